"""The checksum lists and sidecars that come with a delivery are verified, or named in a finding."""

import base64
import gzip
import json
import unicodedata

import pytest

import horreo
from horreo.bagit.byte_source import Folder

from tests.support.archive_builders import members, pack
from tests.support.checksums import digest, fixity_events
from tests.support.samples import ISSUE, MASTER, contract_files, flip_bit, image, make_bag, snapshot, tiff, write
from tests.support.validators import codes

FILES = {"0001.tif": tiff(1), "páxina 2, verso.tif": tiff(2), "sub/0003.tif": tiff(3)}
DAMAGED = "páxina 2, verso.tif"
WINDOWS = "D:\\Scans\\book"


def listed(line, algorithm="md5", head="", files=FILES):
    """Return a list with this line for each file. `h` is its digest, `p` its path, and `w` its path in Windows."""
    rows = []
    for path, data in files.items():
        value, back = digest(data, algorithm), path.replace("/", "\\")
        fields = {"h": value, "H": value.upper(), "p": path, "b": back, "w": f"{WINDOWS}\\{back}", "size": len(data)}
        fields |= {"spaced": bytes.fromhex(value).hex(" "), "b64": base64.b64encode(bytes.fromhex(value)).decode()}
        rows.append(line.format(name=path.rpartition("/")[2], sha1=digest(data, "sha1"), **fields))
    return head + "".join(f"{row}\n" for row in rows)


def checksum_codes(result):
    return [code for code in codes(result) if code.startswith("checksum.")]


def failures(result):
    return [found.path for found in result.findings if found.code == "checksum.mismatch"]


