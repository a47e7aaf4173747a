"""Report the repository's status, from the catalogue and a quick check of each location. No object is read."""

from collections.abc import Iterator
from dataclasses import dataclass

from horreo.core.translatable import phrase, plural, size_phrase
from horreo.storage.audit import schedule
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies import locations
from horreo.storage.copies.journal_state import JournalState, check_replica
from horreo.storage.copies.location_checks import check_journal
from horreo.storage.location import Location
from horreo.storage.repository_folder import Store

_MAX_NAMED = 100


@dataclass(frozen=True)
class LocationStatus:
    name: str
    address: str
    online: bool
    free: int | None  # bytes; None for a bucket, or if it is offline
    # The next five count objects, which are items and delivery records.
    copies: int
    behind: int
    unaudited: int
    overdue: int
    damaged: int
    last_audit: str | None
    problem: str | None  # why it is offline


@dataclass(frozen=True)
class FormatTotal:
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
    damaged: tuple[str, ...]  # item ids, up to _MAX_NAMED
    overdue: tuple[str, ...]
    formats: tuple[FormatTotal, ...]
    attention: tuple[str, ...]  # each problem that needs an operator, with its remedy


def status(store: Store) -> Status:
    with reading(store) as db:
        cutoff, totals = schedule.overdue_cutoff(store), queries.totals(db)
        known = locations.locations(store, db)
        states = tuple(location_status(db, location, cutoff, totals.objects) for location in known)
        rows = db.execute("SELECT nullif(puid, ''), mime, files, bytes FROM formats WHERE files ORDER BY bytes DESC")
        formats = tuple(FormatTotal(*row) for row in rows)
        attention = [text for pair in zip(known, states, strict=True) for text in _problems(store, db, *pair)]
        end = database.head(db)[0]
        if any(check_journal(store.location, db, [end] if end else [], cached=True, check_catalogue=False)):
            attention.append(phrase("The journal is damaged or truncated. Run `horreo audit --repair`."))
        return Status(
            items=totals.items - totals.withdrawn,
            withdrawn=totals.withdrawn,
            files=sum(row.files for row in formats),
            bytes=sum(row.bytes for row in formats),
            locations=states,
            damaged=_item_ids(db, known, "copies_damaged", "damaged", ()),
            overdue=_item_ids(db, known, "copies_by_age", "held AND seen <= ?", (cutoff,)),
            formats=formats,
            attention=tuple(attention),
        )


def _item_ids(db: Db, known: list[Location], index: str, condition: str, values: tuple[str, ...]) -> tuple[str, ...]:
    query = (
        f"SELECT item FROM copies INDEXED BY {index} JOIN versions USING (object)"
        f" WHERE location = ? AND {condition} AND version = 1 AND item IS NOT NULL LIMIT {_MAX_NAMED}"
    )
    ids = {row[0] for location in known for row in db.execute(query, (location.id, *values))}
    return tuple(sorted(ids)[:_MAX_NAMED])


def location_status(db: Db, location: Location, cutoff: str, objects: int) -> LocationStatus:
    def count(index: str, condition: str, *values: str) -> int:
        query = f"SELECT count(*) FROM copies INDEXED BY {index} WHERE location = ? AND {condition}"
        return int(db.execute(query, (location.id, *values)).fetchone()[0])

    problem, behind = locations.offline_reason(location), count("copies_behind", "held < head")
    newest = "SELECT checked FROM copies INDEXED BY copies_by_turn WHERE location = ? AND held ORDER BY checked DESC"
    return LocationStatus(
        name=location.name,
        address=location.backend.address,
        online=not problem,
        free=None if problem else location.backend.free_space(),
        copies=objects - behind,
        behind=behind,
        unaudited=count("copies_by_turn", "held AND checked = ''"),
        overdue=count("copies_by_age", "held AND seen <= ?", cutoff),
        damaged=count("copies_damaged", "damaged"),
        last_audit=next((row[0] or None for row in db.execute(f"{newest} LIMIT 1", (location.id,))), None),
        problem=problem,
    )


def _problems(store: Store, db: Db, location: Location, state: LocationStatus) -> Iterator[str]:
    """Yield each problem with a location as a phrase, which the dashboard can translate."""
    name, is_online_replica = location.name, state.online and location != store.location
    journal = check_replica(store, db, location) if is_online_replica else JournalState(0, (), ())
    if not state.online:
        yield phrase(
            "The location {name} is offline: {cause}. Mount it, or check its server and keys. "
            'See "A location is offline" in docs/how-to/recovery.md.',
            name=name,
            cause=state.problem,
        )
    if journal.has("location.diverged"):
        yield phrase(
            'The journal of the location {name} has diverged. See "A replica has diverged" in docs/how-to/recovery.md.',
            name=name,
        )
    if journal.has("audit.journal-short"):
        yield phrase(
            "The location {name} has newer journal files than the primary. Run `horreo audit --repair`.", name=name
        )
    if journal.has("audit.unchecked"):
        yield phrase(
            "The location {name} has a journal that cannot be read. Check the permissions and the mount.", name=name
        )
    if state.damaged:
        yield plural(
            "The location {name} has {n:,} damaged object. Run `horreo audit --repair`.",
            "The location {name} has {n:,} damaged objects. Run `horreo audit --repair`.",
            state.damaged,
            name=name,
        )
    is_faulty = journal.has("audit.journal", "audit.unreadable", "audit.identity") or schedule.had_faults(db, location)
    if is_faulty and journal.is_writable:
        yield phrase(
            "The location {name} has faults in its journal or OCFL root. Run `horreo audit --repair`.", name=name
        )
    if journal.missing and journal.is_writable:
        yield plural(
            "The location {name} lacks {n:,} journal file. Run `horreo replicate`.",
            "The location {name} lacks {n:,} journal files. Run `horreo replicate`.",
            len(journal.missing),
            name=name,
        )
    if state.behind:
        yield plural(
            "The location {name} lacks {n:,} object. Run `horreo replicate`.",
            "The location {name} lacks {n:,} objects. Run `horreo replicate`.",
            state.behind,
            name=name,
        )
    if state.overdue:
        yield plural(
            "The location {name} has {n:,} object overdue for audit. Run `horreo audit --due`.",
            "The location {name} has {n:,} objects overdue for audit. Run `horreo audit --due`.",
            state.overdue,
            name=name,
        )
    if state.free is not None and state.free < store.settings.min_free_gb * 1e9:
        yield phrase("The location {name} has only {size} free. Make room.", name=name, size=size_phrase(state.free))
