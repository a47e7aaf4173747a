"""Test what a harvester sees as items are added, changed and withdrawn."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from lxml import etree

import horreo
from horreo.access.oai import index
from horreo.core import durable
from horreo.core.errors import UnfinishedError
from horreo.storage.journal import build_records, segments

from tests.support.oai_client import ask, configure, find, headers, listed, rest
from tests.support.samples import BOOK, ISSUE, MARC, flip_bit
from tests.support.serials import CLOSED, OPEN, TITLE, deliver, issue

A, B, C, D = (f"{ISSUE}_{letter}" for letter in "abcd")
LIST = "verb=ListIdentifiers&metadataPrefix=oai_dc"


@pytest.fixture
def send(repo, tmp_path):
    seeds = iter(range(100))

    def run(*names, rights=OPEN, serial="Faro", contract="c"):
        seed, record = next(seeds), issue(title=TITLE.replace("Faro", serial))
        deliver(repo, tmp_path / str(seed) / contract, dict.fromkeys(names, record), rights, seed)

    return run


@pytest.fixture
def commit_at(monkeypatch):
    return lambda time: monkeypatch.setattr(build_records, "now", lambda: time)


def stamps(repo):
    return find(ask(repo, LIST), "//o:datestamp/text()")


def test_dates_select_inclusively_at_both_granularities(repo, send, commit_at):
    times = ["2031-05-01T00:00:00Z", "2031-05-01T23:59:59Z", "2031-05-02T00:00:00Z"]
    for name, time in zip((A, B, C), times, strict=True):
        commit_at(time)
        send(name)
    assert stamps(repo) == times
    assert find(ask(repo, "verb=Identify"), "//o:earliestDatestamp/text()") == times[:1]
    configure(repo, page_size=1)
    assert listed(repo, "&from=2031-05-01&until=2031-05-01") == listed(repo, f"&until={times[1]}") == [A, B]
    assert listed(repo, "&from=2031-05-02") == [C]
    assert listed(repo, "&from=2031-05-01T00:00:01Z&set=serial") == [B, C]
    assert listed(repo, f"&from={times[1]}&until={times[1]}") == [B]


def test_clock_set_back_hides_nothing(repo, send, commit_at):
    for name, time in ((A, "2031-05-02T00:00:00Z"), (B, "2031-05-01T00:00:00Z")):
        commit_at(time)
        send(name)
    assert listed(repo, "&from=2031-05-02") == [A, B]


def test_changes_during_a_harvest_come_at_its_end(repo, send, commit_at):
    commit_at("2031-05-01T00:00:00Z")  # all in one second, so no order by time could tell them apart
    configure(repo, page_size=1)
    send(B, C, D)
    first = ask(repo, LIST)
    send(A, B)
    repo.withdraw(C, "Asked for")
    assert rest(repo, first) == [B, D, A, B, f"-{C}"]


def test_import_is_new_on_the_day_that_it_arrives(repo, send, commit_at, tmp_path):
    send(A)
    send(B)
    send(B, rights=CLOSED)  # open in the old repository, and never in the new
    repo.export([A, B], tmp_path / "out", format="ocfl")
    other = horreo.Repository.create(tmp_path / "other")
    commit_at("2041-01-01T00:00:00Z")
    assert {result.outcome for result in other.import_packages(tmp_path / "out")} == {"accepted"}
    assert listed(other, "&from=2041-01-01") == [A]


def test_commit_in_progress_is_waited_for(repo, send, monkeypatch):
    """Check that a reply waits, because the commit's time is already fixed and may be earlier than the reply's."""
    send(A)
    drafted, go, rename = threading.Event(), threading.Event(), durable.rename

    def slowly(source, target):
        if source.name == "segment.draft":
            drafted.set()
            go.wait(60)
        rename(source, target)

    monkeypatch.setattr(durable, "rename", slowly)
    with ThreadPoolExecutor() as pool:
        pool.submit(repo.withdraw, A, "Asked for")
        assert drafted.wait(60)
        reply = pool.submit(listed, repo)
        threading.Timer(0.5, go.set).start()
        assert reply.result() == [f"-{A}"]


def test_withdrawn_is_deleted_until_reinstated(repo, send):
    send(A)
    repo.withdraw(A, "A private reason")
    reply = ask(repo, "verb=ListRecords&metadataPrefix=marc21&set=serial:o-faro")
    assert (headers(reply), find(reply, "//o:metadata")) == ([f"-{A}"], [])
    assert b"private" not in etree.tostring(reply)
    repo.reinstate(A)
    assert listed(repo) == [A]


def test_closed_item_is_deleted_and_reveals_no_later_change(repo, send, commit_at):
    send(A)
    commit_at("2031-05-01T00:00:00Z")
    send(A, rights=CLOSED, serial="Segredo")
    commit_at("2032-05-01T00:00:00Z")
    send(A, rights=CLOSED, serial="Segredo")
    assert (listed(repo, "&set=serial:o-faro"), stamps(repo)) == ([f"-{A}"], ["2031-05-01T00:00:00Z"])
    assert b"egredo" not in etree.tostring(ask(repo, "verb=ListSets")) + etree.tostring(ask(repo, LIST))


def test_item_that_was_never_discoverable_leaves_no_trace(repo, send):
    configure(repo, namespace="a.b", page_size=1)
    send(A, B, rights=CLOSED, serial="Segredo", contract="segredo")
    repo.withdraw(B, "Asked for")
    send(B, serial="Segredo")  # open, but only while withdrawn
    send(C, D)
    assert listed(repo) == [C, D]
    assert find(ask(repo, LIST), "//@completeListSize") == ["2"]
    for name in (A, B):
        reply = ask(repo, f"verb=GetRecord&metadataPrefix=edm&identifier=oai:a.b:{name}")
        assert find(reply, "o:error/@code") == ["idDoesNotExist"]
    assert find(ask(repo, "verb=ListSets"), "//o:setSpec/text()") == ["contract"]
    assert listed(repo, "&set=contract:segredo") == listed(repo, "&set=serial:o-segredo") == []


def test_set_follows_the_newest_version(repo, send):
    send(A)
    send(A, serial="Farol")
    specs = find(ask(repo, "verb=ListSets"), "//o:setSpec/text()")
    assert specs == ["contract", "contract:c", "material", "material:print", "serial", "serial:o-farol"]


@pytest.mark.parametrize("problem", ["lost", "garbage", "unwritable"])
def test_index_is_rebuilt_with_the_same_dates_and_tokens(repo, send, problem):
    configure(repo, page_size=1)
    send(A, B, C)
    repo.withdraw(B, "Asked for")
    first, before = ask(repo, LIST), stamps(repo)
    (path := repo.path / index.FILE_NAME).unlink()
    (repo.path / "catalogue.sqlite").unlink()
    {"lost": lambda: None, "garbage": lambda: path.write_bytes(b"x" * 9000), "unwritable": path.mkdir}[problem]()
    assert (rest(repo, first), stamps(repo)) == ([A, C, f"-{B}"], before)


@pytest.mark.parametrize("more", [0, 1, 2])
def test_diverged_index_is_rebuilt(repo, send, tmp_path, more):
    send(A)
    shutil.copytree(repo.path / "storage", tmp_path / "backup")
    send(B)
    assert listed(repo) == [A, B]
    shutil.rmtree(repo.path / "storage")
    (tmp_path / "backup").rename(repo.path / "storage")
    (repo.path / "catalogue.sqlite").unlink()
    for name in (C, D)[:more]:
        send(name)
    assert listed(repo) == [A, C, D][: more + 1]


@pytest.mark.parametrize("segment", [1, 2, 3])
def test_damaged_journal_file_loses_nothing_while_the_catalogue_is_intact(repo, send, tmp_path, segment):
    send(A, B)
    repo.withdraw(A, "Asked for")
    deliver(repo, tmp_path / "books", {BOOK: MARC})
    flip_bit(segments.segment_path(repo.path / "storage/journal", segment))
    assert sorted(listed(repo)) == [f"-{A}", B, BOOK]
    (repo.path / "catalogue.sqlite").unlink()
    with pytest.raises(UnfinishedError, match="audit --repair"):
        listed(repo)


def test_first_requests_may_be_concurrent(repo, send):
    send(A)
    send(B)
    assert listed(repo) == [A, B]
    for _ in range(5):
        (repo.path / index.FILE_NAME).unlink()
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(listed, [repo] * 4)) == [[A, B]] * 4