MD5SUM = listed("{h}  {p}")
TABLE_HEAD = "\nAlgorithm       Hash                Path\n---------       ----                ----\n"
CSV_HEAD = '#TYPE Microsoft.Powershell.Utility.FileHash\n"Algorithm","Hash","Path"\n'
HASHDEEP_HEAD = "%%%% HASHDEEP-1.0\n%%%% size,md5,sha1,filename\n## Invoked from: /scans\n## $ hashdeep -r .\n##\n"
SIGNED = "-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n{}-----BEGIN PGP SIGNATURE-----\n\niQEz\n"
SEVEN_ZIP = (
    "\n7-Zip [64] 16.02\n\nScanning\n1 folder, 3 files\n\nSHA1        Size  Name\n------ -----  ----\n"
    "                  sub\n{}------ -----  ----\n{total}   210  \n\nSHA1   for data:    {total}\n"
)
LISTS = {
    "md5sum": ("checksum.md5", MD5SUM),
    "binary mark, CRLF": ("MD5SUMS", listed("{H} *./{p}\r")),
    "CR": ("a.md5", MD5SUM.replace("\n", "\r")),
    "NUL": ("a.md5", MD5SUM.replace("\n", "\0")),
    "sha1": ("a.sha1", listed("{h} {p}", "sha1")),
    "sha512 under another name": ("a.md5", listed("{h}\t{b}", "sha512")),
    "leading slash": ("md5_book.md5", listed("{h} /{p}")),
    "leading backslash": ("md5_book.md5", listed("{h} \\{b}")),
    "the folder's own name": ("a.md5", listed("{h}  book/{p}")),
    "absolute": ("a.md5", listed("{h}  /mnt/scans/x/{p}")),
    "UNC": ("a.md5", listed("{h}  \\\\nas\\scans\\{b}")),
    "upper-case names": ("a.md5", MD5SUM.upper()),
    "decomposed names": ("a.md5", unicodedata.normalize("NFD", MD5SUM)),
    "percent-encoded": ("a.md5", MD5SUM.replace("á", "%C3%A1").replace("a 2", "a%202")),
    "bare names": ("a.md5", listed("{h}  {name}")),
    "in metadata/": ("metadata/checksum.md5", MD5SUM),
    "up from a folder": ("lists/a.md5", listed("{h}  ../{p}")),
    "BSD": ("book_manifest.txt", listed("sha256 ({p}) = {h}", "sha256")),
    "OpenSSL 3": ("files.txt", listed("SHA2-256({p})= {h}", "sha256")),
    "PowerShell table": ("hashes.txt", listed("SHA256    {H}    {w}   ", "sha256", TABLE_HEAD).encode("utf-16")),
    "PowerShell cut paths": ("out.txt", listed("SHA256    {H}    D:\\Scans\\bo...", "sha256", TABLE_HEAD)),
    "PowerShell list": ("out.txt", listed("Algorithm : MD5\nHash      : {H}\nPath      : {w}\n")),
    "PowerShell list, wrapped": (
        "out.txt",
        listed("Algorithm : MD5\nHash      : {H}\nPath      : D:\\Sca\n            ns\\{b}\n"),
    ),
    "PowerShell CSV, ASCII": ("out.csv", listed('"MD5","{H}","{w}"', head=CSV_HEAD).encode("ascii", "replace")),
    "PowerShell JSON": (
        "hashes.json",
        json.dumps([{"Algorithm": "MD5", "Hash": digest(data), "Path": path} for path, data in FILES.items()]),
    ),
    "certutil": ("log.txt", listed("MD5 hash of {b}:\n{h}\nCertUtil: -hashfile command completed successfully.")),
    "certutil, old and Spanish": ("md5.txt", listed("Hash MD5 de archivo {w}:\n{spaced}\nCertUtil: -hashfile")),
    "hashdeep": ("audit.txt", listed("{size},{h},{sha1},/scans/{p}", head=HASHDEEP_HEAD)),
    "md5deep with sizes": ("a.md5", listed("   {size}  {h}  /scans/{p}")),
    "ExactFile": ("a.exf", listed("{h} ?SHA1*{b}", "sha1", "; a comment\n\n")),
    "name first": ("a.md5", listed("{p} {h}")),
    "name, colon": ("a.md5", listed("{p}: {h}")),
    "name, size, tabs": ("inventory.tsv", listed("{p}\t{size}\t{h}")),
    "commas, no header": ("files.csv", listed("{h},{p}")),
    "semicolons": ("lista.csv", listed("{p};{size};{h}", head="sep=;\nFicheiro;Tamaño;MD5\n").encode("cp1252")),
    "a title above": ("a.md5", "Checksums of the book\nMade on 3 May\n\n" + MD5SUM),
    "a title with a comma": ("delivery.txt", "Scanners Ltd, delivery 5\n" + MD5SUM),
    "an unknown label for names": ("delivery.csv", listed('"{p}",{size},{h}', head="Image,Bytes,MD5\n")),
    "labels of several words": ("a.csv", listed("{p};{h}", head="Nombre del fichero;Suma MD5\n")),
    "an unusual extension": ("book_md5.2024", MD5SUM),
    "redirected output": ("run.out", MD5SUM),
    "7-Zip": ("out.txt", SEVEN_ZIP.format(listed("{H} {size:13}  {b}", "sha1"), total="A" * 40)),
    "bars": ("a.md5", listed("{h}|{p}")),
    "base64": ("a.md5", listed("{b64}  {p}")),
    "signed": ("SHA256SUMS.asc", SIGNED.format(listed("{h}  {p}", "sha256"))),
    **{
        encoding: ("a.md5", MD5SUM.encode(encoding))
        for encoding in ("utf-8-sig", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman")
    },
}


@pytest.mark.parametrize("form", LISTS)
def test_each_form_of_list_passes_intact_files_and_names_the_damaged_one(tmp_path, cli, form):
    name, text = LISTS[form]
    write(folder := tmp_path / "book", {**FILES, name: text})
    (result,) = cli("bag", folder, "--to", tmp_path / "intact", "--json").lines
    assert (result["verified"], result["findings"]) == (3, [])
    flip_bit(folder / DAMAGED)
    (result,) = cli("bag", folder, "--to", tmp_path / "damaged", "--json", expect=1).lines
    assert [(found["code"], found["path"]) for found in result["findings"]] == [("checksum.mismatch", DAMAGED)]
    assert not (tmp_path / "damaged").exists()


@pytest.mark.parametrize("kind", ["folder", "zip", "tar.gz"])
def test_check_and_ingest_refuse_a_valid_bag_whose_file_fails_the_list(repo, tmp_path, kind):
    bag = make_bag(tmp_path / "b", {**FILES, DAMAGED: tiff(9), "checksum.md5": MD5SUM})
    path = bag if kind == "folder" else pack(kind, tmp_path / "packed", members(bag))
    for result in (horreo.check(path), repo.ingest(path)):
        assert (result.outcome, codes(result, "error")) == ("rejected", ["checksum.mismatch"])
        assert failures(result) == [f"data/{DAMAGED}"]
    assert not list(repo.items())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("0001.tif.md5", "{h}"),
        ("0001.tif.md5", "{h}  -\n"),
        ("0001.tif.md5", "{h} *its name before renaming.tif\r\n"),
        ("0001.tif.md5.txt", "MD5 (0001.tif) = {h}\n"),
        ("0001.md5", "{h}\n"),
        ("checksums/0001.tif.md5", "{h}\n"),
    ],
)
def test_sidecar(tmp_path, name, text):
    files = {"0001.jpg": image("JPEG"), name: text.format(h=digest(tiff(1)))}
    assert checksum_codes(horreo.check(make_bag(tmp_path / "a", files | {"0001.tif": tiff(1)}))) == []
    assert "data/0001.tif" in failures(horreo.check(make_bag(tmp_path / "b", files | {"0001.tif": tiff(2)})))


