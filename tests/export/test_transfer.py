"""An export that is imported into an empty repository must give the same items, bytes and history."""

import csv
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import uuid
from pathlib import Path

import ocfl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import horreo
from horreo.core import durable
from horreo.export.transfer_list import read_list

from tests.support.samples import BOOK, ISSUE, flip_bit, make_bag, make_contract, snapshot, write
from tests.support.validators import assert_valid_bag, assert_valid_ocfl, assert_valid_xml, codes

EXPORT_OPTIONS = [
    ["--format", "bag"],
    ["--format", "bag", "--archive", "zip"],
    ["--format", "bag", "--archive", "tar", "--as", "archivematica"],
    ["--format", "ocfl"],
    ["--format", "eark"],
    ["--format", "eark", "--as", "sip", "--archive", "zip"],
]
ROOT = Path(__file__).parents[2]
ODD = "a/b: 100% ñ"


@pytest.fixture
def old(repo_with_items, tmp_path):
    repo_with_items.ingest(make_contract(tmp_path / "c2", seed=1), new_version=True)
    files = {"twin 1.txt": "same", "sub/twin 2.txt": "same", "100%.txt": "", "line\nfeed": "x"}
    repo_with_items.ingest(make_bag(tmp_path / "odd", files, f"External-Identifier: {ODD}\n"), rights="in-copyright")
    repo_with_items.audit()
    return repo_with_items


@pytest.fixture
def new(tmp_path):
    return horreo.Repository.create(tmp_path / "new", digest="sha512")


def run_json(cli, repo, *words):
    return cli(*words, "--repo", repo.path, "--json").lines


def rows(folder):
    with (folder / "transfer-list.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("options", EXPORT_OPTIONS, ids=" ".join)
def test_round_trip(old, new, tmp_path, cli, options):
    histories = {item: run_json(cli, old, "events", item) for item in (ODD, ISSUE, BOOK)}
    run_json(cli, old, "export", "--all", "--to", tmp_path / "out", *options)
    assert [
        (line["id"], line["outcome"]) for line in run_json(cli, new, "import", tmp_path / "out", "--operator", "Mover")
    ] == [(i, "accepted") for i in histories]
    assert snapshot(new.path / "storage/ocfl") == snapshot(old.path / "storage/ocfl")
    for words in (["list"], ["deliveries"]):
        assert sorted(map(str, run_json(cli, new, *words))) == sorted(map(str, run_json(cli, old, *words)))
    assert (times := [line["time"] for line in run_json(cli, new, "deliveries")]) == sorted(times)
    for item, history in histories.items():
        *earlier, transfer = run_json(cli, new, "events", item)
        assert (earlier, transfer["type"], "Mover" in transfer["agents"]) == (history, "transfer", True)
        assert run_json(cli, new, "show", item)[0]["files"] == run_json(cli, old, "show", item)[0]["files"]
    before = snapshot(new.path / "storage")
    assert {line["outcome"] for line in run_json(cli, new, "import", *(tmp_path / "out").iterdir())} == {"unchanged"}
    assert (snapshot(new.path / "storage"), new.audit().findings) == (before, ())


def test_imported_item_takes_new_versions_and_a_later_export_adds_its_own(repo_with_items, new, tmp_path):
    def move(to):
        (exported,) = repo_with_items.export([BOOK], tmp_path / to)
        return list(new.import_packages(exported.path))

    assert [result.version for result in move("first")] == [1]
    assert len(list(new.path.glob("storage/ocfl/**/delivery.json"))) == 1  # it was beside the package
    for seed in (1, 2):
        repo_with_items.ingest(make_contract(tmp_path / f"c{seed}", seed=seed), new_version=True)
    assert [(result.outcome, result.version) for result in move("second")] == [("accepted", 3)]
    assert new.ingest(make_contract(tmp_path / "c3", seed=3), new_version=True).outcome == "accepted"
    repo_with_items.ingest(make_contract(tmp_path / "c4", seed=4), new_version=True)
    assert (codes(move("third")[0]), new.audit().findings) == (["import.conflict"], ())
    assert_valid_ocfl(new)


@pytest.mark.parametrize("form", ["bag", "ocfl", "eark"])
@pytest.mark.parametrize("damage", ["file", "missing", "extra", "history", "older version"])
def test_damaged_package_is_refused_and_the_rest_are_imported(old, new, tmp_path, form, damage):
    book, issue = (result.path for result in old.export([BOOK, ISSUE], tmp_path / "out", format=form))
    {
        "file": lambda: flip_bit(next(book.rglob(f"{BOOK}_0001.tif"))),
        "missing": lambda: next(book.rglob(f"{BOOK}_0001.jpg")).unlink(),
        "extra": lambda: write(next(book.rglob(f"{BOOK}.pdf")).parent, {"note.txt": "x"}),
        "history": lambda: flip_bit(next(book.rglob("journal.jsonl"))),
        "older version": lambda: flip_bit(next(book.rglob(f"v1/**/{BOOK}_0002.tif"))),
    }[damage]()
    assert [result.outcome for result in new.import_packages([book, issue])] == ["rejected", "accepted"]
    assert ([item.id for item in new.items()], new.audit().findings) == ([ISSUE], ())


def test_transfer_list_shows_what_did_not_arrive(old, new, tmp_path, cli):
    book, issue = (result.path for result in old.export([BOOK, ISSUE], tmp_path / "out"))
    shutil.rmtree(book)
    write(issue, {"stray.txt": "x"})
    lines = cli("import", "--repo", new.path, tmp_path / "out", "--json", expect=1).lines
    assert [(line["id"], line["findings"][0]["code"]) for line in lines] == [
        (ISSUE, "import.not-as-listed"),
        (BOOK, "import.absent"),
    ]


def save_again(folder, encoding="utf-8", delimiter=",", number=str, before="", **added):
    """Save the transfer list again, as a spreadsheet would."""
    lines = [added | row | {"bytes": number(int(row["bytes"]))} for row in rows(folder)]
    with (folder / "transfer-list.csv").open("w", encoding=encoding, newline="") as file:
        file.write(before)
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerows([map(str.title, lines[0]), *(line.values() for line in lines), [""] * len(lines[0])])


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "cp1252", "delimiter": ";", "number": lambda n: f"{n:,}".replace(",", ".")},
        {"encoding": "utf-16", "delimiter": "\t", "number": "{:.2f}".format, "seen": "yes"},
        {"encoding": "utf-8-sig", "number": "{:,}".format, "before": "sep=,\r\n"},
    ],
)
def test_a_list_that_a_spreadsheet_saved_still_shows_what_did_not_arrive(old, new, tmp_path, options):
    book, _ = old.export([BOOK, ODD], tmp_path / "out")
    shutil.rmtree(book.path)
    save_again(tmp_path / "out", **options)
    results = new.import_packages([tmp_path / "out"])
    assert [(result.id, [found.code for found in result.findings]) for result in results] == [
        (ODD, []),
        (BOOK, ["import.absent"]),
    ]


