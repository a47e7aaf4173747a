"""Build each kind of journal record, except that of a delivery, which ingest/delivery_record.py builds."""

from collections.abc import Iterable, Iterator
from typing import Literal

from horreo.core.clock import now
from horreo.core.findings import Finding
from horreo.core.version import FORMAT_VERSION
from horreo.mets.aip.model import Aip
from horreo.premis.model import Agent, Event, FileObject
from horreo.premis.rights import DateRange, Grant, Rights, UserPermissions, category_of, standard_uri, stated_uri
from horreo.storage.backends.addresses import backend_record
from horreo.storage.journal import record_types as types
from horreo.storage.location import Location
from horreo.storage.ocfl import NewVersion


def segment_header(
    repository: str, location: str, *, sequence: int, previous: str | None, run: str | None
) -> types.SegmentHeader:
    return {
        "record": "segment",
        "format_version": FORMAT_VERSION,
        "repository": repository,
        "location": location,
        "sequence": sequence,
        "previous": previous,
        "run": run,
        "time": now(),
    }


def version_record(
    object_id: str, number: int, *, algorithm: str, inventory: str, size: int, time: str, item: types.ItemRecord | None
) -> types.VersionRecord:
    """Return the record that commits one version of an object. `inventory` is the digest of its inventory."""
    return {
        "record": "version",
        "object": object_id,
        "version": number,
        "algorithm": algorithm,
        "inventory": inventory,
        "size": size,
        "time": time,
        "item": item,
    }


def new_version_record(version: NewVersion, inventory: str, item: types.ItemRecord | None) -> types.VersionRecord:
    """Return the record for a version that has just been staged."""
    return version_record(
        version.object_id,
        version.number,
        algorithm=version.algorithm,
        inventory=inventory,
        size=version.size,
        time=version.created,
        item=item,
    )


def item_record(aip: Aip) -> types.ItemRecord:
    return {
        "id": aip.id,
        "title": aip.title,
        "contract": aip.contract,
        "delivery": aip.delivery,
        "description": {name: list(values) for name, values in aip.description.values().items()},
        "rights": [rights_record(rights) for rights in aip.rights],
        "files": [file_record(file.object, file.use) for file in aip.files],
    }


def rights_record(rights: Rights) -> types.RightsRecord:
    """Return a rights statement's record. `uri`, `term` and `grants` are left out when they add nothing."""
    record: types.RightsRecord = {
        "status": rights.status,
        "holders": list(rights.holders),
        "source": rights.source,
        "files": list(rights.paths),
        "permissions": [{"users": c.users, "acts": dict(c.permissions)} for c in rights.contexts],
    }
    if (uri := stated_uri([rights])) and uri != standard_uri(rights.status):
        record["uri"] = uri
    if rights.term:
        record["term"] = _term(rights.term)
    if rights.grants:
        record["grants"] = [
            {"act": g.act, "restriction": g.restriction, "term": _term(g.term), "note": g.note} for g in rights.grants
        ]
    return record


def _term(term: DateRange) -> types.TermRecord:
    return {"start": term.start, "end": term.end}


def recorded_rights(record: types.RightsRecord) -> Rights:
    """Return the rights in a record: everything that decides access, but no declaration other than the URI."""

    def term(holder: types.RightsRecord | types.GrantRecord) -> DateRange:
        return DateRange(holder["term"]["start"], holder["term"]["end"]) if "term" in holder else DateRange()

    return Rights(
        category_of(record["status"]),
        declarations=(record["uri"],) if "uri" in record else (),
        holders=tuple(record["holders"]),
        contexts=tuple(UserPermissions(one["users"], tuple(one["acts"].items())) for one in record["permissions"]),
        source=record["source"],
        paths=tuple(record["files"]),
        grants=tuple(Grant(one["act"], one["restriction"], term(one), one["note"]) for one in record.get("grants", ())),
        term=term(record),
    )


def file_record(file: FileObject, use: str) -> types.FileRecord:
    return {
        "path": file.path,
        "size": file.size,
        "sha256": file.digests["sha256"],
        "puid": file.characterisation.format.puid,
        "mime": file.characterisation.format.mime,
        "use": use,
        "verdict": file.characterisation.verdict,
    }


def event_record(
    event: Event, object_id: str, version: int, source: types.EventSource, location: str | None = None
) -> types.EventRecord:
    """Return the record of a PREMIS event, with its agents in full. At the commit, `with_agents` moves them out."""
    return {
        "record": "event",
        "object": object_id,
        "version": version,
        "source": source,
        "location": location,
        "id": event.id,
        "type": event.type,
        "time": event.time,
        "outcome": event.outcome,
        "detail": event.detail,
        "notes": list(event.notes),
        "agents": [{"id": link.agent.id, "role": link.role, "agent": _agent(link.agent)} for link in event.agents],
    }


def _agent(agent: Agent) -> types.AgentFields:
    return {"name": agent.name, "type": agent.type, "version": agent.version, "note": agent.note}


def withdrawal_record(item_id: str, time: str, reason: str | None) -> types.WithdrawalRecord:
    return {"record": "withdrawal", "item": item_id, "time": time, "reason": reason}


def location_record(
    action: Literal["add", "move", "remove"], location: Location, operator: str | None
) -> types.LocationRecord:
    return {
        "record": "location",
        "action": action,
        "id": location.id,
        "name": location.name,
        "medium": backend_record(location.backend),
        "time": now(),
        "operator": operator,
    }


def location_check_record(location: str, faults: int) -> types.LocationCheckRecord:
    """Return the record that a location's journal and OCFL root were checked."""
    return {"record": "survey", "location": location, "time": now(), "faults": faults}


def repair_record(location: str, repairs: Iterable[Finding], incomplete: Iterable[str] = ()) -> types.RepairRecord:
    """Return the record of a repair to a journal or OCFL root, which concerns no object and so has no event.

    `incomplete` lists the objects that the repair showed to be missing from the location.
    """
    notes = [f"{repair.path}: {repair.message}" for repair in repairs]
    return {"record": "repair", "location": location, "time": now(), "notes": notes, "incomplete": list(incomplete)}


def rebuild_record(primary: str, source: str, incomplete: list[str], detached: bool) -> types.RebuildRecord:
    return {
        "record": "rebuild",
        "location": primary,
        "source": source,
        "time": now(),
        "incomplete": incomplete,
        "detached": detached,
    }


def with_agents(records: Iterable[types.JournalRecord]) -> Iterator[types.JournalRecord]:
    """Give each agent one record in the segment, ahead of the first event that names it."""
    written = set()
    for record in records:
        if record["record"] != "event":
            yield record
            continue
        for link in record["agents"]:
            if link["id"] not in written:
                written.add(link["id"])
                yield {"record": "agent", "id": link["id"], **link["agent"]}
        yield record | {"agents": [{"id": link["id"], "role": link["role"]} for link in record["agents"]]}
