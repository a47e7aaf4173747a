"""The parts of an audit that look beyond any one object: a location's journal, and what else lies in its root."""

from collections.abc import Iterable, Iterator

from horreo.core.findings import Finding, finding
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.fixity import Copy, listing, unknown_versions, unreadable
from horreo.storage.journal.record_types import VersionRecord
from horreo.storage.journal.segments import SegmentError, read_segment, segment_key, verify_segment
from horreo.storage.location import FRAME, Location, Primary, read_bytes

FORGED = "is not the one that was written in its place in the chain"


def check_journal(
    location: Location, db: Db, only: Iterable[int], cached: bool = False, catalogue_too: bool = True
) -> Iterator[Finding]:
    """Each segment against its seal, its neighbour and the catalogue; and the catalogue against its commits."""
    skipped, is_primary = queries.skipped_segments(db), isinstance(location, Primary)
    for sequence in sorted({*only, *(skipped if is_primary else ())}):
        key, wanted = segment_key(sequence), queries.segment_digest(db, sequence)
        try:
            seal = verify_segment(location.backend, sequence, cached)
        except SegmentError as error:
            yield finding("audit.journal", key, problem=error.problem)
            continue
        except OSError as error:
            yield unreadable(key, error)
            continue
        before = queries.segment_digest(db, sequence - 1)
        if is_primary and sequence in skipped:
            yield finding("audit.journal", key, problem=skipped[sequence])
        elif (wanted and seal.sha256 != wanted) or (before and seal.header["previous"] != before):
            yield finding("audit.journal" if is_primary else "location.diverged", key, problem=FORGED)
        elif (
            isinstance(location, Primary) and catalogue_too and not skipped
        ):  # a salvaged catalogue lacks objects by design
            yield from _check_catalogue(db, location, sequence)


def _check_catalogue(db: Db, location: Primary, sequence: int) -> Iterator[Finding]:
    for record in read_segment(location.journal, sequence).records_of(VersionRecord):
        stored = queries.stored_object(db, record["object"])
        if stored is None or stored.inventories[record["version"] - 1 :][:1] != (record["inventory"],):
            item = record["item"] and record["item"]["id"]
            yield finding("audit.catalogue", segment_key(sequence), item=item, object=record["object"])


def check_root_files(location: Location) -> Iterator[Finding]:
    for key in (key for key in FRAME if key.startswith("ocfl/")):
        try:
            if read_bytes(location.backend, key) != FRAME[key]:
                yield finding("audit.root", key, problem="has been changed")
        except FileNotFoundError:
            yield finding("audit.root", key, problem="is missing")
        except OSError as error:
            yield unreadable(key, error)


def strays(location: Location, db: Db) -> list[Finding]:
    """Whatever lies in the root and is not an object that this view of the catalogue knows."""
    known = {ocfl.object_path(object_id) for object_id in queries.object_ids(db)} | ocfl.ROOT_FILES.keys()
    leaves = {path: leaf for path, leaf in location.backend.walk("ocfl", ocfl.DEPTH) if path not in known}
    misplaced = tuple(path.removesuffix(ocfl.DECLARATION) for path in leaves if path.endswith(f"/{ocfl.DECLARATION}"))
    findings = [finding("audit.extra-object", f"ocfl/{folder[:-1]}") for folder in misplaced]
    above = {path.rsplit("/", steps)[0] for path in known for steps in range(1, ocfl.DEPTH)} if leaves else set()
    for path, leaf in sorted(leaves.items()):
        if isinstance(leaf, OSError):
            findings.append(unreadable(f"ocfl/{path}", leaf))
        elif not path.startswith(misplaced) and not (leaf == "empty folder" and path in above):
            findings.append(finding("audit.extra-object" if leaf == "folder" else "audit.extra-file", f"ocfl/{path}"))
    return findings


def unknown_holdings(location: Location, db: Db) -> Iterator[str]:
    """The folder of each object and version that it holds, and that the catalogue does not know."""
    yield from (found.path or "" for found in strays(location, db) if found.code == "audit.extra-object")
    for stored in queries.stored_objects(db):
        copy = Copy(location, stored, stored.head)
        yield from (copy.key(f"v{number}") for number in unknown_versions(copy, listing(copy)))
