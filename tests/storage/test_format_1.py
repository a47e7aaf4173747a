"""Every release opens format version 1 unchanged. Never regenerate fixtures/format-1.tar.gz."""

import tarfile
from pathlib import Path

import pytest

import horreo

from tests.support.samples import make_bag
from tests.support.validators import assert_valid_export, assert_valid_ocfl


@pytest.fixture
def old(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "fixtures/format-1.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    return horreo.Repository(tmp_path / "archive")


def test_repository_opens_with_its_history(old, cli, tmp_path):
    assert [(item.id, item.version, item.title) for item in old.items()] == [("letters", 2, "Cartas do avó")]
    assert [(item.id, item.withdrawn) for item in old.items(withdrawn=True)] == [("photo", "Rights in dispute")]
    kinds = [line["type"] for line in cli("events", "--repo", old.path, "letters", "--json").lines]
    assert {"ingestion", "fixity check", "replication", "recovery", "dissemination"} <= set(kinds)
    outcomes = [line["outcome"] for line in cli("deliveries", "--repo", old.path, "--json").lines]
    assert outcomes == ["accepted", "accepted", "accepted", "rejected"]
    assert "tiff.header" in cli("deliveries", "--repo", old.path, "broken").output
    assert (old.audit().findings, old.audit().checked) == ((), 2)
    assert_valid_ocfl(old)
    for version, text in ((1, "first\n"), (2, "second\n")):
        (exported,) = old.export(["letters"], tmp_path / f"out{version}", version=version)
        assert (exported.path / "data/objects/año.txt").read_text() == text
        assert_valid_export(exported.path)


def test_repository_accepts_a_new_version(old, tmp_path):
    old.ingest(make_bag(tmp_path / "letters", {"año.txt": "third\n"}), new_version=True)
    assert ([item.version for item in old.items()], old.audit().findings) == ([3], ())
    assert_valid_ocfl(old)


@pytest.mark.parametrize("package_format", ["bag", "ocfl"])
def test_repository_moves_with_its_delivery_records(old, repo, cli, tmp_path, package_format):
    old.export(["letters"], tmp_path / "out", format=package_format)
    assert {result.outcome for result in repo.import_packages(tmp_path / "out")} == {"accepted"}
    assert [(item.id, item.version) for item in repo.items()] == [("letters", 2)]
    assert len(cli("deliveries", "--repo", repo.path, "--json").lines) == 2
