"""What the journal says of a version, told again from that version's METS."""

from horreo.core.safe_names import is_system_file
from horreo.ingest.item.events import is_reported
from horreo.mets.aip.read import StoredAip
from horreo.storage.journal.record_types import FileRecord, ItemRecord
from horreo.storage.journal.records import rights_record


def item_record(aip: StoredAip) -> ItemRecord:
    if aip.header.delivery is None:
        raise LookupError("the METS names no delivery record")
    return {
        "id": aip.header.id,
        "title": next(iter(aip.description.title), None),
        "contract": aip.header.contract,
        "delivery": aip.header.delivery,
        "description": {name: list(values) for name, values in aip.description.values().items()},
        "rights": [rights_record(rights) for rights in aip.rights],
        "files": _files(aip),
    }


def _files(aip: StoredAip) -> list[FileRecord]:
    checks = [event for event in aip.events if event.type == "validation" and not is_reported(event)]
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
