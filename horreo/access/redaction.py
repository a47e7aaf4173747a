"""Hide from visitors and harvesters the data that an item's records mark as private."""

from contextlib import suppress
from dataclasses import replace

from horreo.describe.detect import has_dspace_provenance
from horreo.describe.metadata_entry import MAX_FILE_BYTES
from horreo.describe.private_marc import has_private_marc, may_hold_marc, public_values
from horreo.ingest.rights.find_files import is_rights_sheet
from horreo.mets.aip.read import StoredAip
from horreo.storage.backends import Fill
from horreo.storage.catalogue.queries import File, Item
from horreo.storage.retrieve import NoIntactCopyError, ObjectReader

_NOT_RECORDS = ("image/", "audio/", "video/", "application/pdf")
_HEAD_BYTES = 1 << 20  # bytes to check at the start of a file that is too large to read whole
_MAX_CACHED = 100_000
_is_private_cache: dict[str, bool] = {}  # keyed by the file's digest, so that each file is read only once


def public_item(item: Item, aip: StoredAip | None) -> Item:
    """Return the item with only the public part of its description. `aip` is None if its METS cannot be read."""
    return replace(item, description=public_values(item.description, aip.records if aip else None))


def is_private_file(reader: ObjectReader, file: File) -> bool:
    """Return whether a file has private MARC data, DSpace provenance or internal rights notes, or is unreadable."""
    if is_rights_sheet(file.path):
        return True
    if file.use == "ocr" or file.mime.startswith(_NOT_RECORDS):
        return False
    if (verdict := _is_private_cache.get(file.sha256)) is None:
        try:
            is_large = file.size > MAX_FILE_BYTES
            data = _read_head(reader, file) if is_large else reader.read(file.path)
        except NoIntactCopyError:
            return True
        verdict = (may_hold_marc(data) if is_large else has_private_marc(data)) or has_dspace_provenance(data)
        if len(_is_private_cache) >= _MAX_CACHED:
            _is_private_cache.clear()
        _is_private_cache[file.sha256] = verdict
    return verdict


class _HeadReadError(Exception):
    """This exception stops a read once the start of the file has arrived."""


class _HeadSink:
    def __init__(self) -> None:
        self.data = b""

    def write(self, data: bytes, /) -> None:
        self.data += data
        if len(self.data) >= _HEAD_BYTES:
            raise _HeadReadError


def _read_head(reader: ObjectReader, file: File) -> bytes:
    sink = _HeadSink()

    def put(fill: Fill) -> None:
        sink.data = b""
        fill(sink)

    with suppress(_HeadReadError):
        reader.stream(file.path, reader.state[file.path], put)
    return sink.data