def test_no_line_or_column_of_a_list_is_dropped_silently(repo_with_items, new, tmp_path, cli):
    repo_with_items.export([BOOK], out := tmp_path / "out")
    save_again(out, seen="yes")
    assert (
        "lose its column `seen`" in cli("export", "--repo", repo_with_items.path, ISSUE, "--to", out, expect=2).output
    )
    assert rows(out)[0]["Seen"] == "yes"
    repo_with_items.export([BOOK], out := tmp_path / "rounded")
    save_again(out, number=lambda _: "1.23E+11")
    assert "line 2 has `1.23E+11` under bytes" in cli("import", "--repo", new.path, out, expect=2).output


def test_a_list_s_last_line_may_be_cut_anywhere(old, tmp_path):
    old.export([BOOK, ODD], out := tmp_path / "out")
    head, odd, book = (out / "transfer-list.csv").read_bytes().splitlines(keepends=True)[:3]
    for end in range(len(odd) + 1):
        (out / "transfer-list.csv").write_bytes(head + book + odd[:end])
        assert [entry.item for entry in read_list(out).values()] == (
            [BOOK, ODD] if end >= len(odd.rstrip()) else [BOOK]
        )


@pytest.mark.skipif(sys.platform != "linux", reason="the manual's command uses GNU tools")
def test_receiver_can_check_the_list_with_the_manual_s_command(old, tmp_path):
    script = next(
        line for line in (ROOT / "docs/reference/exports.md").read_text().splitlines() if "sha256sum -z" in line
    )
    results = old.export([item.id for item in old.items()], tmp_path / "out")
    for result, row in zip(results, rows(tmp_path / "out")[:3], strict=True):
        digest = subprocess.run(
            ["sh", "-c", script], cwd=result.path, capture_output=True, text=True, check=True
        ).stdout[:64]
        files = snapshot(result.path)
        assert [row[key] for key in ("item", "files", "bytes", "digest")] == [
            result.id,
            str(len(files)),
            str(sum(map(len, files.values()))),
            digest,
        ]


def test_export_resumes_and_writes_no_package_twice(repo_with_items, tmp_path, monkeypatch):
    def stop_at_the_second(step, path, action):
        if step == "rename" and path.name == BOOK:
            raise KeyboardInterrupt
        return action()

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(durable, "_do", stop_at_the_second)
        repo_with_items.export([ISSUE, BOOK], tmp_path / "out")
    results = repo_with_items.export([ISSUE, BOOK], tmp_path / "out")
    assert [(result.resumed, result.findings) for result in results] == [(True, ()), (False, ())]
    assert sorted(row["path"] for row in rows(tmp_path / "out")) == sorted(
        p.name for p in (tmp_path / "out").iterdir() if p.suffix != ".csv"
    )
    flip_bit(results[0].path / "data/METS.xml")
    assert codes(repo_with_items.export([ISSUE], tmp_path / "out")[0]) == ["export.exists"]


