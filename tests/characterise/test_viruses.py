"""Test the virus check, against a real clamd wherever one can produce the case."""

import hashlib
import io
import random
import socket
import zipfile
from pathlib import Path

import pytest
from lxml import etree

import horreo
from horreo.characterise.clamd import Clamd, parse_address
from horreo.characterise.viruses import scan

from tests.support.archive_builders import members, pack
from tests.support.clamd import MARKED, SIGNATURE, real_clamd, stand_in
from tests.support.samples import BOOK, make_bag, make_contract, snapshot, write

MB = 1 << 20
OK = b"stream: OK\0"


@pytest.fixture(scope="module")
def clamd():
    with real_clamd() as daemon:
        yield daemon


def alarms(delivery):
    return [(found.code, found.severity, found.path) for found in delivery.findings if found.code.startswith("virus.")]


def checks(cli, repo, item):
    """Return the detail and the file names of each virus check event in the item's METS."""
    mets = etree.fromstring(cli("show", "--repo", repo.path, item, "--mets").stdout_bytes)
    names = {o.findtext(".//{*}objectIdentifierValue"): o.findtext("{*}originalName") for o in mets.iter("{*}object")}
    return [
        (e.findtext(".//{*}eventDetail"), sorted(names[v.text] for v in e.iter("{*}linkingObjectIdentifierValue")))
        for e in mets.iter("{*}event")
        if e.findtext("{*}eventType") == "virus check"
    ]


def is_stored(repo, data):
    return any(data in stored for stored in snapshot(repo.path).values())


def noise(size):
    return random.Random(1).randbytes(size)


def configure(repo, text):
    settings = repo.path / "horreo.toml"
    settings.write_text(f"{text}\n{settings.read_text()}")


@pytest.mark.parametrize("form", ["{0.socket}", "unix:{0.socket}", "unix://{0.socket}", "{0.tcp}", "tcp://{0.tcp}"])
def test_clean_files_get_an_event(cli, repo, clamd, tmp_path, form):
    bag = make_bag(tmp_path / "b", {"a.txt": "one", "b.txt": "two"})
    cli("ingest", "--repo", repo.path, bag, "--clamd", form.format(clamd))
    ((detail, files),) = checks(cli, repo, "b")
    version = Clamd(clamd.socket, MB).version().tool.version
    assert version[0].isdigit()
    assert f"ClamAV {version} with signatures for which it gave no version" in detail
    assert files == ["data/a.txt", "data/b.txt"]
    (event,) = (e for e in cli("events", "--repo", repo.path, "b", "--json").lines if e["type"] == "virus check")
    assert event["outcome"] == "success"
    assert "ClamAV" in str(event["agents"])


def test_no_address_no_event(cli, repo_with_items):
    assert checks(cli, repo_with_items, BOOK) == []


@pytest.mark.parametrize("kind", [None, "zip", "tar.gz"])
def test_infected_is_refused(repo, clamd, tmp_path, kind):
    bag = make_bag(tmp_path / "b", {"a.txt": "one", "bad.txt": MARKED})
    bag = pack(kind, tmp_path / f"b.{kind}", members(bag)) if kind else bag
    for delivery in (horreo.check(bag, clamd=clamd.socket), repo.ingest(bag, clamd=clamd.socket)):
        assert delivery.outcome == "rejected"
        assert alarms(delivery) == [("virus.found", "error", "data/bad.txt")]
        assert any(SIGNATURE in found.message for found in delivery.findings)
    assert not is_stored(repo, MARKED)


