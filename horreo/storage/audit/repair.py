"""Repair damaged copies. A file is replaced only by one whose digest was verified while it was copied."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

from horreo.core.errors import HorreoError, UnfinishedError
from horreo.core.findings import Finding, detail, finding
from horreo.core.safe_names import count
from horreo.premis.agents import EventAgents
from horreo.storage.backends import Workspace
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading, writing
from horreo.storage.copies import locations
from horreo.storage.copies.events import copy_event, with_location_paths, write_failure
from horreo.storage.copies.journal_sync import copy_segment, locked_workspace
from horreo.storage.copies.location_checks import missing_objects, objects_lost_with_segments
from horreo.storage.copies.write import Quarantine, object_workspace
from horreo.storage.event_batches import Recorder
from horreo.storage.fixity import (
    Copy,
    FixityResult,
    check_file,
    expected_files,
    list_files,
    stray_files,
    unknown_versions,
)
from horreo.storage.journal.build_records import repair_record
from horreo.storage.journal.segments import sequence_of_key
from horreo.storage.location import ROOT_FILES, Location, bytes_fill, require_online
from horreo.storage.location_identity import rewrite_identity
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import NoIntactCopyError, ObjectReader, open_object


@dataclass(frozen=True)
class Repairer:
    store: Store
    agents: EventAgents
    recorder: Recorder
    online: list[Location]  # the locations to take intact files from
    quarantine: Quarantine

    def repair_copy(self, copy: Copy, fixity: FixityResult) -> tuple[bool, list[Finding]]:
        """Repair one copy of an object. Return whether anything changed, and a finding for each repair and failure."""
        with reading(self.store) as db:
            copies = locations.copies(self.store, db, copy.stored)
        sources = [source for source in copies if source.location in self.online]
        sources.sort(key=lambda source: (not source.version, source.location == copy.location))
        repairs, lost_paths, failures = [], [], []
        try:
            with object_workspace(self.store, copy.location, copy.stored.id) as workspace:
                require_online(copy.location)
                for path, repair in self._repair_files(copy, fixity, open_object(sources, 1), workspace):
                    if repair:
                        repairs.append(repair)
                    else:
                        lost_paths.append(path)
        except NoIntactCopyError:
            lost_paths.append("")
        except (OSError, HorreoError) as error:
            failures.append(write_failure(copy.location, error))
        if repairs:
            text = f"{count(len(repairs), 'fault')} mended in the location {copy.location.name}."
            result = "warning" if lost_paths or failures else "success"
            record = copy_event(copy, "recovery", result, text, self.agents, source="repair", findings=repairs)
            self.recorder.add(record)
            self.recorder.flush()
        untried = ", ".join(source.location.name for source in copies if source.location not in self.online)
        code = "repair.waiting" if untried else "repair.lost"
        losses = [finding(code, path, item=copy.stored.item, locations=untried) for path in lost_paths]
        return bool(repairs), [*with_location_paths((copy, found) for found in (*repairs, *losses)), *failures]

    @contextmanager
    def _if_no_new_version(self, copy: Copy) -> Iterator[None]:
        """Guard the move of a file: raise if a version of the object has been committed since it was audited."""
        with writing(self.store, lock=copy.location == self.store.location) as db:
            if queries.stored_object(db, copy.stored.id) != copy.stored:
                raise UnfinishedError("A new version was stored during the repair. Run the repair again.")
            yield

    def _repair_files(
        self, copy: Copy, fixity: FixityResult, reader: ObjectReader, workspace: Workspace
    ) -> Iterator[tuple[str, Finding | None]]:
        """Yield each stray or damaged path with the finding for its repair, or with None if no copy is intact."""
        item, guard, present = copy.stored.item, partial(self._if_no_new_version, copy), list_files(copy)
        expected = expected_files(copy, reader.inventory, unknown := unknown_versions(copy, present))
        for path in stray_files(copy, present, expected, reader.stored.head, unknown):
            with guard():
                self.quarantine.move_in(copy.location, workspace, copy.key(path))
            yield path, finding("repair.set-aside", path, item=item, folder=self.quarantine.name)
        available = set(reader.files.values())  # this excludes versions whose inventory is lost
        suspects = {fault.path for fault in fixity.findings if fault.code != "audit.unchecked"}
        # A fault at "" means that the audit had no inventory to check against, so every file is checked now.
        for path in (path for path in expected if "" in suspects or path in suspects):
            fault = check_file(copy, path, expected[path], cached=False)
            if fault is None or fault.code == "audit.unchecked":
                continue
            if expected[path] not in available:
                yield path, None
                continue
            key = copy.key(path)
            put = partial(workspace.put, key, guard=self.quarantine.guard(copy.location, workspace, key, guard))
            try:
                source = reader.stream(path, expected[path], put)
            except NoIntactCopyError:
                yield path, None
                continue
            origin = f"the location {source.location.name}" if source else "the journal and the inventory"
            kept = self.quarantine.note(existed=fault.code != "audit.missing-file")
            yield path, finding("repair.restored", path, item=item, fault=detail(fault), source=origin, kept=kept)

    def repair_location(self, db: Db, location: Location, faults: Sequence[Finding]) -> list[Finding]:
        """Repair a location's journal, root and identity. Return `faults`, each repaired one replaced by its repair."""
        results: list[Finding] = []
        lost: dict[str, str] = {}
        first_root_fault = next((fault for fault in faults if fault.code == "audit.root"), None)
        for fault in faults:
            try:
                with locked_workspace(self.store, location, "journal") as workspace:
                    if fault.code == "audit.journal" and location != self.store.location:
                        lost |= objects_lost_with_segments(self.store, db, location, [sequence_of_key(fault.path)])
                    elif fault is first_root_fault:
                        lost |= missing_objects(db, location, queries.object_ids(db))
                    results.append(self._repair_location_file(db, location, fault, workspace) or fault)
            except (OSError, HorreoError) as error:
                results += [fault, replace(write_failure(location, error), path=fault.path)]
        if repairs := [result for result in results if result.code.startswith("repair.")]:
            self.recorder.add(repair_record(location.id, repairs, lost))
        return results

    def _repair_location_file(self, db: Db, location: Location, fault: Finding, workspace: Workspace) -> Finding | None:
        key = fault.path or ""
        guard = self.quarantine.guard(location, workspace, key)
        kept = self.quarantine.note(existed=location.backend.exists(key))
        restored = partial(finding, "repair.restored", key, fault=detail(fault), kept=kept)
        if fault.code == "audit.extra-file":
            self.quarantine.move_in(location, workspace, key)
            return finding("repair.set-aside", key, folder=self.quarantine.name)
        if fault.code == "audit.root":
            workspace.put(key, bytes_fill(ROOT_FILES[key]), guard)
            return restored(source="Horreo itself")
        if fault.code == "audit.identity":
            rewrite_identity(location, self.store.settings, workspace, self.quarantine.name)
            return restored(source="the settings")
        if fault.code == "audit.journal":
            others = (other for other in self.online if other != location)
            if source := copy_segment(db, workspace, sequence_of_key(key), others, guard):
                return restored(source=f"the location {source.name}")
        return None  # an unknown object is left alone: it may be all that remains of a commit that the journal lost
