"""Check that a replica holds no last copy before it is removed. This reads the replica, not only the catalogue."""

from collections.abc import Iterator

from horreo.core.errors import DamageError, UnfinishedError, UsageError
from horreo.core.progress import Meter, Progress
from horreo.storage import ocfl
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.copies import locations
from horreo.storage.copies.journal_state import compare_journals
from horreo.storage.copies.location_checks import check_journal, unknown_folders
from horreo.storage.fixity import Copy, check_object, list_files
from horreo.storage.journal.segments import segment_key
from horreo.storage.location import Location, require_online
from horreo.storage.repository_folder import Store


def require_removable(store: Store, db: Db, replica: Location, *, gone: bool, progress: Progress | None) -> None:
    """Raise if the replica may hold a last copy. With `gone`, accept an offline or diverged replica unchecked."""

    def error(reason: str, advice: str = "Run `horreo audit --repair` first.") -> DamageError:
        return DamageError(f"`{replica.name}` was not removed, because it may hold the last copy: {reason}. {advice}")

    if cause := locations.offline_reason(replica):
        if gone:
            return
        raise UnfinishedError(
            f"The location `{replica.name}` is offline: {cause}. Its contents cannot be checked, so it was not "
            "removed. Mount it or, if it has been destroyed, add --gone."
        )
    state = compare_journals(store, db, replica, whole=True)
    if state.has("location.diverged"):
        if gone:
            return
        raise error(
            "its journal has diverged, and has commits that this repository lacks",
            'See "A replica has diverged" in docs/how-to/recovery.md to save them. Then remove it with --gone.',
        )
    if gone:
        raise UsageError(f"The location `{replica.name}` is online, so it is not gone. Leave out --gone.")
    if state.has("audit.journal-short"):
        raise error("it has newer journal files than the primary")
    others = locations.online(location for location in locations.locations(store, db) if location != replica)
    for unique in (_unique_segments(db, replica, others), _unique_objects(db, replica, others, progress)):
        if name := next(unique, None):
            raise error(f"no other online location has an intact copy of {name}")
    if key := next(unknown_folders(replica, db), None):
        advice = 'See "An object or a version is unknown" in docs/how-to/recovery.md.'
        raise error(f"the journal has no record of {replica.label(key)}", advice)
    require_online(replica)  # a disk that was unmounted during the check would look empty


def _unique_segments(db: Db, replica: Location, others: list[Location]) -> Iterator[str]:
    def faults(location: Location, sequence: int) -> set[str]:
        findings = check_journal(location, db, [sequence], check_catalogue=False)
        return {fault.code for fault in findings if fault.path == segment_key(sequence)}

    for sequence in range(1, database.head(db)[0] + 1):
        if all(faults(location, sequence) for location in others) and "audit.journal" not in faults(replica, sequence):
            yield segment_key(sequence)


def _unique_objects(db: Db, replica: Location, others: list[Location], progress: Progress | None) -> Iterator[str]:
    meter = Meter(queries.totals(db).stored_bytes, progress)

    def is_intact(copy: Copy) -> bool:
        faults = check_object(copy, meter.tick).findings
        meter.report()
        return all(found.code in ("audit.extra-file", "audit.extra-version") for found in faults)

    for stored in queries.stored_objects(db):
        present = list_files(Copy(replica, stored, 0))
        newest = stored.head if "" in present else min(stored.head, max(map(ocfl.version_of, present), default=0))
        if newest and not any(is_intact(Copy(location, stored, newest)) for location in others):
            yield stored.item or stored.id
