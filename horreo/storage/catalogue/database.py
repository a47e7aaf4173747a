"""Open the SQLite catalogue and apply the journal to it.

The catalogue is only an index, so it has no migrations: when SCHEMA_VERSION changes, the journal is replayed.
"""

import sqlite3
from pathlib import Path

from horreo.storage.catalogue.replay import apply
from horreo.storage.catalogue.schema import SCHEMA_VERSION, create_statements
from horreo.storage.journal.deferred_records import read_pending
from horreo.storage.journal.segments import Segment, SegmentError, last_sequence, read_segment, segment_path


def connect(path: Path | None) -> sqlite3.Connection:
    """Open a SQLite database. Without a path, open a temporary one that is deleted when it is closed."""
    db = sqlite3.connect(path or "", isolation_level=None, timeout=60)
    db.row_factory = sqlite3.Row
    return db


def is_ready(db: sqlite3.Connection, repository: str) -> bool:
    if db.execute("PRAGMA user_version").fetchone()[0] != SCHEMA_VERSION:
        return False
    return bool(db.execute("SELECT 1 FROM repository WHERE id = ?", (repository,)).fetchone())


def head(db: sqlite3.Connection) -> tuple[int, str | None]:
    """Return the number and digest of the newest segment that has been applied."""
    row = db.execute("SELECT sequence, sha256 FROM segments ORDER BY sequence DESC LIMIT 1").fetchone()
    return (row[0], row[1]) if row else (0, None)


def catch_up(db: sqlite3.Connection, journal: Path, repository: str, from_scratch: bool = False) -> None:
    """Apply the segments that the catalogue lacks, in one transaction, so that no reader sees a partial rebuild."""
    db.execute("PRAGMA journal_mode = WAL")
    with db:
        db.execute("BEGIN IMMEDIATE")
        if from_scratch or not is_ready(db, repository):
            _reset(db, repository)
        newest, previous = head(db)
        # Listing a long journal is slow, so it is listed only for a replay from the start.
        end = newest or last_sequence(journal)
        while newest < end or segment_path(journal, newest + 1).exists():
            previous = _apply_segment(db, _next_segment(journal, newest := newest + 1, previous, repository))
        _apply_pending(db, journal)


def scratch() -> sqlite3.Connection:
    """Return an empty temporary catalogue."""
    _reset(db := connect(None), "")
    return db


def salvage(journal: Path, staging: Path, repository: str) -> sqlite3.Connection:
    """Build a temporary catalogue from the readable segments. Its table `skipped` lists the others."""
    db = connect(None)
    with db:
        db.execute("BEGIN")
        _reset(db, repository)
        previous = None
        for sequence in range(1, last_sequence(journal) + 1):
            try:
                segment = _next_segment(journal, sequence, previous, repository)
            except SegmentError as error:
                db.execute("INSERT INTO skipped VALUES (?, ?)", (sequence, error.problem))
                previous = None
                continue
            if segment.header["run"] and (staging / segment.header["run"]).exists():
                db.execute("INSERT INTO skipped VALUES (?, NULL)", (sequence,))  # committed, but still in staging
                break
            previous = _apply_segment(db, segment)
        _apply_pending(db, journal)
    return db


def _next_segment(journal: Path, sequence: int, previous: str | None, repository: str) -> Segment:
    segment = read_segment(journal, sequence)
    if (previous and segment.header["previous"] != previous) or segment.header["repository"] != repository:
        raise SegmentError(segment.path, "does not continue the hash chain of the previous file")
    return segment


def _apply_segment(db: sqlite3.Connection, segment: Segment) -> str:
    for record in segment.records():
        apply(db, record, segment.header["sequence"])
    db.execute("INSERT INTO segments VALUES (?, ?)", (segment.header["sequence"], segment.sha256))
    return segment.sha256


def _apply_pending(db: sqlite3.Connection, journal: Path) -> None:
    for record in read_pending(journal.parent):
        apply(db, record, 0)


def _reset(db: sqlite3.Connection, repository: str) -> None:
    tables = db.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'").fetchall()
    for (name,) in tables:
        db.execute('DROP TABLE IF EXISTS "{}"'.format(name.replace('"', '""')))
    for statement in create_statements():
        db.execute(statement)
    db.execute("INSERT INTO totals VALUES (0, 0, 0, 0, 0, NULL)")
    db.execute("INSERT INTO repository VALUES (?)", (repository,))
    db.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