@pytest.mark.parametrize(
    ("path", "outcome"),
    [("data/loose.bin", "partial"), (f"data/lu-bp/{BOOK}/bad.bin", "partial"), ("notes.txt", "rejected")],
)
def test_partial_stores_no_infected_file_wherever_it_is(repo, clamd, tmp_path, path, outcome):
    bag = make_contract(tmp_path / "c", {path.removeprefix("data/"): MARKED} if path.startswith("data/") else {})
    write(bag, {path: MARKED})
    before = snapshot(bag)
    assert alarms(horreo.check(bag, clamd=clamd.socket)) == [("virus.found", "error", path)]
    delivery = repo.ingest(bag, partial=True, clamd=clamd.socket, jobs=2)
    assert (delivery.outcome, alarms(delivery)) == (outcome, [("virus.found", "error", path)])
    assert not is_stored(repo, MARKED)
    assert not repo.audit().findings
    assert snapshot(bag) == before


def test_every_file_is_sent_whole(repo, contract):
    sent = []
    with stand_in(lambda data: sent.append(data) or OK) as address:
        assert repo.ingest(contract, clamd=address, jobs=2).outcome == "accepted"
    assert sorted(sent) == sorted(snapshot(contract).values())


def test_only_the_allow_list_admits_a_detected_file(repo, tmp_path):
    bag = make_bag(tmp_path / "b", {"false.txt": MARKED})
    write(tmp_path, {"p.toml": '[severity]\n"virus.*" = "warning"\n'})
    for choice in ({"waive": {"virus.found": "A false alarm"}}, {"profile": tmp_path / "p.toml"}):
        with pytest.raises(horreo.UsageError, match=r"virus\.found"):
            repo.ingest(bag, **choice)
    with real_clamd(allowed=f"{hashlib.sha256(MARKED).hexdigest()}:{len(MARKED)}:false.txt\n") as daemon:
        assert repo.ingest(bag, clamd=daemon.socket).outcome == "accepted"
        other = make_bag(tmp_path / "other", {"true.txt": MARKED + b"!"})
        assert repo.ingest(other, clamd=daemon.socket).outcome == "rejected"


def test_setting_environment_and_option_in_that_order(cli, repo, clamd, tmp_path, monkeypatch):
    bag = make_bag(tmp_path / "b", {"bad.txt": MARKED})
    (repo.path / "scanner").symlink_to(clamd.socket)
    configure(repo, 'clamd = "scanner"')
    assert "virus.found" in cli("ingest", "--repo", repo.path, bag, expect=1).output
    monkeypatch.setenv("HORREO_CLAMD", str(tmp_path / "gone"))
    assert "Nothing was stored" in cli("ingest", "--repo", repo.path, bag, expect=3).output
    cli("check", bag, expect=3)
    cli("check", bag, "--clamd", clamd.tcp, expect=1)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("reply", [b"", b"stream: OK", b"stream: Can't allocate memory ERROR\0", b"OK\0", b"x" * 9000])
def test_failure_midway_stores_nothing(cli, repo, contract, reply, jobs):
    with stand_in(lambda data: reply if data.startswith(b"%PDF") else OK) as address:
        result = cli("ingest", "--repo", repo.path, contract, "--clamd", address, "--partial", "--jobs", jobs, expect=3)
    assert "Could not check for viruses" in result.output
    assert not is_stored(repo, b"%PDF")
    assert repo.ingest(contract).outcome == "accepted"


def test_silence_ends_in_an_error():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        daemon = Clamd(mute.getsockname(), MB, connect_timeout=0.3, timeout=0.3)
        for ask in (daemon.version, lambda: daemon.stream(io.BytesIO(bytes(32 * MB)))):
            with pytest.raises(horreo.UnfinishedError, match="did not answer"):
                ask()


def test_signatures_loaded_midway_are_recorded_correctly(cli, repo, tmp_path):
    loaded = [1]

    def answer(data):
        loaded[0] = 2 if data == b"two" else loaded[0]
        return OK

    with stand_in(answer, lambda: b"ClamAV 1.0.7/%d/Mon Jan  1 08:00:00 2024\0" % loaded[0]) as address:
        repo.ingest(make_bag(tmp_path / "b", {"a.txt": "one", "b.txt": "two"}), clamd=address)
    found = {detail.partition(" of ")[0]: files for detail, files in checks(cli, repo, "b")}
    assert found == {
        "Scanned by ClamAV 1.0.7 with signatures 1": ["data/a.txt"],
        "Scanned by ClamAV 1.0.7 with signatures 2": ["data/b.txt"],
    }


