"""A withdrawn item is hidden, but is kept and can be reinstated."""

from tests.support.samples import BOOK, ISSUE, make_contract, snapshot
from tests.support.validators import codes


def test_withdrawn_item_is_hidden_kept_and_can_be_reinstated(repo_with_items, contract, tmp_path, cli):
    def run(*words, expect=0):
        return cli(*words, "--repo", repo_with_items.path, "--json", expect=expect)

    stored = snapshot(repo_with_items.path / "storage/ocfl")
    run("withdraw", BOOK, expect=2)
    run("withdraw", BOOK, "--reason", "Rights in dispute", "--operator", "Duty archivist")
    assert [[line["id"] for line in run("list", *more).lines] for more in ([], ["--withdrawn"])] == [[ISSUE], [BOOK]]
    assert [line["id"] for line in run("export", "--all", "--to", tmp_path / "out").lines] == [ISSUE]
    assert "withdrawn" in run("export", BOOK, "--to", tmp_path / "out", expect=2).stderr
    event = run("events", BOOK).lines[-1]
    assert (event["detail"], "Duty archivist" in event["agents"]) == ("Withdrawn: Rights in dispute", True)
    assert (repo_with_items.audit().checked, snapshot(repo_with_items.path / "storage/ocfl")) == (2, stored)
    assert "item.withdrawn" in codes(repo_with_items.ingest(make_contract(tmp_path / "c2", seed=1), new_version=True))
    assert (run("show", BOOK).lines[0]["withdrawn"], repo_with_items.status().withdrawn) == ("Rights in dispute", 1)
    assert [run("withdraw", BOOK, "--undo").lines[0]["changed"] for _ in range(2)] == [True, False]
    assert (len(run("list").lines), repo_with_items.status().withdrawn) == (2, 0)
