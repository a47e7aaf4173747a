"""Keep records in pending.json while a gap in a rebuilt journal prevents their commit.

Every catalogue applies them last, and the next commit writes them first. Applying one twice is harmless.
"""

import json
from pathlib import Path

from horreo.core import durable, jsontext
from horreo.core.errors import DamageError
from horreo.storage.journal.record_types import JournalRecord

PENDING = "pending.json"


def read_pending(storage: Path) -> list[JournalRecord]:
    try:
        return list(json.loads((storage / PENDING).read_bytes())["records"])
    except FileNotFoundError:
        return []
    except (ValueError, LookupError, TypeError) as error:
        raise DamageError(
            f"{storage / PENDING} is damaged, so it is not known which replicas this repository may write to. "
            "Run `horreo rebuild --from` again, into a new folder."
        ) from error


def clear_pending(storage: Path) -> None:
    if (storage / PENDING).exists():
        durable.remove(storage / PENDING)
        durable.sync_folder(storage)


def add_pending(storage: Path, records: list[JournalRecord]) -> None:
    durable.write_atomic(storage / PENDING, jsontext.document({"records": [*read_pending(storage), *records]}))
