"""Which of an item's TIFFs are to have a JP2, where each can be read sound, and what the JP2 is to be called."""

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

_LONGEST_STEM = 240  # bytes; most file systems stop at 255


@dataclass(frozen=True)
class Step:
    source: str  # in the AIP, as is the next
    path: str
    local: Path  # a sound copy of the source
    size: int  # of the source
    raw_size: int  # of its pixels


def candidates(files: Iterable[File]) -> list[File]:
    return [file for file in files if file.mime == "image/tiff"]


def plan(
    reader: ObjectReader, files: Iterable[File], folder: Path, scratch: Path, verify: bool
) -> tuple[list[Step], list[Finding]]:
    """`folder` is the object's, in the primary. Without `verify`, a TIFF whose tags are fit is not read further."""
    stored = read_aip(reader.read(METS_NAME)).files
    done = {file.migrated_from for file in stored.values()}
    taken = {_fold(str(place)) for path in stored for place in (path, *PurePosixPath(path).parents)}
    not_folders = set(map(_fold, stored))
    steps, findings = [], []
    for file in candidates(files):
        if file.path in done or not stored[file.path].is_master:
            continue
        try:
            if file.verdict != "valid":
                raise RefusedError("migrate.unfit", f"it was found {file.verdict} at ingest")
            local, raw_size = _look(reader, stored[file.path], folder, scratch, verify)
        except RefusedError as refusal:
            findings.append(finding(refusal.code, file.path, cause=refusal.cause))
        else:
            steps.append(Step(file.path, _new_path(file.path, taken, not_folders), local, file.size, raw_size))
    return steps, findings


def _look(reader: ObjectReader, file: StoredFile, folder: Path, scratch: Path, verify: bool) -> tuple[Path, int]:
    digest = reader.state[file.path]
    local = folder / (place := reader.inventory["manifest"][digest][0])
    if not verify:
        with suppress(OSError, RefusedError):  # which may be damage, and no fault of the TIFF's
            return local, read_source(local).raw_size
    if check_file(reader.copies[0], place, digest) and not (local := scratch / digest).exists():
        durable.make_folder(scratch)
        reader.save(file.path, digest, local)
    return local, read_source(local).raw_size


def _fold(path: str) -> str:
    """An export may land on a disk that tells neither cases nor Unicode forms apart."""
    return nfc(path).casefold()


def _new_path(source: str, taken: set[str], not_folders: set[str]) -> str:
    """tiff/a.tif gives jp2/a.jp2; from any other folder it lies beside its TIFF. Adds the path to those taken."""
    tiff = PurePosixPath(source)
    folder = tiff.parent
    if folder.name.lower() in ("tif", "tiff") and _fold(str(folder.with_name("jp2"))) not in not_folders:
        folder = folder.with_name("jp2")
    stem = tiff.stem if tiff.suffix.lower() in (".tif", ".tiff") else tiff.name
    while len(to_bytes(stem)) > _LONGEST_STEM:
        stem = stem[:-1]
    paths = (f"{folder}/{stem}{f'-{number}' if number > 1 else ''}.jp2" for number in itertools.count(1))
    taken.add(_fold(path := next(path for path in paths if _fold(path) not in taken)))
    return path
