"""The delivery record: the bag's tag files, files of no item, the profile and the findings, as one OCFL object."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, cast

from horreo.core import durable, jsontext
from horreo.core.clock import now
from horreo.core.digests import digest_of
from horreo.core.findings import finding_record, recorded_finding
from horreo.core.jsontext import Json
from horreo.core.safe_names import printable
from horreo.core.version import VERSION
from horreo.ingest.item.copy_files import Receipt, Received
from horreo.ingest.outcome import Delivery, ItemOutcome
from horreo.ingest.task import DeliveryContext
from horreo.ingest.waivers import Waiver
from horreo.storage import ocfl
from horreo.storage.deliveries import FINDINGS_NAME, read_entry
from horreo.storage.journal.record_types import DeliveryRecord, OutcomeRecord, VersionRecord
from horreo.storage.journal.records import new_version_record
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


def journal_entry(context: DeliveryContext, delivery: Delivery, receipt: Receipt) -> DeliveryRecord:
    """Return the journal's record of what came and how it ended."""
    return _entry(delivery, context.delivery_id, context.agents.operator.name, fingerprint(receipt))


def _entry(delivery: Delivery, delivery_id: str, operator: str, bag_fingerprint: str) -> DeliveryRecord:
    return {
        "record": "delivery",
        "id": delivery_id,
        "name": delivery.bag,
        "time": delivery.time or now(),
        "outcome": delivery.outcome,
        "profile": delivery.profile,
        "operator": operator,
        "object": delivery.record,
        "fingerprint": bag_fingerprint,
        "items": [cast(OutcomeRecord, asdict(item)) for item in delivery.items],
        "findings": None if delivery.record else [finding_record(found) for found in delivery.findings],
        "errors": delivery.count("error"),
        "warnings": delivery.count("warning"),
        "contracts": list(delivery.contracts),
        "waivers": [{"code": waiver.code, "reason": waiver.reason} for waiver in delivery.waivers],
        "supplier": delivery.supplier,
        "institution": delivery.institution,
        "software": delivery.software,
        "deep": delivery.deep,
        "virus_check": delivery.virus_check,
        "path": delivery.path,
        "listing": delivery.listing,
    }


def entry_from_record(read: Callable[[str], bytes]) -> DeliveryRecord:
    """Rebuild the journal's record from the files of a stored delivery record, which lack only the bag's path."""
    summary = json.loads(read(_SUMMARY))
    findings = [json.loads(line) for line in read(FINDINGS_NAME).splitlines()]
    named = {"name": summary["bag"], "profile": json.loads(read(_PROFILE))["name"], "object": summary["id"]}
    files = ((file["path"].removeprefix("bag/"), file["sha256"]) for file in summary["files"])
    delivery = _delivery(summary | named | {"findings": findings})
    return _entry(delivery, summary["id"].removeprefix(ocfl.delivery_uri("")), summary["operator"], _fingerprint(files))


def read_delivery(store: Store, name: str) -> Delivery:
    """A past ingest as it was judged, by its id, the start of its id, or its bag's name."""
    return _delivery(read_entry(store, name))


def _delivery(entry: Mapping[str, Any]) -> Delivery:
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


def seal_record(staged: Path, context: DeliveryContext, delivery: Delivery, receipt: Receipt) -> VersionRecord:
    summary = {
        "id": delivery.record,
        "bag": delivery.bag,
        "outcome": delivery.outcome,
        "time": now(),
        "software": f"Horreo {VERSION}",
        "institution": context.agents.institution.name,
        "operator": context.agents.operator.name,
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
        user=context.agents.operator,
    )
    return new_version_record(version, ocfl.write_version(staged, version, None), None)


def _file(received: Received) -> Json:
    found = received.characterisation
    return {"path": f"bag/{received.file.path}", "size": received.size, "sha256": received.digests["sha256"]} | (
        {"puid": found.format.puid, "verdict": found.verdict} if found else {}
    )
