"""Check that a report's path is usable, and write the report there."""

import errno
import os
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from horreo.core import durable
from horreo.core.errors import UnfinishedError, UsageError, reason
from horreo.core.translate import language
from horreo.ingest.outcome import Delivery
from horreo.storage.location import IDENTITY

_EXTENSIONS = (".html", ".htm", ".csv")


def require_writable(paths: Iterable[Path], bags: Iterable[Path]) -> None:
    """Raise an error if a report could not be written. Call it first, so a mistyped path does not waste a long run."""
    sources = {Path(os.path.realpath(bag)) for bag in bags}
    for path in paths:
        if problem := _path_problem(path, sources):
            raise UsageError(f"Cannot write the report {path}: {problem}")


def _path_problem(path: Path, bags: set[Path]) -> str | None:
    if path.suffix.lower() not in _EXTENSIONS:
        return "its name must end in .html or .csv."
    target = Path(os.path.realpath(path))
    for folder in (target, *target.parents):
        if folder in bags or os.path.isfile(folder / "bagit.txt"):
            return f"it would be inside the bag {folder}, which is never written to. Choose a path outside it."
        if os.path.isfile(folder / IDENTITY) and os.path.isdir(folder / "ocfl"):
            return f"it would be inside the storage {folder}. Choose a path outside it."
    if os.path.lexists(target) and not (os.path.isfile(target) and os.access(target, os.W_OK)):
        return "a folder, or something else that cannot be replaced, has that name. Give another."
    try:
        with tempfile.NamedTemporaryFile(prefix=f".{target.name}.", dir=target.parent) as probe:
            probe.write(b"\n")  # a full disk may still accept an empty file
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise UnfinishedError(f"Cannot write the report {path}: {reason(error)}. Free some space.") from error
        return f"{reason(error)}. Name a folder that exists and can be written to."
    return None


def write(deliveries: Sequence[Delivery], paths: Sequence[Path], lang: str) -> None:
    """Write the report to each path. Each file is written atomically, and replaces any older file."""
    language(lang)  # fail early if the language is unknown
    if not deliveries:
        raise UsageError("There is nothing to report. Give at least one delivery.")
    require_writable(paths, (Path(delivery.path) for delivery in deliveries if delivery.path))
    for path in paths:
        try:
            durable.write_atomic(Path(os.path.realpath(path)), _render(deliveries, path, lang).encode())
        except OSError as error:
            raise UnfinishedError(f"Could not write the report {path}: {reason(error)}. Name another place.") from error


def _render(deliveries: Sequence[Delivery], path: Path, lang: str) -> str:
    if path.suffix.lower() == ".csv":
        from horreo.report.csv_report import csv_report

        return csv_report(deliveries, lang)
    from horreo.report.html_report import html_report

    return html_report(deliveries, lang)
