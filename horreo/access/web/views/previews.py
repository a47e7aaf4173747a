"""Serve each page as a JPEG preview, in three sizes."""

import math
import tempfile
import threading
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from flask import Blueprint, Response, request

from horreo.access.stored_item import OpenedItem
from horreo.access.web.errors import HttpError
from horreo.access.web.item_access import VisibleItem, load_visible_item
from horreo.access.web.request_context import context
from horreo.access.web.security import allow_cross_origin
from horreo.access.web.urls import link
from horreo.core.digests import digest_of
from horreo.core.translatable import phrase
from horreo.imaging.thumbnail import small_jpeg
from horreo.imaging.to_rgb import MAX_DECODED_PIXELS
from horreo.mets.aip.read import StoredFile
from horreo.storage.backends import Fill
from horreo.storage.retrieve import NoIntactCopyError

routes = Blueprint("previews", __name__)

SIZES = {"thumbnail": 360, "image": 1800, "large": 4500}  # pixels on the longer side, at most
PREVIEW_TYPES = ("image/tiff", "image/jp2", "image/jpx", "image/jpeg", "image/png", "image/gif")
_TIMEOUT = 90  # seconds
_RENDERING_VERSION = 2  # raise this when rendering changes, so that cached previews are not reused
_BYTES_PER_PAGE_AHEAD, _MAX_AHEAD = 64 << 20, 20
_decoders = threading.BoundedSemaphore(2)  # each may hold some hundreds of MB
_RETRY_SECONDS = 600.0  # how long to wait before decoding a file again after a failure
_failed: dict[tuple[str, int], float] = {}


def sources(visible: VisibleItem, number: int, size: str) -> list[StoredFile]:
    """Return a page's images, best first: the smallest file that gives a large enough preview, then by pixel size."""

    def rank(file: StoredFile) -> tuple[int, int]:
        return -min(max(file.width or 0, file.height or 0), _decodable_size(file, SIZES[size])), file.size

    files = visible.opened.aip.page_files(visible.page(number))
    return sorted((file for file in files if file.mime in PREVIEW_TYPES), key=rank)


def preview_link(visible: VisibleItem, number: int, size: str) -> str | None:
    shown = sources(visible, number, size)
    return link("previews.preview", item_id=visible.item.id, number=number, size=size) if shown else None


@routes.get("/items/<name:item_id>/pages/<int:number>/<any(thumbnail, image, large):size>.jpg")
def preview(item_id: str, number: int, size: str) -> Response:
    visible = load_visible_item(item_id)
    files, opened = sources(visible, number, size), visible.opened
    context().resources.close()  # decoding is slow, so release the catalogue first
    damage = None
    for file in files:
        try:
            if data := _jpeg(opened, file, SIZES[size]):
                response = Response(data, mimetype="image/jpeg")
                response.add_etag()
                if visible.is_open:
                    allow_cross_origin(response)
                response.make_conditional(request)
                return response
        except NoIntactCopyError as error:
            damage = error
    raise damage or HttpError(404, phrase("This page has no image that can be shown here."))


def _decodable_size(file: StoredFile, longest: int) -> int:
    """Return the largest size, up to `longest`, at which an image can be decoded within the memory limit."""
    short, long = sorted((file.width or 1, file.height or 1))
    if file.mime == "image/tiff":  # every nth row is read, for twice the size that is asked for
        step = math.ceil(math.sqrt(short * long / (2 * MAX_DECODED_PIXELS)))
        return min(longest, long // (2 * step)) if step > 1 else longest
    if file.mime in ("image/png", "image/gif"):  # decoded whole, at whatever size is asked for
        return longest
    side, limit = (short, MAX_DECODED_PIXELS) if file.mime == "image/jpeg" else (long, MAX_DECODED_PIXELS // 4)
    halvings = math.ceil(math.log(1.01 * short * long / limit, 4))  # a little more, since sizes are rounded up
    return min(longest, side >> halvings) if halvings > 0 else longest


def _cache_key(digest: str, file: StoredFile) -> str:
    return digest_of(f"{digest} {file.frame or 1} {_RENDERING_VERSION}".encode())


def _pages_ahead(opened: OpenedItem, file: StoredFile) -> Iterator[StoredFile]:
    """Return the next pages of a large multi-page file to render too, as copying the file costs more than decoding."""
    files = (other for page in opened.aip.pages if page.frames for other in opened.aip.page_files(page))
    later = (other for other in files if other.path == file.path and (other.frame or 0) > (file.frame or 0))
    return islice(later, min(file.size // _BYTES_PER_PAGE_AHEAD, _MAX_AHEAD))


def _render(local: Path, file: StoredFile, longest: int) -> bytes | None:
    return small_jpeg(local, _decodable_size(file, longest), 82, _TIMEOUT, page=file.frame or 1)


def _jpeg(opened: OpenedItem, file: StoredFile, longest: int) -> bytes | None:
    cache, digest = context().site.cache, opened.reader.state[file.path]
    key = _cache_key(digest, file)
    if data := cache.get(key, longest):
        return data
    with _decoders:
        if data := cache.get(key, longest):  # made while this request waited
            return data
        if time.monotonic() < _failed.get((key, longest), 0):
            return None
        with tempfile.NamedTemporaryFile(prefix="horreo-") as verified:

            def put(fill: Fill) -> None:
                verified.seek(0)
                verified.truncate()
                fill(verified)
                verified.flush()

            opened.reader.stream(file.path, digest, put)
            if data := _render(Path(verified.name), file, longest):
                cache.put(key, longest, data)
            else:
                _failed[key, longest] = time.monotonic() + _RETRY_SECONDS
            for later in _pages_ahead(opened, file):
                key = _cache_key(digest, later)
                if not cache.get(key, longest) and (rendered := _render(Path(verified.name), later, longest)):
                    cache.put(key, longest, rendered)
    return data
