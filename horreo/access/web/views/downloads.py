"""Serve stored files, METS and MARC records as attachments. A stored file is verified before it is sent."""

import posixpath
import re
import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING
from urllib.parse import quote

from flask import Blueprint, Response, request
from lxml import etree

from horreo.access.marc import marc_record, record_from_catalogue
from horreo.access.web.errors import HttpError, log, not_found
from horreo.access.web.item_access import load_visible_item
from horreo.access.web.request_context import context
from horreo.access.web.security import POLICY, require_staff
from horreo.access.web.urls import link
from horreo.core.safe_names import printable
from horreo.core.translatable import phrase
from horreo.mets.aip.model import METS_NAME
from horreo.storage.backends import Fill
from horreo.storage.retrieve import NoIntactCopyError

if TYPE_CHECKING:
    from wsgiref.types import StartResponse, WSGIEnvironment

routes = Blueprint("downloads", __name__)

_SAFE_TYPES = ("image/jpeg", "image/tiff", "image/jp2", "application/pdf")  # any other type is sent as octet-stream
_LARGE = 16 << 20  # the server buffers this much; a larger download occupies a thread until it ends
_large_downloads = threading.BoundedSemaphore(8)


class _DelayingSink:
    """This sink withholds the latest chunk, so that a file that fails verification is never sent complete."""

    def __init__(self, send: Callable[[bytes], object]) -> None:
        self.send, self.last = send, b""

    def write(self, data: bytes, /) -> None:
        self.send(self.last)
        self.last = data


class _VerifiedResponse(Response):
    """This response verifies the file again as it is sent. If the file has changed, the response is truncated."""

    fill: Fill

    def __call__(self, environ: "WSGIEnvironment", start_response: "StartResponse") -> Iterable[bytes]:
        try:
            sink = _DelayingSink(start_response(self.status, self.headers.to_wsgi_list()))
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
    visible = load_visible_item(item_id)
    stored = visible.files.get(path)
    if stored is None or not visible.may_copy(path):
        raise not_found()
    reader = visible.reader
    context().resources.close()
    mime = stored.mime if stored.mime in _SAFE_TYPES else "application/octet-stream"
    response_type = Response if request.method == "HEAD" else _VerifiedResponse
    response = attach(response_type(mimetype=mime), posixpath.basename(path))
    response.content_length = stored.size
    if not isinstance(response, _VerifiedResponse):
        return response
    if stored.size > _LARGE:
        if not _large_downloads.acquire(blocking=False):
            raise HttpError(503, phrase("Too many large files are being downloaded. Try again in a few minutes."))
        response.call_on_close(_large_downloads.release)

    def choose(fill: Fill) -> None:
        """Read the file once to check that this copy is intact, because bytes cannot be recalled once sent."""
        fill(_DelayingSink(send=lambda chunk: None))
        response.fill = fill

    try:
        reader.stream(path, reader.state[path], choose)
    except BaseException:
        response.close()
        raise
    return response


@routes.get("/items/<name:item_id>/mets.xml")
def mets(item_id: str) -> Response:
    require_staff()  # it names people, and every file
    data = load_visible_item(item_id).opened.reader.read(METS_NAME)
    return attach(Response(data, mimetype="application/octet-stream"), f"{item_id}.mets.xml")


@routes.get("/items/<name:item_id>/marc.xml")
def marc(item_id: str) -> Response:
    visible, url = load_visible_item(item_id), context().absolute_url(link("item.item", item_id=item_id))
    try:
        record = marc_record(visible.opened, url)
    except NoIntactCopyError:
        record = record_from_catalogue(visible.item, url)
    data = etree.tostring(record, encoding="UTF-8", xml_declaration=True, pretty_print=True)
    return attach(Response(data, mimetype="application/marcxml+xml"), f"{item_id}.marc.xml")
