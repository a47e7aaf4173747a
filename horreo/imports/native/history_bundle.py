"""Read and validate the history bundle of a Horreo export, whose records will be copied into this journal."""

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from types import UnionType
from typing import Any, Literal, NotRequired, Union, get_args, get_origin, is_typeddict

from horreo.core import jsontext
from horreo.core.clock import date_time
from horreo.core.digests import digest_of
from horreo.core.safe_names import identifier
from horreo.core.safe_reads import open_regular
from horreo.core.version import FORMAT_VERSION
from horreo.export.history_bundle import BundleHeader
from horreo.premis.model import Agent
from horreo.storage import ocfl
from horreo.storage.catalogue import database
from horreo.storage.catalogue.replay import apply
from horreo.storage.journal.build_records import with_agents
from horreo.storage.journal.record_types import (
    AgentFields,
    AgentLink,
    DeliveryRecord,
    EventRecord,
    ItemRecord,
    ObjectRecord,
    RightsRecord,
    VersionRecord,
)
from horreo.storage.journal.segments import checksum_line
from horreo.storage.ocfl import StoredObject

MAX_FILE_SIZE = 1 << 30
BUNDLE_SIGNATURE = b'{"record": "dossier"'

_RECORD_TYPES = {"version": VersionRecord, "event": EventRecord, "delivery": DeliveryRecord}


class HistoryBundleError(Exception):
    """The history bundle is damaged or inconsistent."""


@dataclass(frozen=True)
class HistoryBundle:
    stored: StoredObject
    records: list[ObjectRecord]
    origin: str | None  # the repository that wrote it; None if it was rebuilt from the object

    def versions(self) -> list[VersionRecord]:
        return [record for record in self.records if record["record"] == "version"]


def _matches_type(value: Any, annotation: Any) -> bool:
    """Return whether a JSON value has this type. Allow unknown fields and values, which later releases may add."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType, NotRequired):
        return any(_matches_type(value, choice) for choice in arguments)
    if origin is list:
        return isinstance(value, list) and all(_matches_type(element, arguments[0]) for element in value)
    if origin is dict:
        return isinstance(value, dict) and all(_matches_type(element, arguments[1]) for element in value.values())
    if is_typeddict(annotation):
        fields = annotation.__annotations__.items()
        complete = isinstance(value, dict) and annotation.__required_keys__ <= value.keys()
        return complete and all(_matches_type(value[name], inner) for name, inner in fields if name in value)
    if annotation is Any:
        return True
    overflows = isinstance(value, int) and not 0 <= value < 1 << 62
    return isinstance(value, str if origin is Literal else annotation) and not overflows


def read_bundle(path: Path) -> HistoryBundle:
    with open_regular(path) as file:
        data = file.read(MAX_FILE_SIZE)
    body = data[: data.rfind(b"\n", 0, -1) + 1]
    if data != body + checksum_line(digest_of(body)):
        raise HistoryBundleError("it does not match its checksum line")
    try:
        header, *records = map(json.loads, body.splitlines())
    except (ValueError, RecursionError) as error:
        raise HistoryBundleError(f"it is not JSON Lines ({error})") from error
    if not _matches_type(header, BundleHeader):
        raise HistoryBundleError("its first line is not the header of a history bundle")
    if header["format_version"] > FORMAT_VERSION:
        raise HistoryBundleError(f"it is in format {header['format_version']}, which needs a newer Horreo")
    return validate_bundle(header["object"], records, header["repository"])


def validate_bundle(object_id: str, records: list[Any], origin: str | None) -> HistoryBundle:
    for number, record in enumerate(records, 2):
        kind = record.get("record") if isinstance(record, dict) else None
        is_known = isinstance(kind, str) and kind in _RECORD_TYPES and _matches_type(record, _RECORD_TYPES[kind])
        if not is_known or record["object"] != object_id:
            raise HistoryBundleError(f"line {number} is not a record of this object")
    stored = _stored_object(object_id, records)
    _check_replay(records)
    return HistoryBundle(stored, records, origin)


def _check_replay(records: list[ObjectRecord]) -> None:
    """Replay the records into a scratch catalogue. Once in the journal, a bad record would stop every command."""
    try:
        with closing(database.scratch()) as db:
            for record in with_agents(r | {"location": None} if r["record"] == "event" else r for r in records):
                apply(db, json.loads(jsontext.line(record)), 1)
    except (sqlite3.Error, ValueError, OverflowError) as error:
        raise HistoryBundleError(f"a record cannot be catalogued ({error})") from error


def _stored_object(object_id: str, records: list[ObjectRecord]) -> StoredObject:
    versions = [record for record in records if record["record"] == "version"]
    algorithms = {record["algorithm"] for record in versions}
    is_sequence = [record["version"] for record in versions] == list(range(1, len(versions) + 1))
    if not is_sequence or algorithms not in ({"sha256"}, {"sha512"}):
        raise HistoryBundleError("its versions do not run from 1, in SHA-256 or SHA-512")
    deliveries = [record for record in records if record["record"] == "delivery"]
    if object_id.startswith(ocfl.delivery_uri("")):
        has_ids = object_id.isascii() and all(ocfl.delivery_uri(entry["id"]) == object_id for entry in deliveries)
        consistent = has_ids and len(deliveries) <= 1 and all(record["item"] is None for record in versions)
    else:
        consistent = not deliveries and all(_is_item(record["item"], object_id) for record in versions)
    links = (link for record in records if record["record"] == "event" for link in record["agents"])
    if not consistent or not all(map(_matches_agent_id, links)):
        raise HistoryBundleError("its records do not agree with each other")
    item = versions[0]["item"]["id"] if versions[0]["item"] else None
    return StoredObject(object_id, item, algorithms.pop(), tuple(record["inventory"] for record in versions))


def _matches_agent_id(link: AgentLink) -> bool:
    is_complete = "agent" in link and link["agent"].keys() == AgentFields.__required_keys__
    return is_complete and Agent(**link["agent"]).id == link["id"]


def _is_item(item: ItemRecord | None, object_id: str) -> bool:
    if item is None or not all(map(_has_valid_dates, item["rights"])):
        return False
    return item["id"] == identifier(item["id"]) and ocfl.item_uri(item["id"]) == object_id


def _has_valid_dates(statement: RightsRecord) -> bool:
    """Return whether a rights statement's dates can be parsed, which happens whenever the item is viewed."""
    terms = [statement.get("term"), *(grant["term"] for grant in statement.get("grants", ()))]
    days = (day for term in terms if term for day in (term["start"], term["end"]) if day is not None)
    return all(date_time(f"{day}T00:00:00Z") for day in days)