def test_ocfl_export_is_a_valid_object_with_its_history(old, tmp_path):
    for version, head in ((None, "v2"), (1, "v1")):
        (exported,) = old.export([BOOK], tmp_path / head, format="ocfl", version=version)
        passed, report = ocfl.Object().validate(objdir=str(exported.path), check_digests=True)
        assert (passed, json.loads((exported.path / "inventory.json").read_bytes())["head"]) == (True, head), str(
            report
        )
        assert_valid_xml(exported.path / "logs/premis.xml")


def test_archivematica_transfer_has_its_two_sheets(repo_with_items, tmp_path):
    (exported,) = repo_with_items.export([BOOK], tmp_path / "out", variant="archivematica", archive="zip")
    shutil.unpack_archive(exported.path, tmp_path / "in")
    assert_valid_bag(bag := tmp_path / "in" / BOOK)
    assert sorted(path.name for path in (bag / "data").iterdir()) == ["metadata", "objects"]
    described, rights = (
        list(csv.DictReader((bag / "data/metadata" / name).read_text().splitlines()))
        for name in ("metadata.csv", "rights.csv")
    )
    assert [(row["filename"], row["dc.title"]) for row in described] == [("objects", "Mareas & ventos : táboas")]
    assert {row["file"] for row in rights} == {f"objects/{path}" for path in snapshot(bag / "data/objects")}
    grants = {(row["basis"], row["status"], row["grant_act"], row["grant_restriction"]) for row in rights}
    assert grants == {
        ("copyright", "copyrighted", "discover", "Allow"),
        ("copyright", "copyrighted", "display", "Disallow"),
    }


def test_selection_by_day_of_ingest(repo_with_items, tmp_path, cli):
    today = next(repo_with_items.items()).ingested[:10]
    selection = ("--since", today, "--until", today, "--contract", "c2024")
    assert len(run_json(cli, repo_with_items, "export", *selection, "--to", tmp_path / "o")) == 2
    result = cli("export", "--repo", repo_with_items.path, "--until", "2001-01-01", "--to", tmp_path / "o", expect=2)
    assert "No item" in result.stderr


def test_export_of_an_empty_repository_can_be_imported(repo, new, tmp_path, cli):
    repo.export([], tmp_path / "out")
    assert "0 items imported" in cli("import", "--repo", new.path, tmp_path / "out").output


def test_supplier_s_bag_is_pointed_to_ingest(new, contract, cli):
    assert "`horreo ingest`" in cli("import", "--repo", new.path, contract, expect=1).output


@pytest.fixture
def exported_journal(repo, tmp_path):
    repo.ingest(make_bag(tmp_path / "b", {"a.txt": "x"}))
    path = repo.export(["b"], tmp_path / "out", format="ocfl")[0].path / "logs/journal.jsonl"
    return path, path.read_bytes().splitlines()[:-1]


def leaves(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from leaves(value[key])


@given(place=st.integers(0, 500), wrong=st.sampled_from([None, -1, 2**70, "", "../x", "\ud800", [], {}, [[]], True]))
def test_no_records_however_wrong_can_break_the_catalogue(exported_journal, tmp_path, cli, monkeypatch, place, wrong):
    monkeypatch.setattr(durable, "_fsync", lambda descriptor: None)
    (path, lines), fresh = exported_journal, horreo.Repository.create(tmp_path / uuid.uuid4().hex)
    holder, key = (every := list(leaves(records := [json.loads(line) for line in lines[:3]])))[place % len(every)]
    holder[key] = wrong
    body = b"".join(json.dumps(record).encode() + b"\n" for record in records)
    path.write_bytes(body + b'{"record": "seal", "sha256": "%s"}\n' % hashlib.sha256(body).hexdigest().encode())
    (result, *_) = fresh.import_packages(path.parents[1])
    assert len(run_json(cli, fresh, "list")) == (result.outcome == "accepted")
    assert fresh.audit(cached=True).findings == ()


def test_guide_to_moving_a_repository_runs_as_written(old, tmp_path):
    old.path.rename(tmp_path / "old")
    steps = re.findall(r"   ```sh\n(.*?)   ```", (ROOT / "docs/how-to/exporting.md").read_text(), re.DOTALL)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "-ec", "".join(steps)], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
    assert len((tmp_path / "new.jsonl").read_text().splitlines()) == 3
