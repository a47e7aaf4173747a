"""Rebuild the journal records of a Horreo OCFL object from its METS files, for a store whose journal is lost."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from horreo.core import jsontext
from horreo.core.digests import digest_of
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular, read_regular
from horreo.describe.metadata_entry import UnreadableError
from horreo.imports.native.history_bundle import MAX_FILE_SIZE, HistoryBundle, HistoryBundleError, validate_bundle
from horreo.ingest.delivery_record import rebuild_journal_record
from horreo.ingest.item.events import is_reported
from horreo.mets.aip.model import METS_NAME
from horreo.mets.aip.read import StoredAip, read_aip
from horreo.storage import ocfl
from horreo.storage.journal.build_records import event_record, rights_record, version_record
from horreo.storage.journal.record_types import FileRecord, ItemRecord, ObjectRecord
from horreo.storage.ocfl import INVENTORY, StoredObject

_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, RecursionError, etree.LxmlError, UnreadableError)


@dataclass(frozen=True)
class _Object:
    folder: Path
    sizes: dict[str, int]  # of its regular files; nothing else is ever opened
    inventory: ocfl.Inventory

    def read(self, path: str, version: int) -> bytes:
        digest = ocfl.state(self.inventory, version)[path]
        data = _read(self.folder, self.sizes, self.inventory["manifest"][digest][0])
        if digest_of(data, self.inventory["digestAlgorithm"]) != digest:
            raise HistoryBundleError(f"{path} is damaged")
        return data


def is_horreo_object(folder: Path) -> bool:
    """Return whether the folder has an inventory written by Horreo, which begins with the object's id."""
    try:
        with open_regular(folder / INVENTORY) as file:
            return b'"urn:horreo:' in file.read(200)
    except OSError:
        return False


def rebuild_bundle(folder: Path, sizes: dict[str, int]) -> HistoryBundle:
    try:
        inventory = ocfl.parse_inventory(_read(folder, sizes, INVENTORY))
        versions = range(1, len(inventory["versions"]) + 1)
        digests = (digest_of(_read(folder, sizes, f"v{n}/{INVENTORY}"), inventory["digestAlgorithm"]) for n in versions)
        stored = StoredObject(inventory["id"], None, inventory["digestAlgorithm"], tuple(digests))
        expected = ocfl.object_files(stored, inventory, stored.head).keys()
        if expected - sizes.keys() or not all(map(is_system_file, sizes.keys() - expected)):
            raise HistoryBundleError("its files differ from those in its inventory")
        records = [json.loads(jsontext.line(record)) for record in _records(_Object(folder, sizes, inventory), stored)]
        return validate_bundle(stored.id, records, origin=None)
    except _MALFORMED as error:
        raise HistoryBundleError("it has changed since Horreo wrote it") from error


def _read(folder: Path, sizes: dict[str, int], path: str) -> bytes:
    if sizes[path] > MAX_FILE_SIZE:
        raise HistoryBundleError(f"{path} is too large")
    return read_regular(folder / path)


def _records(source: _Object, stored: StoredObject) -> Iterator[ObjectRecord]:
    is_item, seen = not stored.id.startswith(ocfl.delivery_uri("")), set()
    for number, digest in enumerate(stored.inventories, 1):
        content = f"{ocfl.content_folder(number)}/"
        added = {path: size for path, size in source.sizes.items() if path.startswith(content)}
        aip = read_aip(source.read(METS_NAME, number)) if is_item else None
        yield version_record(
            stored.id,
            number,
            algorithm=stored.algorithm,
            inventory=digest,
            size=sum(added.values()) - added.get(content + METS_NAME, 0),
            time=source.inventory["versions"][f"v{number}"]["created"],
            item=_item_record(aip) if aip else None,
        )
        for event in aip.events if aip else ():
            if event.id not in seen:
                seen.add(event.id)
                yield event_record(event, stored.id, number, "mets")
    if not is_item:
        yield rebuild_journal_record(lambda path: source.read(path, 1))


def _item_record(aip: StoredAip) -> ItemRecord:
    if aip.header.delivery is None:
        raise LookupError("the METS names no delivery record")
    return {
        "id": aip.header.id,
        "title": next(iter(aip.description.title), None),
        "contract": aip.header.contract,
        "delivery": aip.header.delivery,
        "description": {name: list(values) for name, values in aip.description.values().items()},
        "rights": [rights_record(rights) for rights in aip.rights],
        "files": _file_records(aip),
    }


def _file_records(aip: StoredAip) -> list[FileRecord]:
    checks = [event for event in aip.events if event.type == "validation" and not is_reported(event)]
    # Failures are sorted last, so that they override any success for the same file.
    verdicts = {
        name.value: "invalid" if event.outcome == "fail" else "valid"
        for event in sorted(checks, key=lambda event: event.outcome == "fail")
        for name in event.objects
    }
    return [
        {
            "path": path,
            "size": file.size,
            "sha256": file.sha256,
            "puid": file.puid,
            "mime": file.mime,
            "use": file.use,
            "verdict": verdicts.get(file.object_id, "unchecked" if file.size or is_system_file(path) else "invalid"),
        }
        for path, file in aip.files.items()
    ]
