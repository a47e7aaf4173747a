"""The journal's records. Their fields are the stored format: add to them, and change none."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Literal

from horreo.core.clock import now
from horreo.core.findings import Finding
from horreo.core.jsontext import Json
from horreo.mets.aip.model import Aip
from horreo.premis.model import Event, FileObject
from horreo.premis.rights import Context, Grant, Rights, Term, category_of, standard_uri, stated_uri
from horreo.storage.backends.addresses import medium_record
from horreo.storage.location import Location
from horreo.storage.ocfl import NewVersion

# Where an event's full PREMIS record is: in a version's METS, or only here.
Source = Literal["mets", "audit", "export", "replicate", "repair", "operator"]


def version_record(version: NewVersion, inventory_digest: str, aip: Aip | None) -> Json:
    """A commit. For an item it holds all that the catalogue shows, so the journal alone rebuilds the catalogue."""
    return {
        "record": "version",
        "object": version.object_id,
        "version": version.number,
        "algorithm": version.algorithm,
        "inventory": inventory_digest,
        "size": version.size,
        "time": version.created,
        "item": _item(aip) if aip else None,
    }


def _item(aip: Aip) -> Json:
    return {
        "id": aip.id,
        "title": aip.title,
        "contract": aip.contract,
        "delivery": aip.delivery,
        "description": aip.description.values(),
        "rights": [rights_record(rights) for rights in aip.rights],
        "files": [file_record(file.object, file.use) for file in aip.files],
    }


def rights_record(rights: Rights) -> Json:
    """Return a statement as the journal holds it. `uri`, `term` and `grants` are there only if they say something."""
    uri = stated_uri([rights])
    optional = {
        "uri": uri if uri != standard_uri(rights.status) else None,
        "term": asdict(rights.term) if rights.term else None,
        "grants": [asdict(grant) for grant in rights.grants],
    }
    return {
        "status": rights.status,
        "holders": rights.holders,
        "source": rights.source,
        "files": rights.paths,
        "permissions": [{"users": c.users, "acts": dict(c.permissions)} for c in rights.contexts],
    } | {name: value for name, value in optional.items() if value}


def recorded_rights(record: Json) -> Rights:
    """Return the statement of a journal record: all that decides access, and of its declarations only the URI."""

    def term(holder: Json) -> Term:
        return Term(holder["term"]["start"], holder["term"]["end"]) if "term" in holder else Term()

    return Rights(
        category_of(record["status"]),
        (record["uri"],) if "uri" in record else (),
        tuple(record["holders"]),
        tuple(Context(one["users"], tuple(one["acts"].items())) for one in record["permissions"]),
        record["source"],
        paths=tuple(record["files"]),
        grants=tuple(Grant(one["act"], one["restriction"], term(one), one["note"]) for one in record.get("grants", ())),
        term=term(record),
    )


def file_record(file: FileObject, use: str) -> Json:
    return {
        "path": file.path,
        "size": file.size,
        "sha256": file.digests["sha256"],
        "puid": file.characterisation.format.puid,
        "mime": file.characterisation.format.mime,
        "use": use,
        "verdict": file.characterisation.verdict,
    }


def event_record(event: Event, object_id: str, version: int, source: Source, location: str | None = None) -> Json:
    """The agents stand in full until `with_agents` lifts them out."""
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
        "notes": event.notes,
        "agents": [{"id": part.agent.id, "role": part.role, "agent": asdict(part.agent)} for part in event.agents],
    }


def location_record(action: Literal["add", "move", "remove"], location: Location, operator: str | None) -> Json:
    place = {"id": location.id, "name": location.name, "medium": medium_record(location.medium)}
    return {"record": "location", "action": action, **place, "time": now(), "operator": operator}


def survey_record(location: str, faults: int) -> Json:
    """A location's journal and root were audited."""
    return {"record": "survey", "location": location, "time": now(), "faults": faults}


def repair_record(location: str, done: Iterable[Finding], incomplete: Iterable[str] = ()) -> Json:
    """A repair that concerns no object, and so has no event. It may show that the location lacks some."""
    notes = [f"{found.path}: {found.message}" for found in done]
    return {"record": "repair", "location": location, "time": now(), "notes": notes, "incomplete": list(incomplete)}


def rebuild_record(primary: str, source: str, incomplete: list[str], detached: bool) -> Json:
    outcome = {"incomplete": incomplete, "detached": detached}
    return {"record": "rebuild", "location": primary, "source": source, "time": now(), **outcome}


def with_agents(records: Iterable[Json]) -> Iterator[Json]:
    """Give each agent one record in the segment, ahead of the first event that names it."""
    written = set()
    for record in records:
        if record["record"] != "event":
            yield record
            continue
        for part in record["agents"]:
            if part["id"] not in written:
                written.add(part["id"])
                yield {"record": "agent", "id": part["id"], **part["agent"]}
        yield record | {"agents": [{"id": part["id"], "role": part["role"]} for part in record["agents"]]}
