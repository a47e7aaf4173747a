"""Test horreo.toml, and that quick commands do not import slow libraries."""

import subprocess
import sys

import pytest

import horreo
from horreo.config.settings import read_settings


def add(repo, line):
    with (repo.path / "horreo.toml").open("a") as file:
        file.write(line + "\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("min_free = 1", "did you mean `min_free_gb`"),
        ('admin_email = "a@b.example"', "did you mean `oai.admin_email`"),
        ('oai.nme = "x"', "there is no key `oai.nme` .did you mean `name`"),
        ('oai = "x"', "`oai`: it must be a table"),
        ("clamd = 3310", "`clamd`: it must be text"),
        ("clamd_limit_mb = true", "a whole number"),
        ("clamd_limit_mb = 4000", "from 1 to 2047"),
        ("min_free_gb = nan", "`min_free_gb`: it must be from 0"),
        ('identifier = "droid"', "'fido' or 'siegfried'"),
        ('identifier = ["fido"]', "'fido' or 'siegfried'"),
        ('audit_interval = "often"', "`audit_interval`"),
    ],
)
def test_a_mistake_is_named(repo, line, message):
    add(repo, line)
    with pytest.raises(horreo.UsageError, match=message):
        horreo.Repository(repo.path)


def test_spaces_and_a_quoted_number_are_accepted(repo):
    add(repo, 'identifier = " siegfried "\nclamd_limit_mb = "100"\nmin_free_gb = 5\n[oai]\npage_size = 7')
    settings = read_settings(repo.path)
    assert (settings.identifier, settings.clamd_limit_mb, settings.min_free_gb) == ("siegfried", 100, 5)
    assert settings.oai.page_size == 7


@pytest.mark.parametrize("arguments", [["--help"], ["audit"], ["status"], ["list"]])
def test_command_imports_no_slow_library(arguments, repo_with_items):
    code = """if True:
        import sys
        before = set(sys.modules)
        from horreo.cli import main
        main(sys.argv[1:], standalone_mode=False)
        print("loaded:", {"pydantic", "lxml", "PIL", "fido", "distributed"} & set(sys.modules) - before)
    """
    done = subprocess.run(
        [sys.executable, "-c", code, "--repo", repo_with_items.path, *arguments], capture_output=True, check=True
    )
    assert done.stdout.endswith(b"loaded: set()\n")
