"""Records that are in force before the journal has them, since a rebuilt journal with a gap can take none.

Every catalogue plays them last, and the next commit puts them first. Each can be played twice.
"""

import json
from pathlib import Path

from horreo.core import durable, jsontext
from horreo.core.errors import DamageError
from horreo.storage.journal.record_types import JournalRecord

PENDING = "pending.json"


def pending(storage: Path) -> list[JournalRecord]:
    try:
        return list(json.loads((storage / PENDING).read_bytes())["records"])
    except FileNotFoundError:
        return []
    except (ValueError, LookupError, TypeError) as error:
        raise DamageError(
            f"{storage / PENDING} is damaged, so it is not known which replicas this repository may write to. "
            "Rebuild it again, in a new folder."
        ) from error


def clear_pending(storage: Path) -> None:
    if (storage / PENDING).exists():
        durable.remove(storage / PENDING)
        durable.sync_folder(storage)


def defer(storage: Path, records: list[JournalRecord]) -> None:
    durable.publish(storage / PENDING, jsontext.document({"records": [*pending(storage), *records]}))