@pytest.mark.parametrize(
    ("name", "line", "folder"),
    [
        ("metadata/checksum.md5", "{h}  {p}", "objects"),
        ("metadata/checksum.md5", "{h}  ../objects/{p}", "objects"),
        ("book.md5", "{h}  {p}", "book"),
        ("inner/manifest-md5.txt", "{h}  data/{p}", "inner/data"),
        ("a/b/a.md5", "{h}  a/b/{p}", "a/b"),
        ("a.md5", "{h}  {w}", "renamed"),
        ("../checksum.md5", "{h}  {p}", "."),
    ],
)
def test_paths_may_start_in_another_folder(tmp_path, name, line, folder):
    files = {f"{folder}/{path}": data for path, data in (FILES | {DAMAGED: tiff(9)}).items()}
    result = horreo.check(make_bag(tmp_path / "b", files | {name: listed(line)}))
    assert checksum_codes(result) == ["checksum.mismatch"]
    assert failures(result)[0].endswith(DAMAGED)


@pytest.mark.parametrize(
    ("name", "lines", "others"),
    [
        ("a.md5", ["a/1.tif", "raw/1.tif"], []),
        ("a.md5", ["a/1.tif", "1.tif"], ["b/1.tif"]),
        ("a.md5", ["C:/x/a/1.tif", "C:/x/b/1.tif"], ["1.tif"]),
        ("a/a.md5", ["1.tif", "2.tif"], ["2.tif", "b/2.tif"]),
    ],
)
def test_absent_file_warns_and_is_not_confused_with_a_file_of_the_same_name(tmp_path, name, lines, others):
    text = f"{digest(tiff(1))}  {lines[0]}\n{digest(tiff(2))}  {lines[1]}\n"
    files = {"a/1.tif": tiff(1), name: text} | dict.fromkeys(others, tiff(3))
    result = horreo.check(make_bag(tmp_path / "b", files))
    assert (result.outcome, checksum_codes(result)) == ("accepted", ["checksum.absent"])


def test_same_bare_name_in_two_folders_must_have_one_of_its_checksums(tmp_path):
    text = f"{digest(tiff(1))}  1.tif\n{digest(tiff(2))}  1.tif\n"
    for second, failed in ((tiff(2), []), (tiff(3), ["data/b/1.tif"])):
        bag = make_bag(tmp_path / str(len(failed)), {"1.tif": tiff(1), "b/1.tif": second, "a.md5": text})
        assert failures(horreo.check(bag)) == failed