@pytest.mark.parametrize(
    ("settings", "limit", "cause"),
    [
        (["StreamMaxLength 1M"], 25, "StreamMaxLength"),
        (["MaxFileSize 1M", "AlertExceedsMax yes"], 25, "Exceeded.MaxFileSize"),
        (["MaxScanSize 1M", "AlertExceedsMax yes"], 25, "Exceeded.MaxScanSize"),
        (["MaxFileSize 1M"], 1, "clamd_limit_mb"),  # clamd says OK, without scanning
    ],
)
def test_too_large_is_never_a_pass(tmp_path, settings, limit, cause):
    write(tmp_path, {"big": noise(12 * MB) + MARKED, "fits": noise(MB - len(MARKED)) + MARKED})
    with real_clamd(*settings) as daemon:
        for address in (daemon.socket, daemon.tcp):
            client = Clamd(parse_address(address, tmp_path), limit * MB)
            result = scan(client, tmp_path / "big", "big")
            assert (result.cleared_by, [found.code for found in result.findings]) == (None, ["virus.unscanned"])
            assert cause in result.findings[0].message
            assert [found.code for found in scan(client, tmp_path / "fits", "fits").findings] == ["virus.found"]


def test_a_large_member_of_a_small_zip_is_unscanned(tmp_path):
    with zipfile.ZipFile(tmp_path / "z", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("member", bytes(3 * MB) + MARKED)
    with real_clamd("MaxScanSize 1M", "AlertExceedsMax yes") as daemon:
        assert [f.code for f in scan(Clamd(daemon.socket, MB), tmp_path / "z", "z").findings] == ["virus.unscanned"]


def test_two_gigabytes_are_not_sent(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2048 * MB)
    (found,) = scan(Clamd(str(tmp_path / "none"), 2047 * MB), tmp_path / "huge", "huge").findings
    assert found.code == "virus.unscanned"
    with pytest.raises(horreo.UsageError, match="2047"):
        horreo.check(tmp_path, clamd=tmp_path / "none", clamd_limit_mb=2048)


def test_waived_file_is_stored_and_left_out_of_the_event(cli, repo, clamd, tmp_path):
    configure(repo, f'clamd = "{clamd.socket}"\nclamd_limit_mb = 1')
    repo, waive = horreo.Repository(repo.path), {"virus.unscanned": "Scanned on the workstation"}
    bag = make_bag(tmp_path / "b", {"big.bin": noise(MB + 1), "fits.bin": noise(MB)})
    assert alarms(repo.ingest(bag)) == [("virus.unscanned", "error", "data/big.bin")]
    assert repo.ingest(bag, waive=waive).outcome == "accepted"
    assert [files for _, files in checks(cli, repo, "b")] == [["data/fits.bin"]]
    bad = make_bag(tmp_path / "bad", {"big.bin": noise(MB) + MARKED})
    assert alarms(repo.ingest(bad, waive=waive)) == [("virus.found", "error", "data/big.bin")]


@pytest.mark.parametrize(
    ("text", "address"),
    [("s", "/r/s"), ("/a:1", "/a:1"), ("unix:a:1", "/r/a:1"), ("[::1]:3310", ("::1", 3310)), (" TCP://h:1/", ("h", 1))],
)
def test_addresses(text, address):
    assert parse_address(text, Path("/r")) == address


@pytest.mark.parametrize("text", ["tcp://host", "host:", "host:0", "host:70000", ":3310", "unix:", "http://h:1", " "])
def test_wrong_addresses(text):
    with pytest.raises(horreo.UsageError, match="not an address"):
        parse_address(text, Path())
