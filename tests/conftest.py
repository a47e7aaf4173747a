import json

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import horreo
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.run import characterise
from horreo.cli import main

pytest.register_assert_rewrite("tests.support")

from tests.support import skips  # noqa: E402
from tests.support.samples import make_contract  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_environment(tmp_path, monkeypatch):
    """Keep the developer's own repository, schemas and proxy out of every test."""
    for name in ("HORREO_REPO", "HORREO_OPERATOR", "HORREO_CLAMD", "HORREO_CLAMD_LIMIT_MB"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HORREO_SCHEMAS", str(tmp_path / "user-schemas"))
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def repo(tmp_path):
    return horreo.Repository.create(tmp_path / "repo", institution="Lugo Library", operator="Night shift")


@pytest.fixture
def contract(tmp_path):
    return make_contract(tmp_path / "c2024")


@pytest.fixture
def repo_with_items(repo, contract):
    assert repo.ingest(contract).outcome == "accepted"
    return repo


@pytest.fixture
def characterise_bytes(tmp_path):
    def run(name, data, **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return characterise(tmp_path / name, name, CharacterisationOptions(**options))

    return run


@pytest.fixture
def cli():
    def run(*words, expect=0):
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == expect, result.output
        assert "Traceback" not in result.output
        if "--json" in words:
            result.lines = [json.loads(line) for line in result.stdout_bytes.splitlines()]
        return result

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Report a test that called `skip_part` as skipped, once its other checks have passed."""
    try:
        result = yield
        if skips.reasons:
            pytest.skip(f"passed in part: {'; '.join(dict.fromkeys(skips.reasons))}")
        return result
    finally:
        skips.reasons.clear()