def test_file_overwritten_with_another_fails_a_list_whose_paths_are_truncated(tmp_path):
    for second, failed in ((tiff(1), []), (tiff(2), ["data/2.tif"])):
        text = "".join(f"MD5  {digest(data)}  D:\\Sca...\n" for data in (tiff(1), second))
        bag = make_bag(tmp_path / str(len(failed)), {"1.tif": tiff(1), "2.tif": tiff(1), "a.md5": text})
        assert failures(horreo.check(bag)) == failed


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("reel{n}.txt", "{h}  tif/p{n}.tif\n"),
        ("tif/p{n}.tif.txt", "{h}  p{n}.tif\n"),
        ("md5/p{n}.md5", "{h}\n"),
        ("list{n}.csv", "filename,md5\np{n},{h}\n"),
    ],
)
def test_series_of_lists_and_names_without_extensions(tmp_path, name, line):
    files = {name.format(n=n): line.format(n=n, h=digest(tiff(n))) for n in range(1, 7)}
    files |= {f"tif/p{n}.tif": tiff(9 if n == 4 else n) for n in range(1, 7)}
    result = horreo.check(make_bag(tmp_path / "b", files))
    assert (checksum_codes(result), failures(result)) == (["checksum.mismatch"], ["data/tif/p4.tif"])


def test_lists_that_name_themselves_each_other_and_system_files_raise_no_alarm(tmp_path):
    stale = "".join(f"{digest(b'')}  {name}\n" for name in ("a.md5", "b.md5", "Thumbs.db", "sub/.DS_Store"))
    files = FILES | {"a.md5": MD5SUM + stale, "b.md5": MD5SUM + stale, "Thumbs.db": b"changed"}
    assert checksum_codes(horreo.check(make_bag(tmp_path / "b", files))) == []


@pytest.mark.parametrize(
    ("name", "text", "code", "words"),
    [
        ("a.md5", "", "unreadable", "empty"),
        ("a.md5", b"\x89\x01\x02 nonsense", "unreadable", "no line"),
        ("a.sfv", "0001.tif 1A2B3C4D\n", "unreadable", "CRC32"),
        ("checksums.xlsx", b"PK", "unreadable", "workbook"),
        ("a.md5.gz", gzip.compress(MD5SUM.encode(), mtime=0), "unreadable", "compressed"),
        ("manifest.xml", f"<files><file md5='{digest(b'')}'/></files>", "unreadable", "no line"),
        ("checksums.xml", f"<files><file md5='{digest(b'')}'/></files>", "unreadable", "no line"),
        ("B2SUMS", listed("{h}  {p}", "blake2b"), "partly-used", "BLAKE2"),
        ("a.sha3-256", listed("{h}  {p}", "sha3_256"), "partly-used", "SHA3-256"),
        ("list.txt", listed("SHA3-256 ({p}) = {h}", "sha3_256"), "partly-used", "SHA3-256"),
        ("a.md5", MD5SUM + "12345  0004.tif\n", "partly-used", "line 4"),
        ("a.md5", f"MD5 (0001.tif) = {digest(tiff(1))[:30]}\n", "partly-used", "wrong length"),
        ("a.md5", f"MD5  {digest(tiff(1))}  D:\\Sca...\n" * 5, "partly-used", "truncated"),
    ],
)
def test_list_that_cannot_be_used_is_named_with_the_reason(tmp_path, name, text, code, words):
    result = horreo.check(make_bag(tmp_path / "b", FILES | {name: text}))
    (found,) = (found for found in result.findings if found.code.startswith("checksum."))
    assert (result.outcome, found.code, found.path) == ("accepted", f"checksum.{code}", f"data/{name}")
    assert words in found.message


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ids.csv", f"id,file\n{'a' * 32},0001.tif\n"),
        ("readme.txt", f"About this disk.\nIt holds a book.\nAsk for more.\nOur reference is {'a' * 32}\n"),
        ("readme.txt", f"Order number: {'a' * 32}\n"),
        ("VERSION", f"commit {'a' * 40}\n"),
        ("scan.log", f"2020-01-01 10:00 session {'a' * 32}\n" * 3),
        ("0001.txt", f"Page one\n{'1' * 32} 22\n"),
        ("manifest.json", json.dumps({"id": "a" * 32, "label": "Mareas"})),
        ("hash house.jpg", image("JPEG") + b" " + b"a" * 32),
        ("about the checksums.txt", "They follow by post.\n"),
    ],
)
def test_other_text_is_not_mistaken_for_a_list(tmp_path, name, text):
    assert checksum_codes(horreo.check(make_bag(tmp_path / "b", FILES | {name: text}))) == []


