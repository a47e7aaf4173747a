"""An audit: read the stored bytes again, say what is wrong, and record each result as an event."""

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace

from horreo.core.digests import ALGORITHMS
from horreo.core.errors import UnfinishedError
from horreo.core.findings import Finding
from horreo.core.jsontext import Json
from horreo.core.names import count, printable
from horreo.core.progress import Meter, Progress
from horreo.core.workers import in_order
from horreo.premis.agents import Staff
from horreo.premis.records import new_event
from horreo.storage import catalogue, queries
from horreo.storage.fixity import Fixity, check_object, outcome
from horreo.storage.journal import segment_path
from horreo.storage.location import open_location
from horreo.storage.ocfl import DEPTH, StoredObject, object_path
from horreo.storage.recorder import recording
from horreo.storage.records import event_record
from horreo.storage.sessions import reading
from horreo.storage.store import Store
from horreo.storage.survey import check_journal, check_root_files, strays

_MOST_NOTES = 100
UNFINISHED = ("audit.unchecked", "audit.unrecorded")


@dataclass(frozen=True)
class Audit:
    checked: int  # items; delivery records are read too, but are not items
    damaged: tuple[str, ...]
    repaired: tuple[str, ...]
    findings: tuple[Finding, ...]
    bytes_read: int

    @property
    def finished(self) -> bool:
        """Whether everything could be read, and every result recorded."""
        return not any(found.code in UNFINISHED for found in self.findings)


def audit(store: Store, item_ids: Sequence[str] | None, staff: Staff, jobs: int, progress: Progress | None) -> Audit:
    """Audit these items; or, for None, every object, the whole journal and the root around them."""
    objects, findings, total, newest = _plan(store, item_ids)
    if any(found.code == "audit.catalogue" for found in findings):
        return Audit(0, (), (), tuple(findings), 0)  # by a wrong list, sound objects would be recorded as damaged
    meter, damaged = Meter(total, progress), set()
    with (
        recording(store, "audit.unrecorded") as recorder,
        closing(_check_all(store, objects, jobs, meter)) as results,
    ):
        for planned, first_look in results:
            stored, fixity = _confirm(store, planned, first_look, newest)
            recorder.add(fixity_record(store, stored, fixity, staff))
            findings += in_location(stored, fixity.findings)
            if stored.item and outcome(fixity.findings) == "fail":
                damaged.add(stored.item)
    if item_ids is None:
        findings += _survey(store, objects)
    checked = sum(stored.item is not None for stored in objects)
    return Audit(checked, tuple(sorted(damaged)), (), (*findings, *recorder.failures), meter.done)


def _plan(store: Store, item_ids: Sequence[str] | None) -> tuple[list[StoredObject], list[Finding], int, int]:
    """The objects, the findings about the journal, the bytes to read, and the newest segment."""
    with reading(store, wait=True) as db:
        if None in queries.skipped_segments(db).values():
            raise UnfinishedError(
                f"A commit is waiting in {store.location.staging} and cannot be finished, so nothing was audited. "
                "Make the repository writable, with some free space, and run the audit again."
            )
        if item_ids is None:
            objects, segments = list(queries.stored_objects(db)), None
        else:
            objects = list(dict.fromkeys(queries.stored_item(db, queries.item(db, item_id)) for item_id in item_ids))
            segments = {sequence for stored in objects for sequence in queries.commit_segments(db, stored.id)}
        total = sum(queries.item_size(db, stored.item) for stored in objects if stored.item)
        return objects, list(check_journal(store.location, db, segments)), total, catalogue.head(db)[0]


def _check_all(
    store: Store, objects: list[StoredObject], jobs: int, meter: Meter
) -> Generator[tuple[StoredObject, Fixity], None, None]:
    # Threads are enough: reading and hashing let go of the interpreter's lock.
    with ThreadPoolExecutor(jobs) as files, ThreadPoolExecutor(jobs + 1) as pool:

        def check(stored: StoredObject) -> Fixity:
            return check_object(store.location.folder(stored.id), stored, meter.tick, files.map)

        try:
            yield from zip(objects, in_order(pool, check, objects, 4 * jobs, meter.report), strict=True)
        finally:
            meter.stop()


def _confirm(store: Store, stored: StoredObject, fixity: Fixity, newest: int) -> tuple[StoredObject, Fixity]:
    """Before raising an alarm, rule out a disk that was unmounted and a version committed meanwhile."""
    while fixity.findings:
        open_location(store.location.root, store.settings)
        if not segment_path(store.location.journal, newest + 1).exists():
            break
        with reading(store, wait=True) as db:
            latest = queries.stored_object(db, stored.id)
        if latest is None or latest == stored:
            break
        stored, fixity = latest, check_object(store.location.folder(stored.id), latest)
    return stored, fixity


def _survey(store: Store, objects: list[StoredObject]) -> list[Finding]:
    found = list(strays(store.location, {object_path(stored.id) for stored in objects}))
    if found:
        with reading(store, wait=True) as db:
            known = {f"ocfl/{object_path(stored.id)}" for stored in queries.stored_objects(db)}
        known |= {path.rsplit("/", steps)[0] for path in known for steps in range(1, DEPTH)}
        found = [stray for stray in found if stray.path not in known]
    found += check_root_files(store.location)
    open_location(store.location.root, store.settings)  # raises if all this is only an unmounted disk
    return found


def in_location(stored: StoredObject, findings: Sequence[Finding]) -> list[Finding]:
    """The findings about an object, with paths from the top of the storage location."""
    return [replace(found, path=f"ocfl/{object_path(stored.id)}/{found.path}".rstrip("/")) for found in findings]


def fault_notes(findings: Sequence[Finding]) -> tuple[str, ...]:
    notes = [printable(f"{found.code}: {found.path or 'the object'}: {found.message}") for found in findings]
    return (*notes[:_MOST_NOTES], *([f"And {len(notes) - _MOST_NOTES:,} more."] if notes[_MOST_NOTES:] else []))


def fixity_record(store: Store, stored: StoredObject, fixity: Fixity, staff: Staff) -> Json:
    files = count(fixity.files, "stored file")
    detail = f"Audit of {files} against their recorded {ALGORITHMS[stored.algorithm]} digests."
    event = new_event("fixity check", outcome(fixity.findings), detail, staff.parts(), (), fault_notes(fixity.findings))
    return event_record(event, stored.id, stored.head, "audit", store.location.id)
