"""A replica that has lost part of its journal may be an older backup of itself, and lack the objects of that time."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from horreo.storage import ocfl, replicas
from horreo.storage.journal import SegmentError, read_segment
from horreo.storage.location import Location, object_prefix, require_online
from horreo.storage.queries import Db
from horreo.storage.store import Store


def lost_with(store: Store, db: Db, replica: Location, sequences: Iterable[int]) -> dict[str, str]:
    """The objects that these segments say were copied to it, and that it lacks: each with a key that shows it."""
    lost = {}
    for object_id in sorted(set(_copied(store, replica, sequences))):
        if version := replicas.held(db, object_id).get(replica.id):
            key = f"{object_prefix(object_id)}/v{version}/{ocfl.INVENTORY}"
            if not replica.medium.exists(key):
                lost[object_id] = key
    if lost:
        require_online(replica)  # had it been unmounted meanwhile, it would have seemed to hold nothing
    return lost


def _copied(store: Store, replica: Location, sequences: Iterable[int]) -> Iterator[str]:
    for sequence in sequences:
        with suppress(SegmentError):
            for event in read_segment(store.location.journal, sequence).records("event"):
                if (event["source"], event["location"]) == ("replicate", replica.id):
                    yield event["object"]