def test_sheet_with_a_checksum_column_is_verified(tmp_path):
    sheet = f"filename,title,md5\n0001.tif,Mareas,{digest(tiff(2))}\n"
    assert failures(horreo.check(make_bag(tmp_path / "b", {"0001.tif": tiff(1), "metadata.csv": sheet}))) == [
        "data/0001.tif"
    ]


def test_file_changed_since_bagging_is_one_error(tmp_path):
    flip_bit((bag := make_bag(tmp_path / "b", FILES | {"a.md5": MD5SUM})) / "data/0001.tif")
    assert codes(horreo.check(bag), "error") == ["bag.checksum"]


def test_partial_stores_the_items_that_pass_a_list_for_all(repo, tmp_path, cli):
    files = contract_files()
    text = listed(
        "{h}  {p}", files={path: data if isinstance(data, bytes) else data.encode() for path, data in files.items()}
    )
    write(tmp_path / "disk", files | {"all.md5": text})
    flip_bit(tmp_path / "disk" / MASTER)
    assert "--allow-mismatch" in cli("bag", tmp_path / "disk", "--to", tmp_path / "bag", expect=1).output
    cli("bag", tmp_path / "disk", "--to", tmp_path / "bag", "--allow-mismatch")
    assert repo.ingest(tmp_path / "bag", partial=True).outcome == "partial"
    assert [item.id for item in repo.items()] == [ISSUE]


def test_events_say_what_was_compared(repo, tmp_path, cli):
    write(tmp_path / "disk", FILES | {"unlisted.tif": tiff(4), "checksum.md5": MD5SUM})
    cli("bag", tmp_path / "disk", "--to", tmp_path / "b")
    assert checksum_codes(repo.ingest(tmp_path / "b")) == []
    bag_event, list_event = fixity_events(repo, "b")
    assert (bag_event[0], bag_event[2]) == ("success", 5)
    assert "Horreo wrote that when it bagged a plain folder" in bag_event[1]
    detail = "Compared 3 of the item's 5 files with the MD5 checksums in the supplier's data/checksum.md5."
    assert list_event == ("success", f"{detail} Each matched.", 3)


def test_waived_failure_is_stored_as_a_failed_check_and_the_copy_is_intact(repo, tmp_path, cli):
    bag = make_bag(tmp_path / "b", FILES | {DAMAGED: tiff(9), "a.md5": MD5SUM})
    cli("ingest", bag, "--repo", repo.path, "--waive", "checksum.mismatch", "--reason", "The only copy")
    assert [(outcome, files) for outcome, _, files in fixity_events(repo, "b")] == [
        ("success", 4),
        ("success", 2),
        ("fail", 1),
    ]
    cli("status", "--repo", repo.path)  # it exits 1 if a copy is damaged
    cli("audit", "--repo", repo.path)


def test_masters_are_read_once(repo, tmp_path, cli, monkeypatch):
    opened, real = [], Folder.open
    monkeypatch.setattr(Folder, "open", lambda self, path: opened.append(path) or real(self, path))
    write(tmp_path / "disk", FILES | {"a.md5": MD5SUM, "a.sha1": listed("{h}  {p}", "sha1")})
    cli("bag", tmp_path / "disk", "--to", tmp_path / "b")
    repo.ingest(tmp_path / "b", jobs=1)
    assert sorted(path for path in opened if path.endswith(".tif")) == sorted([*FILES, *(f"data/{p}" for p in FILES)])


@pytest.mark.parametrize(("changed", "outcome"), [("bag-info.txt", "accepted"), ("data/a.txt", "rejected")])
def test_bag_inside_the_payload_is_refused_only_for_its_content(tmp_path, changed, outcome):
    inner = snapshot(make_bag(tmp_path / "inner", {"a.txt": "mar"}))
    delivery = horreo.check(make_bag(tmp_path / "b", inner | {changed: "Edited: later\n"}))
    assert (delivery.outcome, codes(delivery)) == (outcome, ["checksum.mismatch"])
