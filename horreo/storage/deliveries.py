"""List past deliveries from the catalogue, and read a delivery's full record from storage."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields

from horreo.core.errors import UsageError
from horreo.core.safe_names import nfc, printable, xml_text
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies import locations
from horreo.storage.journal.record_types import DeliveryRecord
from horreo.storage.journal.segments import SegmentError, read_segment
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import read_file

FINDINGS_NAME = "findings.jsonl"


@dataclass(frozen=True)
class DeliverySummary:
    id: str
    bag: str
    time: str
    outcome: str
    profile: str
    operator: str
    supplier: str | None
    accepted: int  # items
    rejected: int
    unchanged: int
    errors: int | None  # None if the journal's record does not count them
    warnings: int | None
    record: str | None


def list_deliveries(db: Db) -> Iterator[DeliverySummary]:
    """Yield the deliveries, oldest first. They are sorted by time, because an import records them in any order."""
    for row in db.execute("SELECT *, name AS bag, object AS record FROM deliveries ORDER BY time, rowid"):
        yield DeliverySummary(*(row[field.name] for field in fields(DeliverySummary)))


def _find(db: Db, name: str) -> tuple[str, int]:
    """Return a delivery's id and segment number, given its id, its bag's name (the newest wins) or an id prefix."""
    typed = xml_text(name)
    start = typed.removeprefix(ocfl.delivery_uri("")).lower()
    rows = db.execute("SELECT id, name, segment FROM deliveries ORDER BY time DESC, rowid DESC").fetchall()
    matches = (
        [row for row in rows if row["id"] == start]
        or [row for row in rows if nfc(row["name"]) == nfc(typed.rstrip("/"))][:1]
        or [row for row in rows if start and row["id"].startswith(start)]
    )
    if not matches:
        raise UsageError(f"There is no delivery `{printable(name)}`. `horreo deliveries` lists them.")
    if len(matches) > 1:
        raise UsageError(f"The ids of {len(matches):,} deliveries begin with `{start}`. Give more of the id.")
    return matches[0]["id"], matches[0]["segment"]


def read_journal_record(store: Store, name: str) -> DeliveryRecord:
    """Return a delivery's journal record, with its findings filled in from the stored delivery record, if any."""
    with reading(store) as db:
        delivery_id, segment = _find(db, name)
        stored = queries.stored_object(db, ocfl.delivery_uri(delivery_id))
        copies = locations.copies(store, db, stored) if stored else []
    records = read_segment(store.location.journal, segment).records_of(DeliveryRecord)
    entry = next(record for record in records if record["id"] == delivery_id)
    if stored:
        entry["findings"] = [json.loads(line) for line in read_file(copies, FINDINGS_NAME).splitlines()]
    return entry


def journal_record(store: Store, db: Db, delivery_id: str) -> DeliveryRecord | None:
    """Return a delivery's journal record, or None if its segment cannot be read."""
    for (segment,) in db.execute("SELECT segment FROM deliveries WHERE id = ?", (delivery_id,)).fetchall():
        with suppress(SegmentError):
            records = read_segment(store.location.journal, segment).records_of(DeliveryRecord)
            return next(record for record in records if record["id"] == delivery_id)
    return None
