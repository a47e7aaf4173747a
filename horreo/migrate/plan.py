"""Choose which of an item's TIFFs to migrate, find an intact copy of each, and name its JP2."""

import itertools
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from horreo.core import durable
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import nfc, to_bytes
from horreo.mets.aip.model import METS_NAME
from horreo.mets.aip.read import StoredFile, read_aip
from horreo.migrate.source_tiff import RefusedError, read_source
from horreo.storage.catalogue.queries import File
from horreo.storage.fixity import check_file
from horreo.storage.retrieve import ObjectReader

_MAX_STEM = 240  # bytes; most file systems stop at 255


@dataclass(frozen=True)
class MigrationStep:
    source: str  # the TIFF's path in the AIP
    path: str  # the JP2's
    local: Path  # an intact copy of the source
    size: int  # of the source
    raw_size: int  # of its pixels


def tiff_files(files: Iterable[File]) -> list[File]:
    return [file for file in files if file.mime == "image/tiff"]


def plan(
    reader: ObjectReader, files: Iterable[File], folder: Path, scratch: Path, *, verify: bool
) -> tuple[list[MigrationStep], list[Finding]]:
    """Return a step for each TIFF master that can be migrated, and a finding for each that cannot.

    `folder` is the object's folder in the primary. Without `verify`, a TIFF with suitable tags has no fixity check.
    """
    stored = read_aip(reader.read(METS_NAME)).files
    migrated = {file.migrated_from for file in stored.values()}
    taken = {_fold(str(place)) for path in stored for place in (path, *PurePosixPath(path).parents)}
    not_folders = set(map(_fold, stored))
    steps, findings = [], []
    for file in tiff_files(files):
        if file.path in migrated or not stored[file.path].is_master:
            continue
        try:
            if file.verdict != "valid":
                raise RefusedError("migrate.unfit", f"it was found {file.verdict} at ingest")
            local, raw_size = _locate(reader, stored[file.path], folder, scratch, verify)
        except RefusedError as refusal:
            findings.append(finding(refusal.code, file.path, cause=refusal.cause))
        else:
            steps.append(MigrationStep(file.path, _new_path(file.path, taken, not_folders), local, file.size, raw_size))
    return steps, findings


def _locate(reader: ObjectReader, file: StoredFile, folder: Path, scratch: Path, verify: bool) -> tuple[Path, int]:
    """Return a local path for the TIFF, and the size of its pixels. If it is damaged, fetch a copy into `scratch`."""
    digest = reader.state[file.path]
    local = folder / (place := reader.inventory["manifest"][digest][0])
    if not verify:
        with suppress(OSError, RefusedError):  # the cause may be damage to this copy, so check its fixity below
            return local, read_source(local).raw_size
    if check_file(reader.copies[0], place, digest) and not (local := scratch / digest).exists():
        durable.make_folder(scratch)
        reader.save(file.path, digest, local)
    return local, read_source(local).raw_size


def _fold(path: str) -> str:
    """Normalise a path for comparison, since an export may go to a disk that ignores case and Unicode form."""
    return nfc(path).casefold()


def _new_path(source: str, taken: set[str], not_folders: set[str]) -> str:
    """Choose an unused path for a JP2, and add it to `taken`. It is beside the TIFF, or in jp2/ for tiff/."""
    tiff = PurePosixPath(source)
    folder = tiff.parent
    if folder.name.lower() in ("tif", "tiff") and _fold(str(folder.with_name("jp2"))) not in not_folders:
        folder = folder.with_name("jp2")
    stem = tiff.stem if tiff.suffix.lower() in (".tif", ".tiff") else tiff.name
    while len(to_bytes(stem)) > _MAX_STEM:
        stem = stem[:-1]
    paths = (f"{folder}/{stem}{f'-{number}' if number > 1 else ''}.jp2" for number in itertools.count(1))
    taken.add(_fold(path := next(path for path in paths if _fold(path) not in taken)))
    return path
