"""The parts of an audit that look beyond any one object: the journal's chain, and what else lies in the root."""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Set

from horreo.core.errors import reason
from horreo.core.files import read_regular
from horreo.core.findings import Finding, finding
from horreo.storage import ocfl, queries
from horreo.storage.journal import Segment, SegmentError, read_segment, segment_path
from horreo.storage.location import Location


def check_journal(location: Location, db: sqlite3.Connection, only: Iterable[int] | None = None) -> Iterator[Finding]:
    """Each segment against its seal, its neighbour and the catalogue; and the catalogue against its commits."""
    digests, skipped = queries.segment_digests(db), queries.skipped_segments(db)
    for sequence in sorted({*(digests if only is None else only), *skipped}):
        path = segment_path(location.journal, sequence).relative_to(location.root).as_posix()
        if sequence in skipped:
            yield finding("audit.journal", path, problem=skipped[sequence])
            continue
        try:
            segment = read_segment(location.journal, sequence)
        except SegmentError as error:
            yield finding("audit.journal", path, problem=error.problem)
            continue
        except OSError as error:
            yield finding("audit.unchecked", path, cause=reason(error))
            continue
        follows = sequence - 1 in skipped or segment.header["previous"] == digests.get(sequence - 1)
        if segment.sha256 != digests[sequence] or not follows:
            yield finding("audit.journal", path, problem="is not the one that was written in its place in the chain")
        elif not skipped:  # a salvaged catalogue lacks objects by design
            yield from _check_catalogue(db, segment, path)


def _check_catalogue(db: sqlite3.Connection, segment: Segment, path: str) -> Iterator[Finding]:
    for record in segment.records("version"):
        stored = queries.stored_object(db, record["object"])
        if stored is None or stored.inventories[record["version"] - 1 :][:1] != (record["inventory"],):
            item = record["item"] and record["item"]["id"]
            yield finding("audit.catalogue", path, item=item, object=record["object"])


def check_root_files(location: Location) -> Iterator[Finding]:
    for name, wanted in ocfl.ROOT_FILES.items():
        try:
            problem = None if read_regular(location.ocfl / name) == wanted else "has been changed"
        except OSError as error:
            problem = f"cannot be read ({reason(error)})"
        if problem:
            yield finding("audit.root", f"ocfl/{name}", problem=problem)


def strays(location: Location, objects: Set[str], folder: str = "") -> Iterator[Finding]:
    """Whatever lies in the root and is neither one of these object paths nor on the way to one."""
    try:
        entries = sorted(os.scandir(location.ocfl / folder), key=lambda entry: entry.name)
    except FileNotFoundError:
        return  # what should have been here is reported as missing
    except OSError as error:
        yield finding("audit.unchecked", f"ocfl/{folder}", cause=reason(error))
        return
    if folder and not entries:
        yield finding("audit.extra-file", f"ocfl/{folder[:-1]}")
    for entry in entries:
        path = folder + entry.name
        if path in objects or path in ocfl.ROOT_FILES:
            continue
        if not entry.is_dir(follow_symlinks=False):
            yield finding("audit.extra-file", f"ocfl/{path}")
        elif path.count("/") + 1 >= ocfl.DEPTH or os.path.exists(os.path.join(entry.path, ocfl.DECLARATION)):
            yield finding("audit.extra-object", f"ocfl/{path}")
        else:
            yield from strays(location, objects, f"{path}/")
