"""Check a location as a whole: its journal, its OCFL root files, stray files, and objects that have gone missing."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from horreo.core.findings import Finding, finding
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.copies import locations
from horreo.storage.fixity import Copy, list_files, unknown_versions, unreadable
from horreo.storage.journal.record_types import EventRecord, VersionRecord
from horreo.storage.journal.segments import SegmentError, read_segment, segment_key, verify_segment
from horreo.storage.location import ROOT_FILES, Location, Primary, object_prefix, read_bytes, require_online
from horreo.storage.repository_folder import Store

CHAIN_MISMATCH = "does not match the hash chain that the repository recorded"


def check_journal(
    location: Location, db: Db, sequences: Iterable[int], *, cached: bool = False, check_catalogue: bool = True
) -> Iterator[Finding]:
    """Check segments against their checksum lines and the hash chain, and the catalogue against their commits."""
    skipped, is_primary = queries.skipped_segments(db), isinstance(location, Primary)
    for sequence in sorted({*sequences, *(skipped if is_primary else ())}):
        key, digest = segment_key(sequence), queries.segment_digest(db, sequence)
        try:
            segment = verify_segment(location.backend, sequence, cached)
        except SegmentError as error:
            yield finding("audit.journal", key, problem=error.problem)
            continue
        except OSError as error:
            yield unreadable(key, error)
            continue
        previous = queries.segment_digest(db, sequence - 1)
        if is_primary and sequence in skipped:
            yield finding("audit.journal", key, problem=skipped[sequence])
        elif (digest and segment.sha256 != digest) or (previous and segment.header["previous"] != previous):
            yield finding("audit.journal" if is_primary else "location.diverged", key, problem=CHAIN_MISMATCH)
        elif isinstance(location, Primary) and check_catalogue and not skipped:
            yield from _check_catalogue(db, location, sequence)  # not a salvaged one, which is known to lack objects


def _check_catalogue(db: Db, location: Primary, sequence: int) -> Iterator[Finding]:
    for record in read_segment(location.journal, sequence).records_of(VersionRecord):
        stored = queries.stored_object(db, record["object"])
        if stored is None or stored.inventories[record["version"] - 1 :][:1] != (record["inventory"],):
            item = record["item"]["id"] if record["item"] else None
            yield finding("audit.catalogue", segment_key(sequence), item=item, object=record["object"])


def check_root_files(location: Location) -> Iterator[Finding]:
    for key in (key for key in ROOT_FILES if key.startswith("ocfl/")):
        try:
            if read_bytes(location.backend, key) != ROOT_FILES[key]:
                yield finding("audit.root", key, problem="has been changed")
        except FileNotFoundError:
            yield finding("audit.root", key, problem="is missing")
        except OSError as error:
            yield unreadable(key, error)


def find_strays(location: Location, db: Db) -> list[Finding]:
    """Return a finding for everything in the OCFL root that is neither a root file nor an object in the catalogue."""
    known = {ocfl.object_path(object_id) for object_id in queries.object_ids(db)} | ocfl.ROOT_FILES.keys()
    entries = {path: entry for path, entry in location.backend.walk("ocfl", ocfl.DEPTH) if path not in known}
    misplaced = tuple(path.removesuffix(ocfl.DECLARATION) for path in entries if path.endswith(f"/{ocfl.DECLARATION}"))
    findings = [finding("audit.extra-object", f"ocfl/{folder[:-1]}") for folder in misplaced]
    parents = {path.rsplit("/", steps)[0] for path in known for steps in range(1, ocfl.DEPTH)} if entries else set()
    for path, entry in sorted(entries.items()):
        if isinstance(entry, OSError):
            findings.append(unreadable(f"ocfl/{path}", entry))
        elif not path.startswith(misplaced) and not (entry == "empty folder" and path in parents):
            findings.append(finding("audit.extra-object" if entry == "folder" else "audit.extra-file", f"ocfl/{path}"))
    return findings


def unknown_folders(location: Location, db: Db) -> Iterator[str]:
    """Yield the folder of each object and version in the location that the catalogue does not list."""
    yield from (found.path or "" for found in find_strays(location, db) if found.code == "audit.extra-object")
    for stored in queries.stored_objects(db):
        copy = Copy(location, stored, stored.head)
        yield from (copy.key(f"v{number}") for number in unknown_versions(copy, list_files(copy)))


def objects_lost_with_segments(store: Store, db: Db, replica: Location, sequences: Iterable[int]) -> dict[str, str]:
    """Return the objects that these segments record as copied to the replica, and that are now missing from it."""
    copied: set[str] = set()
    for sequence in sequences:
        with suppress(SegmentError):
            events = read_segment(store.location.journal, sequence).records_of(EventRecord)
            copied.update(e["object"] for e in events if (e["source"], e["location"]) == ("replicate", replica.id))
    return missing_objects(db, replica, sorted(copied))


def missing_objects(db: Db, location: Location, object_ids: Iterable[str]) -> dict[str, str]:
    """Map each object whose newest recorded version is missing from the location to the missing inventory's key.

    This finds the losses of a location that was emptied or restored from a backup, without waiting for its audit.
    """
    lost = {}
    for object_id in object_ids:
        if version := locations.recorded_versions(db, object_id).get(location.id):
            key = f"{object_prefix(object_id)}/v{version}/{ocfl.INVENTORY}"
            if not location.backend.exists(key):
                lost[object_id] = key
    if lost:
        require_online(location)  # a disk that was unmounted during the search would look empty
    return lost
