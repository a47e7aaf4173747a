"""The delivery record: the bag's tag files, files of no item, the profile and the findings, as one OCFL object."""

from dataclasses import asdict
from pathlib import Path

from horreo.core import durable, jsontext
from horreo.core.clock import now
from horreo.core.digests import digest_of
from horreo.core.jsontext import Json
from horreo.core.names import printable
from horreo.core.version import VERSION
from horreo.ingest.outcome import Delivery
from horreo.ingest.receive import Receipt, Received
from horreo.ingest.task import Context
from horreo.storage import ocfl
from horreo.storage.records import version_record

_CONTENT = ocfl.content_folder(1)


def kept_at(staged: Path, bag_path: str) -> Path:
    return staged / _CONTENT / "bag" / bag_path


def fingerprint(receipt: Receipt) -> str:
    """The same for the same bag: its manifests stand for the items."""
    return digest_of(jsontext.line(sorted((file.file.path, file.digests["sha256"]) for file in receipt.files)))


def journal_entry(context: Context, delivery: Delivery, receipt: Receipt) -> Json:
    """What came and how it ended. The findings stand here only when no record was stored to hold them."""
    return {
        "record": "delivery",
        "id": context.delivery_id,
        "name": delivery.bag,
        "time": now(),
        "outcome": delivery.outcome,
        "profile": delivery.profile,
        "operator": context.staff.operator.name,
        "object": delivery.record,
        "fingerprint": fingerprint(receipt),
        "items": [asdict(item) for item in delivery.items],
        "findings": None if delivery.record else [asdict(found) for found in delivery.findings],
    }


def seal_record(staged: Path, context: Context, delivery: Delivery, receipt: Receipt) -> Json:
    summary = {
        "id": delivery.record,
        "bag": delivery.bag,
        "outcome": delivery.outcome,
        "time": now(),
        "software": f"Horreo {VERSION}",
        "institution": context.staff.institution.name,
        "operator": context.staff.operator.name,
        "items": [asdict(item) for item in delivery.items],
        "files": [_file(file) for file in receipt.files],
    }
    own = {
        "delivery.json": jsontext.document(summary),
        "profile.json": jsontext.document(context.profile.model_dump(by_alias=True)),
        "findings.jsonl": b"".join(jsontext.line(asdict(found)) for found in delivery.findings),
    }
    for name, data in own.items():
        durable.write(staged / _CONTENT / name, data)
    state = {f"bag/{file.file.path}": file.digests[context.algorithm] for file in receipt.files}
    version = ocfl.NewVersion(
        object_id=ocfl.delivery_uri(context.delivery_id),
        number=1,
        algorithm=context.algorithm,
        state=state | {name: digest_of(data, context.algorithm) for name, data in own.items()},
        inherited=frozenset(),
        created=now(),
        message=printable(f"Record of the delivery {delivery.bag}"),
        user=context.staff.operator,
    )
    return version_record(version, ocfl.seal_version(staged, version, None), None)


def _file(received: Received) -> Json:
    found = received.characterisation
    return {"path": f"bag/{received.file.path}", "size": received.size, "sha256": received.digests["sha256"]} | (
        {"puid": found.format.puid, "verdict": found.verdict} if found else {}
    )
