"""Any page as a JPEG that a browser can show."""

import math
import tempfile
import threading
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from flask import Blueprint, Response, request

from horreo.access.stored_item import Shelved
from horreo.access.web.errors import Refusal
from horreo.access.web.item_access import Sight, see
from horreo.access.web.request_context import visit
from horreo.access.web.security import share
from horreo.access.web.urls import link
from horreo.core.digests import digest_of
from horreo.core.phrases import phrase
from horreo.imaging.thumbnail import small_jpeg
from horreo.imaging.to_rgb import MOST_PIXELS
from horreo.mets.aip.read import StoredFile
from horreo.storage.backends import Fill
from horreo.storage.retrieve import NoIntactCopyError

routes = Blueprint("previews", __name__)

SIZES = {"thumbnail": 360, "image": 1800, "large": 4500}  # pixels on the longer side, at most
DECODED = ("image/tiff", "image/jp2", "image/jpx", "image/jpeg", "image/png", "image/gif")
_SECONDS = 90
_RENDERING = 2  # raise this when a file would be shown differently, so that previews already cached are not used
_BYTES_PER_PAGE_AHEAD, _MOST_AHEAD = 64 << 20, 20
_decoders = threading.BoundedSemaphore(2)  # each may hold some hundreds of MB
_MEMORY = 600.0  # seconds for which a file that could not be decoded is not tried again
_failed: dict[tuple[str, int], float] = {}


def sources(sight: Sight, number: int, size: str) -> list[StoredFile]:
    """The best first: the lightest file that can be shown large enough, then the others from the largest down."""

    def rank(file: StoredFile) -> tuple[int, int]:
        return -min(max(file.width or 0, file.height or 0), _affordable(file, SIZES[size])), file.size

    files = sight.shelved.aip.page_files(sight.page(number))
    return sorted((file for file in files if file.mime in DECODED), key=rank)


def preview_link(sight: Sight, number: int, size: str) -> str | None:
    shown = sources(sight, number, size)
    return link("previews.preview", item_id=sight.item.id, number=number, size=size) if shown else None


@routes.get("/items/<name:item_id>/pages/<int:number>/<any(thumbnail, image, large):size>.jpg")
def preview(item_id: str, number: int, size: str) -> Response:
    sight = see(item_id)
    files, shelved = sources(sight, number, size), sight.shelved
    visit().opened.close()  # decoding takes its time
    unsound = None
    for file in files:
        try:
            if data := _jpeg(shelved, file, SIZES[size]):
                response = Response(data, mimetype="image/jpeg")
                response.add_etag()
                if sight.is_open:
                    share(response)
                response.make_conditional(request)
                return response
        except NoIntactCopyError as error:
            unsound = error
    raise unsound or Refusal(404, phrase("This page has no image that can be shown here."))


def _affordable(file: StoredFile, longest: int) -> int:
    """A very large image is asked for at a size that its decoder can reach within its limit of memory."""
    short, long = sorted((file.width or 1, file.height or 1))
    if file.mime == "image/tiff":  # every nth row is read, for twice the size that is asked for
        step = math.ceil(math.sqrt(short * long / (2 * MOST_PIXELS)))
        return min(longest, long // (2 * step)) if step > 1 else longest
    if file.mime in ("image/png", "image/gif"):  # decoded whole, at whatever size is asked for
        return longest
    side, most = (short, MOST_PIXELS) if file.mime == "image/jpeg" else (long, MOST_PIXELS // 4)
    halvings = math.ceil(math.log(1.01 * short * long / most, 4))  # a little more, since sizes are rounded up
    return min(longest, side >> halvings) if halvings > 0 else longest


def _cache_key(digest: str, file: StoredFile) -> str:
    return digest_of(f"{digest} {file.frame or 1} {_RENDERING}".encode())


def _pages_ahead(shelved: Shelved, file: StoredFile) -> Iterator[StoredFile]:
    """Return the next pages of a large multi-page file, which costs more to copy and verify than a page to decode."""
    files = (other for page in shelved.aip.pages if page.frames for other in shelved.aip.page_files(page))
    later = (other for other in files if other.path == file.path and (other.frame or 0) > (file.frame or 0))
    return islice(later, min(file.size // _BYTES_PER_PAGE_AHEAD, _MOST_AHEAD))


def _render(local: Path, file: StoredFile, longest: int) -> bytes | None:
    return small_jpeg(local, _affordable(file, longest), 82, _SECONDS, page=file.frame or 1)


def _jpeg(shelved: Shelved, file: StoredFile, longest: int) -> bytes | None:
    cache, digest = visit().site.cache, shelved.reader.state[file.path]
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

            shelved.reader.deliver(file.path, digest, put)
            if data := _render(Path(verified.name), file, longest):
                cache.put(key, longest, data)
            else:
                _failed[key, longest] = time.monotonic() + _MEMORY
            for later in _pages_ahead(shelved, file):
                key = _cache_key(digest, later)
                if not cache.get(key, longest) and (made := _render(Path(verified.name), later, longest)):
                    cache.put(key, longest, made)
    return data
