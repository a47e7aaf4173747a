"""The delivery record: the bag's tag files, files of no item, the profile and the findings, as one OCFL object."""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict, fields
from pathlib import Path

from horreo.core import durable, jsontext
from horreo.core.clock import now
from horreo.core.digests import digest_of
from horreo.core.findings import finding_record, recorded_finding
from horreo.core.jsontext import Json
from horreo.core.safe_names import printable
from horreo.core.version import VERSION
from horreo.ingest.item.copy_files import Receipt, Received
from horreo.ingest.outcome import Delivery, ItemOutcome
from horreo.ingest.task import Context
from horreo.ingest.waivers import Waiver
from horreo.storage import ocfl
from horreo.storage.deliveries import FINDINGS_NAME, read_entry
from horreo.storage.journal.records import version_record
from horreo.storage.repository_folder import Store

_CONTENT = ocfl.content_folder(1)
_SUMMARY, _PROFILE = "delivery.json", "profile.json"
_PLAIN = ("supplier", "institution", "software", "deep", "virus_check", "path", "listing")  # kept under their own names


def kept_at(staged: Path, bag_path: str) -> Path:
    return staged / _CONTENT / "bag" / bag_path


def fingerprint(receipt: Receipt) -> str:
    """The same for the same bag: its manifests stand for the items."""
    return _fingerprint((file.file.path, file.digests["sha256"]) for file in receipt.files)


def _fingerprint(files: Iterable[tuple[str, str]]) -> str:
    return digest_of(jsontext.line(sorted(files)))


def journal_entry(context: Context, delivery: Delivery, receipt: Receipt) -> Json:
    """What came and how it ended. The findings stand here only when no record was stored to hold them."""
    return {
        "record": "delivery",
        "id": context.delivery_id,
        "name": delivery.bag,
        "time": delivery.time,
        "outcome": delivery.outcome,
        "profile": delivery.profile,
        "operator": context.staff.operator.name,
        "object": delivery.record,
        "fingerprint": fingerprint(receipt),
        "items": [asdict(item) for item in delivery.items],
        "findings": None if delivery.record else [finding_record(found) for found in delivery.findings],
        "errors": delivery.count("error"),
        "warnings": delivery.count("warning"),
        "contracts": delivery.contracts,
        "waivers": [asdict(waiver) for waiver in delivery.waivers],
    } | {name: getattr(delivery, name) for name in _PLAIN}


def entry_from_record(read: Callable[[str], bytes]) -> Json:
    """The journal's entry, made again from the files of the record. Where the bag lay is not among them."""
    summary = json.loads(read(_SUMMARY))
    severities = [json.loads(line)["severity"] for line in read(FINDINGS_NAME).splitlines()]
    return {
        "record": "delivery",
        "id": summary["id"].removeprefix(ocfl.delivery_uri("")),
        "name": summary["bag"],
        "profile": json.loads(read(_PROFILE))["name"],
        "object": summary["id"],
        "fingerprint": _fingerprint((file["path"].removeprefix("bag/"), file["sha256"]) for file in summary["files"]),
        "findings": None,
        "errors": severities.count("error"),
        "warnings": severities.count("warning"),
    } | {name: summary.get(name) for name in ("time", "outcome", "operator", "items", "contracts", "waivers", *_PLAIN)}


def read_delivery(store: Store, name: str) -> Delivery:
    """A past ingest as it was judged, by its id, the start of its id, or its bag's name."""
    entry = read_entry(store, name)
    known = [field.name for field in fields(ItemOutcome)]
    return Delivery(
        bag=entry["name"],
        outcome=entry["outcome"],
        profile=entry["profile"],
        items=tuple(ItemOutcome(**{key: item[key] for key in known if key in item}) for item in entry["items"]),
        findings=tuple(map(recorded_finding, entry["findings"])),
        record=entry["object"],
        waivers=tuple(Waiver(waiver["code"], waiver["reason"]) for waiver in entry.get("waivers", ())),
        command="ingest",
        contracts=tuple(entry.get("contracts", ())),
        **{key: entry.get(key) for key in ("id", "time", "operator", *_PLAIN)},
    )


def seal_record(staged: Path, context: Context, delivery: Delivery, receipt: Receipt) -> Json:
    summary = {
        "id": delivery.record,
        "bag": delivery.bag,
        "outcome": delivery.outcome,
        "time": now(),
        "software": f"Horreo {VERSION}",
        "institution": context.staff.institution.name,
        "operator": context.staff.operator.name,
        "supplier": delivery.supplier,
        "contracts": delivery.contracts,
        "deep": delivery.deep,
        "virus_check": delivery.virus_check,
        "waivers": [asdict(waiver) for waiver in delivery.waivers],
        "items": [asdict(item) for item in delivery.items],
        "files": [_file(file) for file in receipt.files],
    }
    own = {
        _SUMMARY: jsontext.document(summary),
        _PROFILE: jsontext.document(context.profile.model_dump(by_alias=True)),
        FINDINGS_NAME: b"".join(jsontext.line(finding_record(found)) for found in delivery.findings),
    }
    for name, data in own.items():
        durable.write(staged / _CONTENT / name, data)
    state = {f"bag/{file.file.path}": file.digests[context.algorithm] for file in receipt.files}
    version = ocfl.NewVersion(
        object_id=ocfl.delivery_uri(context.delivery_id),
        number=1,
        algorithm=context.algorithm,
        state=state | {name: digest_of(data, context.algorithm) for name, data in own.items()},
        size=sum(file.size for file in receipt.files) + sum(map(len, own.values())),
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
