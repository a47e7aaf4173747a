"""Putting back the recorded bytes. A file is replaced only by one whose digest was checked as it was copied."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial

from horreo.core.errors import HorreoError, UnfinishedError
from horreo.core.findings import Finding, detail, finding
from horreo.core.safe_names import count
from horreo.premis.agents import EventAgents
from horreo.storage.backends import Guard, Workspace
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading, writing
from horreo.storage.copies import locations
from horreo.storage.copies.events import copy_record, failure, with_location_paths
from horreo.storage.copies.journal_sync import put_segment, writing_to
from horreo.storage.copies.rollback import absent, lost_with
from horreo.storage.copies.write import Quarantine, working_on
from horreo.storage.event_batches import Recorder
from horreo.storage.fixity import Copy, Fixity, check_file, listing, stray_files, unknown_versions, wanted_files
from horreo.storage.journal.records import repair_record
from horreo.storage.journal.segments import sequence_of
from horreo.storage.location import FRAME, Location, bytes_fill, require_online
from horreo.storage.location_identity import renew_identity
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import NoIntactCopyError, ObjectReader, open_object


@dataclass
class _Work:
    copy: Copy
    done: list[Finding] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)

    def note(self, code: str, path: str, **values: object) -> None:
        self.done.append(finding(code, path, item=self.copy.stored.item, **values))


def repair_copy(
    store: Store,
    copy: Copy,
    fixity: Fixity,
    online: list[Location],
    quarantine: Quarantine,
    agents: EventAgents,
    recorder: Recorder,
) -> tuple[bool, list[Finding]]:
    """Whether anything was changed, and what was done or could not be."""
    with reading(store) as db:
        every = locations.copies(store, db, copy.stored)
    sources = [one for one in every if one.location in online]
    sources.sort(key=lambda one: (not one.held, one.location == copy.location))
    work, failures = _Work(copy), []
    try:
        with working_on(store, copy.location, copy.stored.id) as space:
            require_online(copy.location)
            _mend(open_object(sources, 1), work, fixity, space, quarantine, _unchanged(store, copy))
    except NoIntactCopyError:
        work.lost.append("")
    except (OSError, HorreoError) as error:
        failures.append(failure(copy.location, error))
    if work.done:
        words = f"{count(len(work.done), 'fault')} mended in the location {copy.location.name}."
        result = "warning" if work.lost or failures else "success"
        recorder.add(copy_record(copy, "recovery", result, words, agents, "repair", work.done))
        recorder.flush()
    untried = ", ".join(one.location.name for one in every if one.location not in online)
    code = "repair.waiting" if untried else "repair.lost"
    lost = [finding(code, path, item=copy.stored.item, locations=untried) for path in work.lost]
    return bool(work.done), [*with_location_paths((copy, found) for found in (*work.done, *lost)), *failures]


def _unchanged(store: Store, copy: Copy) -> Guard:
    """For the moment at which a file is moved: no version of the object has been committed since it was read."""

    @contextmanager
    def guard() -> Iterator[None]:
        with writing(store, lock=copy.location == store.location) as db:
            if queries.stored_object(db, copy.stored.id) != copy.stored:
                raise UnfinishedError("A new version was stored meanwhile. Run the repair again.")
            yield

    return guard


def _mend(
    reader: ObjectReader, work: _Work, fixity: Fixity, space: Workspace, quarantine: Quarantine, guard: Guard
) -> None:
    copy, location = work.copy, work.copy.location
    present = listing(copy)
    wanted = wanted_files(copy, reader.inventory, unknown := unknown_versions(copy, present))
    to_be_had = set(reader.files.values())  # not a version whose inventory is lost
    suspects = {found.path for found in fixity.findings if found.code != "audit.unchecked"}
    # Without its inventory nothing could be told of the copy, so all of it is looked at now.
    paths = [path for path in wanted if "" in suspects or path in suspects]
    for path in stray_files(copy, present, wanted, reader.stored.head, unknown):
        with guard():
            quarantine.take(location, space, copy.key(path))
        work.note("repair.set-aside", path, folder=quarantine.name)
    for path in paths:
        fault = check_file(copy, path, wanted[path], cached=False)
        if fault is None or fault.code == "audit.unchecked":
            continue
        if wanted[path] not in to_be_had:
            work.lost.append(path)
            continue
        key = copy.key(path)
        try:
            source = reader.deliver(
                path, wanted[path], partial(space.put, key, guard=quarantine.guard(location, space, key, guard))
            )
        except NoIntactCopyError:
            work.lost.append(path)
        else:
            _note_restored(work, fault, source.location.name if source else None, quarantine)


def _note_restored(work: _Work, fault: Finding, source: str | None, quarantine: Quarantine) -> None:
    origin = f"the location {source}" if source else "the journal and the inventory"
    kept = "" if fault.code == "audit.missing-file" else f" What was there is kept in {quarantine.name}."
    work.note("repair.restored", fault.path or "", fault=detail(fault), source=origin, kept=kept)


def repair_frame(
    store: Store,
    db: Db,
    location: Location,
    findings: Sequence[Finding],
    online: list[Location],
    quarantine: Quarantine,
    recorder: Recorder,
) -> list[Finding]:
    """The findings of a survey, with each that could be mended replaced by a note of that.

    An unknown object is left alone: it may be all that is left of a commit that the journal has lost.
    """
    results: list[Finding] = []
    lost: dict[str, str] = {}
    first_of_root = next((found for found in findings if found.code == "audit.root"), None)
    for found in findings:
        try:
            with writing_to(store, location, "journal") as space:
                if found.code == "audit.journal" and location != store.location:
                    lost |= lost_with(store, db, location, [_sequence(found)])
                elif found is first_of_root:
                    lost |= absent(db, location, queries.object_ids(db))
                results.append(_mend_frame(store, db, location, found, online, space, quarantine) or found)
        except (OSError, HorreoError) as error:
            results += [found, replace(failure(location, error), path=found.path)]
    if done := [found for found in results if found.code.startswith("repair.")]:
        recorder.add(repair_record(location.id, done, lost))
    return results


def _sequence(found: Finding) -> int:
    return sequence_of((found.path or "").removeprefix("journal/"))


def _mend_frame(
    store: Store,
    db: Db,
    location: Location,
    found: Finding,
    online: list[Location],
    space: Workspace,
    quarantine: Quarantine,
) -> Finding | None:
    key = found.path or ""
    guard, kept = quarantine.guard(location, space, key, nullcontext), f" What was there is kept in {quarantine.name}."
    restored = partial(finding, "repair.restored", key, fault=detail(found), kept=kept * location.backend.exists(key))
    if found.code == "audit.extra-file":
        quarantine.take(location, space, key)
        return finding("repair.set-aside", key, folder=quarantine.name)
    if found.code == "audit.root":
        space.put(key, bytes_fill(FRAME[key]), guard)
        return restored(source="Horreo itself")
    if found.code == "audit.identity":
        renew_identity(location, store.settings, space, quarantine.name)
        return restored(source="the settings")
    if found.code == "audit.journal":
        others = (place for place in online if place != location)
        if source := put_segment(db, space, _sequence(found), others, guard):
            return restored(source=f"the location {source.name}")
    return None
