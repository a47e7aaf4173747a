"""Whether a replica can be done without. It goes by what the replica holds, not by what it is known to hold."""

from collections.abc import Iterator

from horreo.core.errors import DamageError, UnfinishedError, UsageError
from horreo.core.progress import Meter, Progress
from horreo.storage import ocfl
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.copies import locations
from horreo.storage.copies.journal_state import standing
from horreo.storage.copies.location_checks import check_journal, unknown_holdings
from horreo.storage.fixity import Copy, check_object, listing
from horreo.storage.journal.segments import segment_key
from horreo.storage.location import Location, require_online
from horreo.storage.repository_folder import Store


def require_dispensable(store: Store, db: Db, replica: Location, gone: bool, progress: Progress | None) -> None:
    """`gone` gives up, unread, one that is offline or has another history."""

    def refuse(why: str, cure: str) -> DamageError:
        return DamageError(f"{why}, so `{replica.name}` may hold the last, and was not removed. {cure}")

    if cause := locations.offline(replica):
        if gone:
            return
        raise UnfinishedError(
            f"The location `{replica.name}` is offline: {cause}. What it holds cannot be seen, so it was not removed. "
            "Mount it. If it has been destroyed, say so with --gone."
        )
    state = standing(store, db, replica, whole=True)
    if state.has("location.diverged"):
        if gone:
            return
        raise refuse(
            "This repository has no copy of the other history in its journal",
            "The runbook says how to save what only it has. Then give it up with --gone.",
        )
    if gone:
        raise UsageError(f"The location `{replica.name}` is online, so it is not gone. Leave out --gone.")
    repair = "Run `horreo audit --repair` first."
    if state.has("audit.journal-short"):
        raise refuse("This repository has no copy of the later work in its journal", repair)
    others = locations.reachable([place for place in locations.locations(store, db) if place != replica])[0]
    for alone in (_segments_alone(db, replica, others), _objects_alone(db, replica, others, progress)):
        if name := next(alone, None):
            raise refuse(f"No other location that is online has a sound copy of {name}", repair)
    if key := next(unknown_holdings(replica, db), None):
        raise refuse(
            f"The journal knows no copy of {replica.label(key)}",
            "Find out what it is, and move it out of the location; see the runbook.",
        )
    require_online(replica)  # had it been unmounted meanwhile, it would have seemed to hold nothing


def _segments_alone(db: Db, replica: Location, others: list[Location]) -> Iterator[str]:
    def faults(place: Location, sequence: int) -> set[str]:
        found = check_journal(place, db, [sequence], catalogue_too=False)
        return {one.code for one in found if one.path == segment_key(sequence)}

    for sequence in range(1, database.head(db)[0] + 1):
        if all(faults(place, sequence) for place in others) and "audit.journal" not in faults(replica, sequence):
            yield segment_key(sequence)


def _objects_alone(db: Db, replica: Location, others: list[Location], progress: Progress | None) -> Iterator[str]:
    meter = Meter(queries.totals(db)["stored_bytes"], progress)

    def is_sound(copy: Copy) -> bool:
        faults = check_object(copy, meter.tick).findings
        meter.report()
        return all(found.code in ("audit.extra-file", "audit.extra-version") for found in faults)

    for stored in queries.stored_objects(db):
        present = listing(Copy(replica, stored, 0))
        newest = stored.head if "" in present else min(stored.head, max(map(ocfl.version_of, present), default=0))
        if newest and not any(is_sound(Copy(place, stored, newest)) for place in others):
            yield stored.item or stored.id
