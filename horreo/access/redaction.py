"""Keeping from visitors and harvesters what an item's records mark as private."""

from contextlib import suppress
from dataclasses import replace

from horreo.describe.detect import holds_dspace_provenance
from horreo.describe.metadata_entry import LARGEST_FILE
from horreo.describe.private_fields import holds_private_marc, may_hold_marc, public_values
from horreo.ingest.rights.find_files import is_rights_sheet
from horreo.mets.aip.read import StoredAip
from horreo.storage.backends import Fill
from horreo.storage.catalogue.queries import File, Item
from horreo.storage.retrieve import NoIntactCopyError, ObjectReader

_NOT_RECORDS = ("image/", "audio/", "video/", "application/pdf")
_HEAD = 1 << 20  # bytes that are looked at in a file too large to be read whole
_MOST_VERDICTS = 100_000
_verdicts: dict[str, bool] = {}  # by the file's digest, so that each file is read once


def public_item(item: Item, aip: StoredAip | None) -> Item:
    """Return the item with only the public part of its description. `aip` is None if its METS cannot be read."""
    return replace(item, description=public_values(item.description, aip.records if aip else None))


def is_private_file(reader: ObjectReader, file: File) -> bool:
    """Tell whether a stored file holds private MARC data, DSpace provenance, or the staff's notes on rights.

    A file that cannot be read counts as private.
    """
    if is_rights_sheet(file.path):
        return True
    if file.use == "ocr" or file.mime.startswith(_NOT_RECORDS):
        return False
    if (verdict := _verdicts.get(file.sha256)) is None:
        try:
            is_large = file.size > LARGEST_FILE
            data = _head(reader, file) if is_large else reader.read(file.path)
        except NoIntactCopyError:
            return True
        verdict = (may_hold_marc(data) if is_large else holds_private_marc(data)) or holds_dspace_provenance(data)
        if len(_verdicts) >= _MOST_VERDICTS:
            _verdicts.clear()
        _verdicts[file.sha256] = verdict
    return verdict


class _HeadReadError(Exception):
    """Stops the reading of a file once its head has been read."""


class _HeadSink:
    def __init__(self) -> None:
        self.data = b""

    def write(self, data: bytes, /) -> None:
        self.data += data
        if len(self.data) >= _HEAD:
            raise _HeadReadError


def _head(reader: ObjectReader, file: File) -> bytes:
    sink = _HeadSink()

    def put(fill: Fill) -> None:
        sink.data = b""
        fill(sink)

    with suppress(_HeadReadError):
        reader.deliver(file.path, reader.state[file.path], put)
    return sink.data
