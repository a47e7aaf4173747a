"""Test ingesting again an item that has been migrated."""

from tests.support.samples import BOOK, make_contract
from tests.support.validators import codes, folder_of


def test_original_bag_is_still_unchanged(repo_with_items, contract):
    repo_with_items.migrate(BOOK)
    for new_version in (False, True):
        delivery = repo_with_items.ingest(contract, new_version=new_version)
        assert [item.outcome for item in delivery.items] == ["unchanged"] * 2
        assert not [code for code in codes(delivery) if code.startswith("item.")]


def test_correction_warns_that_it_drops_the_jp2s_and_the_next_migration_stores_only_what_changed(
    repo_with_items, tmp_path
):
    repo_with_items.migrate(BOOK)
    corrected = make_contract(tmp_path / "again/c2024", seed=1)
    (refusal,) = (found for found in repo_with_items.ingest(corrected).findings if found.code == "item.exists")
    assert "removed" not in refusal.message
    (loss,) = (
        found for found in repo_with_items.ingest(corrected, new_version=True).findings if found.code == "item.reduced"
    )
    assert "3 files, starting with objects/jp2/" in loss.message
    assert [(result.version, len(result.files)) for result in repo_with_items.migrate(BOOK)] == [(4, 3)]
    assert [path.name for path in (folder_of(repo_with_items, BOOK) / "v4").rglob("*.jp2")] == [f"{BOOK}_0002.jp2"]
    assert repo_with_items.audit().findings == ()
