"""How the repository stands, from the catalogue and a look at each location. No object is read."""

from dataclasses import dataclass

from horreo.core.phrases import phrase, plural, size_phrase
from horreo.storage.audit import schedule
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies import locations as replicas
from horreo.storage.copies.journal_state import Standing, look_at
from horreo.storage.copies.location_checks import check_journal
from horreo.storage.location import Location
from horreo.storage.repository_folder import Store

MOST_NAMED = 100


@dataclass(frozen=True)
class LocationStatus:
    name: str
    address: str
    online: bool
    free: int | None  # bytes; None for a bucket, or if it is offline
    # Objects, which are items and delivery records
    copies: int
    behind: int
    unaudited: int
    overdue: int
    damaged: int
    last_audit: str | None
    problem: str | None  # why it is offline


@dataclass(frozen=True)
class FormatHeld:
    puid: str | None
    mime: str
    files: int
    bytes: int


@dataclass(frozen=True)
class Status:
    items: int
    withdrawn: int
    files: int  # of the newest versions
    bytes: int
    locations: tuple[LocationStatus, ...]
    damaged: tuple[str, ...]  # item ids, up to MOST_NAMED
    overdue: tuple[str, ...]
    formats: tuple[FormatHeld, ...]
    attention: tuple[str, ...]  # what needs a person, and what they should do


def status(store: Store) -> Status:
    with reading(store) as db:
        before, totals = schedule.overdue_cutoff(store), queries.totals(db)
        places = replicas.locations(store, db)
        states = tuple(location_status(db, place, before, totals["objects"]) for place in places)
        rows = db.execute("SELECT nullif(puid, ''), mime, files, bytes FROM formats WHERE files ORDER BY bytes DESC")
        formats = tuple(FormatHeld(*row) for row in rows)
        attention = [need for pair in zip(places, states, strict=True) for need in _needs(store, db, *pair)]
        end = database.head(db)[0]
        if any(check_journal(store.location, db, [end] if end else [], cached=True, catalogue_too=False)):
            attention.append(phrase("The journal is damaged or has lost its end. Run `horreo audit --repair`."))
        return Status(
            items=totals["items"] - totals["withdrawn"],
            withdrawn=totals["withdrawn"],
            files=sum(held.files for held in formats),
            bytes=sum(held.bytes for held in formats),
            locations=states,
            damaged=_named(db, places, "copies_damaged", "damaged", ()),
            overdue=_named(db, places, "copies_by_age", "held AND seen <= ?", (before,)),
            formats=formats,
            attention=tuple(attention),
        )


def _named(db: Db, places: list[Location], index: str, condition: str, values: tuple[str, ...]) -> tuple[str, ...]:
    query = (
        f"SELECT item FROM copies INDEXED BY {index} JOIN versions USING (object)"
        f" WHERE location = ? AND {condition} AND version = 1 AND item IS NOT NULL LIMIT {MOST_NAMED}"
    )
    return tuple(sorted({row[0] for place in places for row in db.execute(query, (place.id, *values))})[:MOST_NAMED])


def location_status(db: Db, location: Location, before: str, objects: int) -> LocationStatus:
    def number(index: str, condition: str, *values: str) -> int:
        query = f"SELECT count(*) FROM copies INDEXED BY {index} WHERE location = ? AND {condition}"
        return int(db.execute(query, (location.id, *values)).fetchone()[0])

    problem, behind = replicas.offline(location), number("copies_behind", "held < head")
    newest = "SELECT checked FROM copies INDEXED BY copies_by_turn WHERE location = ? AND held ORDER BY checked DESC"
    return LocationStatus(
        name=location.name,
        address=location.backend.address,
        online=not problem,
        free=None if problem else location.backend.free_space(),
        copies=objects - behind,
        behind=behind,
        unaudited=number("copies_by_turn", "held AND checked = ''"),
        overdue=number("copies_by_age", "held AND seen <= ?", before),
        damaged=number("copies_damaged", "damaged"),
        last_audit=(db.execute(newest, (location.id,)).fetchone() or [None])[0] or None,
        problem=problem,
    )


def _needs(store: Store, db: Db, place: Location, state: LocationStatus) -> list[str]:
    """As phrases, so that the dashboard can say them in any language."""
    journal = look_at(store, db, place) if state.online and place != store.location else Standing(0, (), ())
    lag = len(journal.lacking) if journal.is_ours else 0
    is_faulty = journal.has("audit.journal", "audit.unreadable", "audit.identity") or schedule.had_faults(db, place)
    low = state.free is not None and state.free < store.settings.min_free_gb * 1e9
    name, diverged = place.name, journal.has("location.diverged")
    needs = {
        phrase(
            "The location {name} is offline: {cause}. Mount it, or check its server and keys; see the runbook.",
            name=name,
            cause=state.problem,
        ): not state.online,
        phrase("The location {name} has another history in its journal. See the runbook.", name=name): diverged,
        phrase(
            "The location {name} has a journal that goes on after the repository's own ends. "
            "Run `horreo audit --repair`.",
            name=name,
        ): journal.has("audit.journal-short"),
        phrase(
            "The location {name} has a journal that cannot be read. Check the permissions and the mount.", name=name
        ): journal.has("audit.unchecked"),
        plural(
            "The location {name} has {n:,} damaged object. Run `horreo audit --repair`.",
            "The location {name} has {n:,} damaged objects. Run `horreo audit --repair`.",
            state.damaged,
            name=name,
        ): state.damaged,
        phrase(
            "The location {name} has faults in its journal or its root. Run `horreo audit --repair`.", name=name
        ): is_faulty and journal.is_ours,
        plural(
            "The location {name} lacks {n:,} journal file. Run `horreo replicate`.",
            "The location {name} lacks {n:,} journal files. Run `horreo replicate`.",
            lag,
            name=name,
        ): lag,
        plural(
            "The location {name} lacks {n:,} object. Run `horreo replicate`.",
            "The location {name} lacks {n:,} objects. Run `horreo replicate`.",
            state.behind,
            name=name,
        ): state.behind,
        plural(
            "The location {name} has {n:,} object overdue for audit. Run `horreo audit --due`.",
            "The location {name} has {n:,} objects overdue for audit. Run `horreo audit --due`.",
            state.overdue,
            name=name,
        ): state.overdue,
        phrase(
            "The location {name} has only {size} free. Make room.", name=name, size=size_phrase(state.free or 0)
        ): low,
    }
    return [need for need, applies in needs.items() if applies]
