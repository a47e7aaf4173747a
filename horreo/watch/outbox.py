"""Where a watcher's reports go."""

import os
import re
from pathlib import Path

from horreo.api import write_report
from horreo.core import durable
from horreo.core.errors import UsageError, unfinished
from horreo.core.safe_names import folder_name, identifier
from horreo.ingest.outcome import Delivery
from horreo.report.write import require_writable


def require_apart(inbox: Path, outbox: Path, repository: Path) -> None:
    if not inbox.is_dir():
        raise UsageError(f"The inbox {inbox} is not a folder. Check the path, and that its disk is mounted.")
    if os.path.isfile(inbox / "bagit.txt"):
        raise UsageError(f"{inbox} is a bag itself. Name the folder that bags arrive in, or use `horreo ingest`.")
    if repository.is_relative_to(inbox):
        raise UsageError(f"The repository lies inside the inbox {inbox}. Name a folder that holds only arrivals.")
    if outbox.is_relative_to(inbox) and outbox.parent != inbox:
        raise UsageError(f"Reports in {outbox} would lie among the arrivals. Give the outbox a folder of its own.")


def make_ready(outbox: Path) -> None:
    """The nearest folder that exists is tried first, so that none is made inside a bag or the storage."""
    nearest = next(folder for folder in (outbox, *outbox.parents) if os.path.lexists(folder))
    require_writable([nearest / ".trial.html"], ())
    with unfinished(f"Could not make the outbox {outbox}"):
        durable.make_lasting_folder(outbox)


def post(delivery: Delivery, source: Path, outbox: Path, lang: str) -> tuple[Path, ...]:
    """Named for the bag, the time and the delivery, so that no report replaces another."""
    time = re.sub("[-:]", "", delivery.time or "")
    stem = f"{folder_name(identifier(source.name))}-{time}-{(delivery.id or '')[:8]}"
    paths = (outbox / f"{stem}.html", outbox / f"{stem}.csv")
    write_report(delivery, *paths, lang=lang)
    return paths
