"""An earlier version of an item can be shown and exported."""

from tests.support.samples import make_bag
from tests.support.validators import assert_valid_export


def test_show_and_export_take_a_version(repo, tmp_path, cli):
    for text in ("old", "newer"):
        repo.ingest(make_bag(tmp_path / text / "b", {"a.txt": text}, f"Title: {text}\n"), new_version=True)
    (shown,) = cli("show", "--repo", repo.path, "b", "--version", 1, "--json").lines
    assert (shown["version"], shown["title"], shown["files"][0]["size"]) == (1, "old", 3)
    assert b'LABEL="old"' in cli("show", "--repo", repo.path, "b", "--version", 1, "--mets").stdout_bytes
    cli("export", "--repo", repo.path, "b", "--version", 1, "--to", tmp_path / "out")
    assert (tmp_path / "out/b/data/objects/a.txt").read_text() == "old"
    assert_valid_export(tmp_path / "out/b")
    assert "newest is 2" in cli("show", "--repo", repo.path, "b", "--version", 3, expect=2).stderr
