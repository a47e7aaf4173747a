"""A location that has lost journal files or its root's own may have been put back from a backup, or emptied.

Which objects went with them is asked at once, since it cannot wait for their turn to be audited.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from horreo.storage import ocfl
from horreo.storage.catalogue.queries import Db
from horreo.storage.copies import locations
from horreo.storage.journal.record_types import EventRecord
from horreo.storage.journal.segments import SegmentError, read_segment
from horreo.storage.location import Location, object_prefix, require_online
from horreo.storage.repository_folder import Store


def lost_with(store: Store, db: Db, replica: Location, sequences: Iterable[int]) -> dict[str, str]:
    """Of the objects that these segments say were copied to it."""
    return absent(db, replica, sorted(set(_copied(store, replica, sequences))))


def absent(db: Db, location: Location, object_ids: Iterable[str]) -> dict[str, str]:
    """Those that lack the newest version that reached it, each with a key that shows this."""
    lost = {}
    for object_id in object_ids:
        if version := locations.held(db, object_id).get(location.id):
            key = f"{object_prefix(object_id)}/v{version}/{ocfl.INVENTORY}"
            if not location.backend.exists(key):
                lost[object_id] = key
    if lost:
        require_online(location)  # had it been unmounted meanwhile, it would have seemed to hold nothing
    return lost


def _copied(store: Store, replica: Location, sequences: Iterable[int]) -> Iterator[str]:
    for sequence in sequences:
        with suppress(SegmentError):
            for event in read_segment(store.location.journal, sequence).records_of(EventRecord):
                if (event["source"], event["location"]) == ("replicate", replica.id):
                    yield event["object"]
