"""`horreo status` counts the holdings and writes Prometheus metrics."""

from prometheus_client.parser import text_string_to_metric_families

from tests.support.samples import flip_bit, make_bag
from tests.support.validators import folder_of


def test_status_counts_the_newest_versions_and_writes_metrics(repo_with_items, tmp_path, cli):
    repo_with_items.ingest(make_bag(tmp_path / "1/b", {"a.txt": "old", "b.txt": "gone"}))
    repo_with_items.ingest(make_bag(tmp_path / "2/b", {"a.txt": "newer"}), new_version=True)
    flip_bit(folder_of(repo_with_items, "b") / "v1/content/objects/b.txt")
    cli("status", "--repo", repo_with_items.path)
    repo_with_items.audit()
    (state,) = cli(
        "status", "--repo", repo_with_items.path, "--json", "--prometheus", tmp_path / "h.prom", expect=1
    ).lines
    assert (state["items"], state["files"], state["damaged"]) == (3, 23, ["b"])
    assert [(f["files"], f["bytes"]) for f in state["formats"] if f["mime"] == "text/plain"] == [(1, 5)]

    def metrics():
        return {
            f.name: [s.value for s in f.samples]
            for f in text_string_to_metric_families((tmp_path / "h.prom").read_text())
        }

    assert [metrics()[f"horreo_{name}"] for name in ("items", "attention", "location_damaged_objects")] == [
        [3],
        [1],
        [1],
    ]
    (repo_with_items.path / "storage").rename(tmp_path / "unmounted")
    cli("status", "--repo", repo_with_items.path, "--prometheus", tmp_path / "h.prom", expect=3)
    assert (metrics()["horreo_attention"], "horreo_items" in metrics()) == ([1], False)
