"""Write and read a delivery's two records.

The delivery record is an OCFL object that holds the bag's tag files, the files outside every item, the profile and the
findings. The journal record summarises the delivery, and exists for a rejected one too.
"""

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
from horreo.ingest.item.copy_files import Receipt, ReceivedFile
from horreo.ingest.outcome import Delivery, ItemOutcome
from horreo.ingest.task import DeliveryContext
from horreo.ingest.waivers import Waiver
from horreo.storage import ocfl
from horreo.storage.deliveries import FINDINGS_NAME, read_journal_record
from horreo.storage.journal.build_records import new_version_record
from horreo.storage.journal.record_types import DeliveryRecord, OutcomeRecord, VersionRecord
from horreo.storage.repository_folder import Store

_CONTENT = ocfl.content_folder(1)
_SUMMARY, _PROFILE = "delivery.json", "profile.json"
_SAME_NAME = ("id", "time", "operator", "supplier", "institution", "software", "deep", "virus_check", "path", "listing")


def staged_path(staged: Path, bag_path: str) -> Path:
    return staged / _CONTENT / "bag" / bag_path


def fingerprint(receipt: Receipt) -> str:
    """Return a digest that identifies a bag, from its files outside the items. The manifests cover the items."""
    return _fingerprint((file.file.path, file.digests["sha256"]) for file in receipt.files)


def _fingerprint(files: Iterable[tuple[str, str]]) -> str:
    return digest_of(jsontext.line(sorted(files)))


def journal_record(context: DeliveryContext, delivery: Delivery, receipt: Receipt) -> DeliveryRecord:
    """Return the journal record of a delivery."""
    return _to_record(delivery, context.delivery_id, context.agents.operator.name, fingerprint(receipt))


def _to_record(delivery: Delivery, delivery_id: str, operator: str, bag_fingerprint: str) -> DeliveryRecord:
    if delivery.time is None:
        raise ValueError("the delivery has no time")
    return {
        "record": "delivery",
        "id": delivery_id,
        "name": delivery.bag,
        "time": delivery.time,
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


def rebuild_journal_record(read: Callable[[str], bytes]) -> DeliveryRecord:
    """Rebuild the journal record from the files of a stored delivery record, which lack only the bag's path."""
    summary = json.loads(read(_SUMMARY))
    findings = [json.loads(line) for line in read(FINDINGS_NAME).splitlines()]
    if not {"contracts", "waivers"} <= summary.keys():  # `_from_record` would take their absence to mean "none"
        raise LookupError("the summary is incomplete")
    names = {"name": summary["bag"], "profile": json.loads(read(_PROFILE))["name"], "object": summary["id"]}
    files = ((file["path"].removeprefix("bag/"), file["sha256"]) for file in summary["files"])
    delivery_id = summary["id"].removeprefix(ocfl.delivery_uri(""))
    delivery = _from_record(summary | names | {"findings": findings})
    return _to_record(delivery, delivery_id, summary["operator"], _fingerprint(files))


def read_delivery(store: Store, name: str) -> Delivery:
    """Return a past delivery. `name` is its id, the start of its id, or its bag's name."""
    return _from_record(read_journal_record(store, name))


def _from_record(record: Mapping[str, Any]) -> Delivery:
    known = [field.name for field in fields(ItemOutcome)]
    return Delivery(
        bag=record["name"],
        outcome=record["outcome"],
        profile=record["profile"],
        items=tuple(ItemOutcome(**{key: item[key] for key in known if key in item}) for item in record["items"]),
        findings=tuple(map(recorded_finding, record["findings"])),
        record=record["object"],
        waivers=tuple(Waiver(waiver["code"], waiver["reason"]) for waiver in record.get("waivers", ())),
        command="ingest",
        contracts=tuple(record.get("contracts", ())),
        **{key: record.get(key) for key in _SAME_NAME},
    )


def stage_record(staged: Path, context: DeliveryContext, delivery: Delivery, receipt: Receipt) -> VersionRecord:
    """Complete the delivery record's OCFL object in `staged`, and return the journal record of its version."""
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
        "files": [_file_summary(file) for file in receipt.files],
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
    return new_version_record(version, ocfl.write_version(staged, version, earlier=None), item=None)


def _file_summary(received: ReceivedFile) -> Json:
    summary = {"path": f"bag/{received.file.path}", "size": received.size, "sha256": received.digests["sha256"]}
    found = received.characterisation
    return summary | ({"puid": found.format.puid, "verdict": found.verdict} if found else {})
