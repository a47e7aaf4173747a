"""A document that names a DTD, as FGDC records do, is well-formed, and nothing outside the document is opened."""

import os
import threading
from contextlib import suppress

import pytest

from tests.support.descriptions import FGDC
from tests.support.samples import alto, make_bag, supplier_mets, tiff
from tests.support.validators import codes

DOCTYPES = [
    '<!DOCTYPE x SYSTEM "{}">',
    '<!DOCTYPE x PUBLIC "-//X//Y" "file://{}">',
    '<!DOCTYPE x [<!ENTITY % outside SYSTEM "{}"> %outside;]>',
    '<!DOCTYPE x [<!ENTITY outside SYSTEM "{}">]>',
]


@pytest.fixture
def tripwire(tmp_path):
    """Yield a named pipe, and a list that grows whenever the pipe is opened for reading."""
    os.mkfifo(path := tmp_path / "outside")
    opened, done = [], threading.Event()

    def watch():
        while not done.wait(0.005):
            with suppress(OSError):  # it has no reader
                descriptor = os.open(path, os.O_WRONLY | os.O_NONBLOCK)
                opened.append(path)
                os.close(descriptor)

    (thread := threading.Thread(target=watch)).start()
    yield path, opened
    done.set()
    thread.join()


def test_the_tripwire_sees_a_reader(tripwire):
    path, opened = tripwire
    assert (path.read_bytes(), bool(opened)) == (b"", True)


@pytest.mark.parametrize("doctype", DOCTYPES)
def test_nothing_outside_a_document_is_opened(repo, tmp_path, tripwire, doctype):
    path, opened = tripwire
    documents = {"a.tif.xml": FGDC, "a.xml": alto("a.tif"), "mets.xml": supplier_mets(["a.tif", "a.xml"])}
    files = {name: doctype.format(path) + text.split("?>")[-1] for name, text in documents.items()}
    assert repo.ingest(make_bag(tmp_path / "m", files | {"a.tif": tiff()})).outcome == "accepted"
    assert (repo.search("vento").total, opened) == (1, [])


def test_record_that_names_a_dtd_on_the_web_is_read(repo, tmp_path):
    record = f'<!DOCTYPE metadata SYSTEM "http://127.0.0.1:1/fgdc.dtd">{FGDC}'
    delivery = repo.ingest(make_bag(tmp_path / "m", {"a.tif": tiff(), "a.tif.xml": record}), rights="public-domain")
    assert ([item.title for item in repo.items()], codes(delivery, "warning")) == (["Ría"], [])
