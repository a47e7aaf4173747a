"""Restore the journal from every replica that it names, without relying on a catalogue to list them."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, closing

from horreo.core.findings import Finding, finding
from horreo.storage.audit.restore_journal import Digests, restore_segments
from horreo.storage.catalogue import database
from horreo.storage.catalogue.queries import Db
from horreo.storage.copies import locations
from horreo.storage.copies.write import Quarantine
from horreo.storage.location import Location, Primary


def salvaged_catalogue(primary: Primary, repository: str) -> AbstractContextManager[Db]:
    return closing(database.salvage(primary.journal, primary.staging, repository))


def collect_journal(
    primary: Primary, repository: str, source: Location | None, known_replicas: Sequence[Location], digests: Digests
) -> tuple[list[Finding], list[Location], list[Finding]]:
    """Restore the primary's journal. Return the repairs, the online locations and a finding for each offline one."""
    online, quarantine = {source.id: source} if source else {}, Quarantine()
    repairs = restore_segments(primary, repository, list(online.values()), quarantine, digests)
    while True:  # the segments from one replica may name another replica
        with salvaged_catalogue(primary, repository) as db:
            named = (*locations.replicas(db), *known_replicas)
        untried = {replica.id: replica for replica in named if replica.id not in online}
        causes = {replica: locations.offline_reason(replica) for replica in untried.values()}
        reached = [replica for replica, cause in causes.items() if not cause]
        online |= {replica.id: replica for replica in reached}
        repairs += (more := restore_segments(primary, repository, reached, quarantine, digests))
        if not more:
            break
    offline = [
        finding("rebuild.offline", name=replica.name, address=replica.backend.address, cause=cause)
        for replica, cause in causes.items()
        if cause
    ]
    return repairs, list(online.values()), offline
