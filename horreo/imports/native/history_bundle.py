"""The journal records that one of our packages carries. They go into our journal, so each is held to its shape."""

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from types import NoneType
from typing import Any

from horreo.core import jsontext
from horreo.core.clock import date_time
from horreo.core.digests import digest_of
from horreo.core.jsontext import Json
from horreo.core.safe_names import identifier
from horreo.core.safe_reads import open_regular
from horreo.core.version import FORMAT_VERSION
from horreo.premis.model import Agent
from horreo.storage import ocfl
from horreo.storage.catalogue import database
from horreo.storage.catalogue.schema import apply
from horreo.storage.journal.records import with_agents
from horreo.storage.journal.segments import seal_line
from horreo.storage.ocfl import StoredObject

LARGEST = 1 << 30
MARK = b'{"record": "dossier"'

_TEXT, _COUNT = (str, NoneType), (int, NoneType)
_FILE = {"path": str, "size": int, "sha256": str, "puid": _TEXT, "mime": str, "use": str, "verdict": str}
_RIGHTS = {
    "status": str,
    "holders": [str],
    "source": str,
    "files": [str],
    "permissions": [{"users": str, "acts": {str: bool}}],
}
_TERM = {"start": _TEXT, "end": _TEXT}
_OPTIONAL_RIGHTS = {
    "uri": str,
    "term": _TERM,
    "grants": [{"act": str, "restriction": str, "term": _TERM, "note": _TEXT}],
}
_ITEM = {
    "id": str,
    "title": _TEXT,
    "contract": _TEXT,
    "delivery": str,
    "description": {str: [str]},
    "rights": [_RIGHTS],
    "files": [_FILE],
}
_AGENT = {"name": str, "type": _TEXT, "version": _TEXT, "note": _TEXT}
_OUTCOME = {"id": str, "outcome": str, "errors": int, "version": _COUNT, "files": int, "size": int}
_SHAPES: dict[str, Json] = {
    "version": {"object": str, "version": int, "algorithm": str, "inventory": str, "size": int, "time": str},
    "event": dict.fromkeys(("object", "source", "id", "type", "time", "detail"), str)
    | {"version": int, "outcome": _TEXT, "notes": [str], "agents": [{"id": str, "role": _TEXT, "agent": _AGENT}]},
    "delivery": dict.fromkeys(("id", "name", "time", "outcome", "profile", "operator", "object", "fingerprint"), str)
    | dict.fromkeys(("supplier", "institution"), _TEXT)
    | {
        "errors": int,
        "warnings": int,
        "items": [_OUTCOME],
        "waivers": [{"code": str, "reason": str}],
        "contracts": [str],
    },
}


class DossierError(Exception):
    """The records are not as an export wrote them."""


@dataclass(frozen=True)
class Dossier:
    stored: StoredObject
    records: list[Json]
    origin: str | None  # the repository that wrote it; None if it was made again from the object

    def versions(self) -> list[Json]:
        return [record for record in self.records if record["record"] == "version"]


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(one, shape[0]) for one in value)
    if not isinstance(shape, dict):
        return isinstance(value, shape) and not (isinstance(value, int) and not 0 <= value < 1 << 62)
    if not isinstance(value, dict):
        return False
    if str in shape:
        return all(_fits(one, shape[str]) for one in value.values())
    return all(key in value and _fits(value[key], inner) for key, inner in shape.items())


def read_dossier(path: Path) -> Dossier:
    with open_regular(path) as file:
        data = file.read(LARGEST)
    body = data[: data.rfind(b"\n", 0, -1) + 1]
    if data != body + seal_line(digest_of(body)):
        raise DossierError("it does not match its own seal")
    try:
        header, *records = map(json.loads, body.splitlines())
    except (ValueError, RecursionError) as error:
        raise DossierError(f"it is not JSON Lines ({error})") from error
    if not _fits(header, {"format_version": int, "object": str, "repository": str}):
        raise DossierError("its first line is not a dossier's")
    if header["format_version"] > FORMAT_VERSION:
        raise DossierError(f"it is in format {header['format_version']}, which needs a newer Horreo")
    return checked_dossier(header["object"], records, header["repository"])


def checked_dossier(object_id: str, records: list[Json], origin: str | None) -> Dossier:
    for number, record in enumerate(records, 2):
        kind = record.get("record") if isinstance(record, dict) else None
        is_known = isinstance(kind, str) and kind in _SHAPES and _fits(record, _SHAPES[kind])
        if not is_known or record["object"] != object_id:
            raise DossierError(f"line {number} is not a record of this object")
    stored = _object(object_id, records)
    _rehearse(records)
    return Dossier(stored, records, origin)


def _rehearse(records: list[Json]) -> None:
    """A record that the catalogue cannot take would, once in the journal, stop every later command."""
    try:
        with closing(database.scratch()) as db:
            for record in with_agents(record | {"location": None} for record in records):
                apply(db, json.loads(jsontext.line(record)), 1)
    except (sqlite3.Error, ValueError, OverflowError) as error:
        raise DossierError(f"a record cannot be catalogued ({error})") from error


def _object(object_id: str, records: list[Json]) -> StoredObject:
    versions = [record for record in records if record["record"] == "version"]
    algorithms = {record["algorithm"] for record in versions}
    if [record["version"] for record in versions] != list(range(1, len(versions) + 1)) or algorithms not in (
        {"sha256"},
        {"sha512"},
    ):
        raise DossierError("its versions do not run from 1, in SHA-256 or SHA-512")
    entries = [record for record in records if record["record"] == "delivery"]
    if object_id.startswith(ocfl.delivery_uri("")):
        sound = all(record.get("item", 0) is None for record in versions) and len(entries) <= 1
        sound = sound and object_id.isascii() and all(ocfl.delivery_uri(entry["id"]) == object_id for entry in entries)
    else:
        sound = not entries and all(_is_item(record.get("item"), object_id) for record in versions)
    parts = (part for record in records if record["record"] == "event" for part in record["agents"])
    if not sound or any(
        Agent(*map(part["agent"].get, _AGENT)).id != part["id"] or part["agent"].keys() != _AGENT.keys()
        for part in parts
    ):
        raise DossierError("its records do not agree with each other")
    item = versions[0]["item"] and versions[0]["item"]["id"]
    return StoredObject(object_id, item, algorithms.pop(), tuple(record["inventory"] for record in versions))


def _is_item(item: Any, object_id: str) -> bool:
    if not _fits(item, _ITEM) or not all(map(_has_sound_terms, item["rights"])):
        return False
    return bool(item["id"] == identifier(item["id"]) and ocfl.item_uri(item["id"]) == object_id)


def _has_sound_terms(statement: Json) -> bool:
    """Return whether the optional fields of a rights statement can be read, as every visit to the item will do."""
    if not all(_fits(statement[name], shape) for name, shape in _OPTIONAL_RIGHTS.items() if name in statement):
        return False
    terms = [holder["term"] for holder in (statement, *statement.get("grants", ())) if "term" in holder]
    days = (term[end] for term in terms for end in _TERM if term[end] is not None)
    return all(date_time(f"{day}T00:00:00Z") for day in days)
