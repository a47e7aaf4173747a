"""Move committed runs from staging into the OCFL root, and clear runs that never committed.

Writing the segment is the commit point, so nothing under ocfl/ is ever rolled back. Every step is idempotent.
"""

import contextlib
import re
import time
from pathlib import Path

from horreo.core import durable
from horreo.storage.journal.record_types import VersionRecord
from horreo.storage.journal.segments import Segment, read_segment, segment_path
from horreo.storage.location import Primary
from horreo.storage.locks import LockHeldError, locked
from horreo.storage.ocfl import INVENTORY, object_key

DRAFT = "segment.draft"
_RUN = re.compile("[0-9a-f]{32}")

# These files are in a run's folder under staging/.
OWNER_LOCK = "lock"
COMMIT_MARKER = "segment-number"  # holds the number of the segment that is to commit the run
RESUME = "resume.json"
FINISHED = ".finished"  # the suffix of a file beside each item that is completely staged

_RESUMABLE_FOR = 14 * 86_400  # seconds


def staged_folder(run: Path, object_id: str) -> Path:
    return run / object_key(object_id)[:32]


def committing_segment(location: Primary, run: Path) -> Segment | None:
    """Return the segment that committed a run, or None if the run was never committed."""
    try:
        sequence = int((run / COMMIT_MARKER).read_bytes())
    except (FileNotFoundError, ValueError):  # the marker is synced whole before its segment is written
        return None
    if not segment_path(location.journal, sequence).exists():
        return None
    segment = read_segment(location.journal, sequence)
    return segment if segment.header["run"] == run.name else None


def recover(location: Primary) -> None:
    """Finish or clear whatever earlier runs left. The caller holds the writer's lock."""
    durable.make_synced_folder(location.staging)  # an empty folder may not survive a backup
    durable.remove(location.staging / DRAFT)
    for run in sorted(location.staging.iterdir()):
        if not (_RUN.fullmatch(run.name) and run.is_dir()):
            continue  # Horreo did not create this, so it must not delete it
        if segment := committing_segment(location, run):
            install(location, run, segment)
        else:
            # Skip a run that is still active: it holds its lock, or is removing its own folder.
            with contextlib.suppress(LockHeldError, FileNotFoundError), locked(run / OWNER_LOCK):
                prune(run)


def prune(run: Path) -> None:
    """Clear a run that never committed, but keep recently finished items so that the same ingest can resume."""
    kept = {RESUME, OWNER_LOCK, *(name for file in run.glob(f"*{FINISHED}") for name in (file.name, file.stem))}
    if len(kept) == 2 or not (run / RESUME).exists() or time.time() - run.stat().st_mtime > _RESUMABLE_FOR:
        durable.remove(run)
        return
    for entry in run.iterdir():
        if entry.name not in kept:
            durable.remove(entry)


def resumable_runs(staging: Path) -> list[Path]:
    """Return the runs that can be resumed. Active runs are included; they hold their lock."""
    return sorted(note.parent for note in staging.glob(f"*/{RESUME}") if _RUN.fullmatch(note.parent.name))


def discard_resumable_runs(staging: Path) -> None:
    for run in resumable_runs(staging):
        with contextlib.suppress(LockHeldError, FileNotFoundError), locked(run / OWNER_LOCK):
            if not (run / COMMIT_MARKER).exists():  # a run with a marker may have been committed
                durable.remove(run)


def install(location: Primary, run: Path, segment: Segment) -> None:
    """Move the versions that a segment commits from the run's folder into the OCFL root, and remove the run."""
    durable.sync_folder(location.journal)
    changed: set[Path] = set()
    for record in segment.records_of(VersionRecord):
        target = location.folder(record["object"])
        _move(staged_folder(run, record["object"]), target, record)
        changed.update(folder for folder in (target, *target.parents) if folder.is_relative_to(location.ocfl))
    for folder in sorted(filter(Path.is_dir, changed), reverse=True):
        durable.sync_folder(folder)
    durable.remove(run)
    durable.sync_folder(location.staging)


def _move(staged: Path, target: Path, record: VersionRecord) -> None:
    if record["version"] == 1:
        moves = [(staged, target)]
    else:
        names = (f"v{record['version']}", INVENTORY, f"{INVENTORY}.{record['algorithm']}")
        moves = [(staged / name, target / name) for name in names]
    for source, destination in moves:
        if source.exists():
            durable.make_folder(destination.parent)
            durable.rename(source, destination)
