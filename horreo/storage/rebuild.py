"""Making the catalogue again from the journal, or a whole repository from one location."""

import json
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.config.plain import build
from horreo.config.settings import FILE_NAME, Settings, read_settings, settings_text
from horreo.core import durable
from horreo.core.errors import DamageError, UnfinishedError, UsageError, unfinished
from horreo.core.findings import Finding, finding
from horreo.core.jsontext import Json
from horreo.core.names import size_text
from horreo.core.progress import Meter, Progress
from horreo.core.version import FORMAT_VERSION
from horreo.storage import catalogue, queries, replicas
from horreo.storage.commit import commit
from horreo.storage.fixity import Copy
from horreo.storage.history import located
from horreo.storage.journal import SegmentError, last_sequence, read_segment, segment_key
from horreo.storage.location import (
    IDENTITY,
    PRIMARY,
    Location,
    Primary,
    read_identity,
    require_online,
    write_frame,
    write_identity,
)
from horreo.storage.locks import locked
from horreo.storage.media import Medium
from horreo.storage.media.folder import FolderMedium
from horreo.storage.mend import Quarantine, bring_level, read_back
from horreo.storage.records import location_record, rebuild_record
from horreo.storage.recovery import recover
from horreo.storage.restore import take_segments
from horreo.storage.retrieve import Fault, UnsoundError, open_object
from horreo.storage.sessions import PATIENCE, reading
from horreo.storage.store import Store, is_vacant, open_store

_UNFINISHED = "rebuilding.json"  # in the storage, until all is done


@dataclass(frozen=True)
class Rebuild:
    items: int
    segments: int
    findings: tuple[Finding, ...]


def named_location(root: Path, name: str) -> Medium | None:
    """A replica's address from the catalogue, which outlives the storage."""
    if not (path := root / "catalogue.sqlite").is_file():
        return None
    with suppress(sqlite3.Error), closing(catalogue.connect(path)) as db:
        return next((place.medium for place in replicas.replicas(db) if place.name == name), None)
    return None


def rebuild_catalogue(store: Store) -> Rebuild:
    """The old one stays as it is unless the whole journal can be played."""
    primary = store.location
    with unfinished("Could not rebuild the catalogue"):
        with _salvaged(primary, store.settings.id) as db:
            sources = replicas.reachable(replicas.replicas(db))[0]
        findings = take_segments(primary, store.settings.id, sources, Quarantine())
        with locked(primary.lock, PATIENCE):
            recover(primary)
            for sequence in range(1, (end := last_sequence(primary.journal)) + 1):
                read_segment(primary.journal, sequence)
            _replay(store, end)
    return _result(store, findings)


def _replay(store: Store, end: int) -> None:
    try:
        with closing(catalogue.connect(store.catalogue)) as db:
            if catalogue.is_ready(db, store.settings.id) and catalogue.head(db)[0] > end:
                raise DamageError(
                    f"The catalogue has seen {segment_key(end + 1)}, and no location that is online has it. "
                    f"Restore it. If it is lost for good, delete {store.catalogue} and rebuild: "
                    "what it recorded is then forgotten."
                )
            catalogue.catch_up(db, store.location.journal, store.settings.id, afresh=True)
            if db.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok":
                return
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_READONLY):
            raise UnfinishedError(f"Could not rebuild the catalogue: {error}. Mend that and try again.") from error
    _remove_catalogue(store.catalogue)  # too damaged to be emptied; the next reader makes a new one


def _remove_catalogue(path: Path) -> None:
    for suffix in ("-wal", "-shm", ""):
        durable.remove(Path(f"{path}{suffix}"))


def _result(store: Store, findings: list[Finding]) -> Rebuild:
    with reading(store, wait=True) as db:
        return Rebuild(queries.totals(db)["items"], catalogue.head(db)[0], tuple(findings))


def rebuild_from(root: Path, medium: Medium, progress: Progress | None) -> Rebuild:
    """A run that stops can be run again, and goes on from where it was."""
    identity = read_identity(medium)
    source, storage = Location("source", identity["id"], medium), FolderMedium(root / "storage")
    with unfinished(f"Could not finish rebuilding {root}"):
        settings = _settle_folder(root, identity, medium)
        if storage.exists(IDENTITY) and not storage.exists(_UNFINISHED):
            return _rebuild_in_place(root, settings, source)
        is_new = _begin(storage.root, not (root / FILE_NAME).exists())
        write_frame(storage)
        primary = Primary(PRIMARY, "", storage, storage.root)
        take_segments(primary, settings.id, [source], Quarantine())
        with _salvaged(primary, settings.id) as db:
            known = replicas.replicas(db)
        # A new repository may be a rehearsal, with the old one still at work, so it leaves the replicas alone.
        others = [] if is_new else replicas.reachable([place for place in known if place.id != source.id])[0]
        take_segments(primary, settings.id, others, Quarantine())
        with _salvaged(primary, settings.id) as db:
            gaps = queries.skipped_segments(db).items()
            lacking = dict(_copy_objects(db, [source, *others], primary, progress))
            own = db.execute("SELECT id FROM locations WHERE medium IS NULL").fetchone()
            settings = replace(settings, institution=queries.totals(db)["institution"] or settings.institution)
        if not (root / FILE_NAME).exists():
            durable.publish(root / FILE_NAME, settings_text(settings).encode())
        _remove_catalogue(root / "catalogue.sqlite")
        write_identity(storage, own[0] if own else str(uuid.uuid4()), settings)
        store = open_store(root)
        records = [rebuild_record(store.location.id, source.id, sorted(lacking)), *_changes(known, source, is_new)]
        with suppress(SegmentError):  # nothing can be added to a journal with a gap
            commit(store, records)
        durable.remove(storage.root / _UNFINISHED)
    findings = [finding("audit.journal", source.label(segment_key(number)), problem=why) for number, why in gaps]
    findings += [found for faults in lacking.values() for found in faults]
    findings += [
        finding("rebuild.detached", name=place.name, address=place.medium.address) for place in known if is_new
    ]
    return _result(store, findings)


