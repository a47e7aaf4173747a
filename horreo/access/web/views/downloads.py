"""Stored bytes leave as attachments, and only once their digest is known to be right."""

import posixpath
import re
import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING
from urllib.parse import quote

from flask import Blueprint, Response, request
from lxml import etree

from horreo.access.marc import described_record, marc_record
from horreo.access.web.errors import Refusal, absent, log
from horreo.access.web.item_access import see
from horreo.access.web.request_context import visit
from horreo.access.web.security import POLICY, require_staff
from horreo.access.web.urls import link
from horreo.core.phrases import phrase
from horreo.core.safe_names import printable
from horreo.mets.aip.model import METS_NAME
from horreo.storage.backends import Fill
from horreo.storage.catalogue import queries
from horreo.storage.retrieve import NoIntactCopyError

if TYPE_CHECKING:
    from wsgiref.types import StartResponse, WSGIEnvironment

routes = Blueprint("downloads", __name__)

_HARMLESS = ("image/jpeg", "image/tiff", "image/jp2", "application/pdf")  # any other type is not told to a browser
_LARGE = 16 << 20  # the server takes this much at once; more keeps a thread until the visitor has it
_large_ones = threading.BoundedSemaphore(8)


class _Discard:
    def write(self, data: bytes, /) -> None:
        pass


class _OneBehind:
    """Keeps back the last piece that it was given."""

    def __init__(self, send: Callable[[bytes], object]) -> None:
        self.send, self.last = send, b""

    def write(self, data: bytes, /) -> None:
        self.send(self.last)
        self.last = data


class _Poured(Response):
    """Verified again on its way out. Should it have changed meanwhile, the reply ends short of its stated length."""

    fill: Fill

    def __call__(self, environ: "WSGIEnvironment", start_response: "StartResponse") -> Iterable[bytes]:
        try:
            sink = _OneBehind(start_response(self.status, self.headers.to_wsgi_list()))
            self.fill(sink)
        except NoIntactCopyError:
            log.error("A file changed while it was being sent. Run `horreo audit --repair`.")
            return []
        finally:
            self.close()
        return [sink.last]


def attach(response: Response, name: str) -> Response:
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", name)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(printable(name), safe='')}"
    response.headers.update({"Content-Disposition": disposition, "Content-Security-Policy": f"{POLICY}; sandbox"})
    return response


@routes.get("/items/<name:item_id>/files/<file:path>")
def file(item_id: str, path: str) -> Response:
    sight = see(item_id)
    stored = next((listed for listed in queries.files(visit().db, sight.item) if listed.path == path), None)
    if stored is None or not sight.may_copy(path):
        raise absent()
    reader = sight.reader
    visit().opened.close()
    mime = stored.mime if stored.mime in _HARMLESS else "application/octet-stream"
    response = attach((Response if request.method == "HEAD" else _Poured)(mimetype=mime), posixpath.basename(path))
    response.content_length = stored.size
    if not isinstance(response, _Poured):
        return response
    if stored.size > _LARGE:
        if not _large_ones.acquire(blocking=False):
            raise Refusal(503, phrase("Too many large files are being downloaded. Try again in a few minutes."))
        response.call_on_close(_large_ones.release)

    def choose(fill: Fill) -> None:
        """A first reading finds a sound copy, since what has been sent cannot be taken back."""
        fill(_Discard())
        response.fill = fill

    try:
        reader.deliver(path, reader.state[path], choose)
    except BaseException:
        response.close()
        raise
    return response


@routes.get("/items/<name:item_id>/mets.xml")
def mets(item_id: str) -> Response:
    require_staff()  # it names people, and every file
    data = see(item_id).shelved.reader.read(METS_NAME)
    return attach(Response(data, mimetype="application/octet-stream"), f"{item_id}.mets.xml")


@routes.get("/items/<name:item_id>/marc.xml")
def marc(item_id: str) -> Response:
    sight, url = see(item_id), visit().whole(link("item.item", item_id=item_id))
    try:
        record = marc_record(sight.shelved, url)
    except NoIntactCopyError:
        record = described_record(sight.item, url)
    data = etree.tostring(record, encoding="UTF-8", xml_declaration=True, pretty_print=True)
    return attach(Response(data, mimetype="application/marcxml+xml"), f"{item_id}.marc.xml")
