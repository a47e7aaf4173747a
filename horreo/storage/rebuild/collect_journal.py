"""Collecting a journal from every replica that it names, when no catalogue can be relied on to list them."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, closing

from horreo.core.findings import Finding, finding
from horreo.storage.audit.restore_journal import take_segments
from horreo.storage.catalogue import database
from horreo.storage.catalogue.queries import Db
from horreo.storage.copies import locations
from horreo.storage.copies.write import Quarantine
from horreo.storage.location import Location, Primary


def salvaged(primary: Primary, repository: str) -> AbstractContextManager[Db]:
    return closing(database.salvage(primary.journal, primary.staging, repository))


def gather(
    primary: Primary,
    repository: str,
    source: Location | None,
    remembered: Sequence[Location],
    digests: dict[int, str | None] | None = None,
) -> tuple[list[Finding], list[Location], list[Finding]]:
    """Gives what was taken, the locations that were online, and a finding for each that was not."""
    online, quarantine = {source.id: source} if source else {}, Quarantine()
    taken = take_segments(primary, repository, list(online.values()), quarantine, 1, digests)
    while True:  # what one replica adds may name another
        with salvaged(primary, repository) as db:
            known = {place.id: place for place in (*locations.replicas(db), *remembered) if place.id not in online}
        causes = {place: locations.offline(place) for place in known.values()}
        found = [place for place, cause in causes.items() if not cause]
        online |= {place.id: place for place in found}
        taken += (more := take_segments(primary, repository, found, quarantine, 1, digests))
        if not more:
            break
    offline = [
        finding("rebuild.offline", name=place.name, address=place.backend.address, cause=cause)
        for place, cause in causes.items()
        if cause
    ]
    return taken, list(online.values()), offline