def _changes(known: list[Location], source: Location, is_new: bool) -> list[Json]:
    if is_new:
        return [location_record("remove", place, None) for place in known]
    moved = (place for place in known if place.id == source.id and place.medium != source.medium)
    return [location_record("move", replace(place, medium=source.medium), None) for place in moved]


def _salvaged(primary: Primary, repository: str) -> AbstractContextManager[queries.Db]:
    return closing(catalogue.salvage(primary.journal, primary.staging, repository))


def _settle_folder(root: Path, identity: dict[str, str], medium: Medium) -> Settings:
    if (root / FILE_NAME).exists():
        if (settings := read_settings(root)).id != identity["repository"]:
            raise UsageError(f"{medium.address} is a location of another repository than {root}. Name a new folder.")
        return settings
    begun = any((root / "storage").glob(f"*{_UNFINISHED}*")) or (root / "storage" / IDENTITY).exists()
    if root.exists() and not begun and not is_vacant(root):
        raise UsageError(f"{root} is neither a repository nor an empty folder. Name a new or empty one.")
    if isinstance(medium, FolderMedium) and root.resolve().is_relative_to(medium.root.resolve()):
        raise UsageError(f"{root} lies inside the location. Name a folder outside it.")
    values = {
        "id": identity["repository"],
        "digest": identity["digest"],
        "institution": identity.get("institution", ""),
    }
    return build(Settings, values | {"format_version": FORMAT_VERSION}, medium.address)


def _rebuild_in_place(root: Path, settings: Settings, source: Location) -> Rebuild:
    """The storage is there, so only the settings, the journal's gaps and the catalogue can be wanting."""
    if read_identity(FolderMedium(root / "storage"))["repository"] != settings.id:
        raise UsageError(f"{source.medium.address} is a location of another repository than {root}. Name a new folder.")
    if not (root / FILE_NAME).exists():
        durable.publish(root / FILE_NAME, settings_text(settings).encode())
    store = open_store(root)
    findings = take_segments(store.location, settings.id, [source], Quarantine())
    result = rebuild_catalogue(store)
    return Rebuild(result.items, result.segments, (*findings, *result.findings))


def _begin(storage: Path, is_new: bool) -> bool:
    """Whether the repository was a new one when the first run began."""
    if not (note := storage / _UNFINISHED).exists():
        if storage.exists() and not all(entry.name.startswith((".", "lost+found")) for entry in storage.iterdir()):
            raise UsageError(f"{storage} has no {IDENTITY}, and is not empty. Move what it holds away, and try again.")
        durable.make_lasting_folder(storage)
        durable.publish(note, json.dumps({"new": is_new}).encode())
    return bool(json.loads(note.read_bytes())["new"])


def _copy_objects(
    db: queries.Db, sources: list[Location], primary: Primary, progress: Progress | None
) -> Iterator[tuple[str, list[Finding]]]:
    """Gives each object that could not be brought back whole. All that is sound of it is brought back."""
    meter, quarantine = Meter(queries.totals(db)["stored_bytes"], progress), Quarantine()
    needed = meter.total - sum(file.stat().st_size for file in primary.ocfl.rglob("*") if file.is_file())
    if needed > (free := primary.medium.free_space() or 0):
        raise UnfinishedError(f"No space: {size_text(needed)} are needed, and {size_text(free)} are free.")

    def tick(size: int) -> None:
        meter.tick(size)
        meter.report()

    for stored in queries.stored_objects(db):
        origins, target = [Copy(source, stored, stored.head) for source in sources], Copy(primary, stored, 0)
        faults: list[Fault] = []
        try:
            reader = open_object(origins, 1)
            with primary.medium.workspace("rebuild") as space:
                written = bring_level(reader, target, space, quarantine, tick, faults)
            faults += [(target, found) for found in read_back(target, reader.files, written)]
            if reader.stored != stored:  # the source had not caught up
                faults.append((origins[0], finding("audit.missing-file", f"v{stored.head}", item=stored.item)))
        except UnsoundError as error:
            faults = error.faults
        if faults:
            require_online(sources[0])
            if unread := [found for found in located(faults) if found.code == "audit.unchecked"]:
                raise UnfinishedError(f"{unread[0].path}: {unread[0].message}")
            yield stored.id, located(faults)
