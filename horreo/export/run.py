"""Exporting items: each package appears whole under its name, or not at all, and the journal says so."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.core import durable
from horreo.core.errors import UsageError, unfinished
from horreo.core.findings import Finding
from horreo.core.names import folder_name
from horreo.core.progress import Meter, Progress
from horreo.export.bag import write_bag
from horreo.premis.agents import Staff
from horreo.premis.records import new_event
from horreo.storage import queries
from horreo.storage.audit import fault_notes, in_location
from horreo.storage.fixity import outcome
from horreo.storage.location import open_location
from horreo.storage.recorder import Recorder, recording
from horreo.storage.records import event_record
from horreo.storage.retrieve import UnsoundError, open_object
from horreo.storage.sessions import reading
from horreo.storage.store import Store


@dataclass(frozen=True)
class Export:
    id: str
    path: Path | None  # None if the item could not be read as it was stored
    findings: tuple[Finding, ...]


def export(store: Store, item_ids: Sequence[str], to: Path, staff: Staff, progress: Progress | None) -> list[Export]:
    with reading(store) as db:
        items = {item.id: item for item in (queries.item(db, item_id) for item_id in item_ids)}
        meter = Meter(sum(file.size for item in items.values() for file in queries.files(db, item)), progress)
    _require_room(store, to, [to / folder_name(item_id) for item_id in items])
    # A read-only archive must still be able to leave, so an event that cannot be recorded is only a warning.
    with (
        unfinished("The export stopped, and the packages finished so far are whole"),
        recording(store, "export.unrecorded") as recorder,
    ):
        results = [_export_item(store, item_id, to, staff, meter, recorder) for item_id in items]
    return [replace(result, findings=(*result.findings, *recorder.failures)) for result in results]


def _require_room(store: Store, to: Path, targets: list[Path]) -> None:
    if to.resolve().is_relative_to(store.location.root.resolve()):
        raise UsageError(f"{to} is inside the repository's storage. Export to a folder outside it.")
    if os.path.lexists(to) and not to.is_dir():
        raise UsageError(f"{to} is not a folder. Name a folder to export into.")
    if taken := [target for target in targets if os.path.lexists(target)]:
        others = f" (and {len(taken) - 1:,} more)" if taken[1:] else ""
        raise UsageError(
            f"{taken[0]} exists already{others}, and an export never overwrites. Nothing was exported. "
            "Name another folder with --to, or move what is there."
        )


def _export_item(store: Store, item_id: str, to: Path, staff: Staff, meter: Meter, recorder: Recorder) -> Export:
    with reading(store) as db:
        item, stored = queries.item(db, item_id), queries.stored_item(db, item_id)
        later = queries.events(db, item_id, beyond_mets=True)

    def tick(size: int) -> None:
        meter.tick(size)
        meter.report()

    target, draft = to / folder_name(item.id), to / f".horreo-unfinished-{os.urandom(6).hex()}"
    try:
        durable.make_lasting_folder(draft)
        write_bag(draft, open_object(store.location, stored), item, later, store.settings.institution, tick)
        durable.sync_tree(draft)
        _require_room(store, to, [target])
        durable.rename(draft, target)
        durable.sync_folder(to)
    except UnsoundError as error:
        open_location(store.location.root, store.settings)  # raises if the disk has only gone offline
        detail = "Stored files were compared with their digests for an export, which was then given up."
        event = new_event(
            "fixity check", outcome(error.findings), detail, staff.parts(), (), fault_notes(error.findings)
        )
        result = Export(item.id, None, tuple(in_location(stored, error.findings)))
    else:
        detail = "Exported as a BagIt 1.0 bag. Each file was compared with its digest as it was copied."
        event = new_event("dissemination", "success", detail, staff.parts(), ())
        result = Export(item.id, target, ())
    finally:
        with suppress(OSError):
            durable.remove(draft)
    recorder.add(event_record(event, stored.id, stored.head, "export", store.location.id))
    return result
