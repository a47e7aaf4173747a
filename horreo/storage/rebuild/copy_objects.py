"""Copy the objects of other locations into an empty primary."""

from collections.abc import Iterator

from horreo.core.errors import UnfinishedError
from horreo.core.findings import Finding, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import size_text
from horreo.storage.catalogue import queries
from horreo.storage.copies.events import with_location_paths
from horreo.storage.copies.write import Quarantine, read_back, sync_copy
from horreo.storage.fixity import Copy
from horreo.storage.location import Location, Primary, require_online
from horreo.storage.retrieve import Fault, NoIntactCopyError, open_object


def copy_objects(
    db: queries.Db, sources: list[Location], primary: Primary, progress: Progress | None
) -> Iterator[tuple[str, list[Finding]]]:
    """Copy every intact file. Yield the id and the faults of each object that could not be copied completely."""
    meter, quarantine = Meter(queries.totals(db).stored_bytes, progress), Quarantine()
    needed = meter.total - sum(file.stat().st_size for file in primary.ocfl.rglob("*") if file.is_file())
    if needed > (free := primary.backend.free_space() or 0):
        raise UnfinishedError(f"No space: {size_text(needed)} are needed, and {size_text(free)} are free.")
    for stored in queries.stored_objects(db):
        origins, target = [Copy(source, stored, stored.head) for source in sources], Copy(primary, stored, 0)
        faults: list[Fault] = []
        try:
            reader = open_object(origins, 1)
            with primary.backend.workspace("rebuild") as workspace:
                written = sync_copy(reader, target, workspace, quarantine, meter.advance, lost=faults)
            faults += [(target, found) for found in read_back(target, reader.files, written)]
            if reader.stored != stored:  # the sources lack the newest version
                faults.append((origins[0], finding("audit.missing-file", f"v{stored.head}", item=stored.item)))
        except NoIntactCopyError as error:
            faults = error.faults
        if faults:
            require_online(sources[0])
            if unread := [found for found in with_location_paths(faults) if found.code == "audit.unchecked"]:
                raise UnfinishedError(f"{unread[0].path}: {unread[0].message}")
            yield stored.id, with_location_paths(faults)
