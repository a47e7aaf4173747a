"""Read, write and verify segments: the journal's numbered JSON Lines files, written once and chained by digest."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TypeVar, get_args

from horreo.config.settings import check_format_version
from horreo.core import durable, jsontext
from horreo.core.errors import DamageError, reason
from horreo.core.safe_reads import open_regular
from horreo.storage.backends import ACCESS_ERRNOS, Backend
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.journal.record_types import ChecksumRecord, JournalRecord, SegmentHeader

Kind = TypeVar("Kind", bound=JournalRecord)
_NAME = re.compile(r"([0-9]{12})\.jsonl")


class SegmentError(DamageError):
    def __init__(self, path: Path | str, problem: str) -> None:
        super().__init__(
            f"The journal file {path} {problem}. Run `horreo audit --repair` to restore it from a replica, or restore "
            "it from a backup. The objects in ocfl/ do not depend on it. "
            'See "A journal file is lost in every location" in docs/how-to/recovery.md if no copy is intact.'
        )
        self.problem = problem


@dataclass(frozen=True)
class SegmentInfo:
    """This is the digest and header of a segment that matches its checksum line."""

    sha256: str
    header: SegmentHeader


@dataclass(frozen=True)
class Segment(SegmentInfo):
    path: Path

    def records(self) -> Iterator[JournalRecord]:
        with open_regular(self.path) as file:
            yield from map(json.loads, file)

    def records_of(self, kind: type[Kind]) -> Iterator[Kind]:
        """Yield the records of one type. Each line begins with its kind, so the others are not parsed."""
        start = jsontext.line({"record": get_args(kind.__annotations__["record"])[0]})[:-2]
        with open_regular(self.path) as file:
            yield from (json.loads(line) for line in file if line.startswith(start))


def segment_path(journal: Path, sequence: int) -> Path:
    return journal.parent / segment_key(sequence)


def segment_key(sequence: int) -> str:
    return f"journal/{sequence:012}.jsonl"


def sequence_of_key(key: str | None) -> int:
    """Return the number in a segment's key, or 0 if the key is not a segment's."""
    return int(match[1]) if (match := _NAME.fullmatch((key or "").removeprefix("journal/"))) else 0


def last_sequence(journal: Path) -> int:
    return max(sequences(FolderBackend(journal.parent)), default=0)


def sequences(backend: Backend) -> set[int]:
    """Return the numbers of the segments in a location, whether intact or damaged."""
    if isinstance(backend, FolderBackend):  # the names are enough, and far quicker to get than a walk
        names = os.listdir(folder) if (folder := backend.root / "journal").is_dir() else []
    else:
        if isinstance(error := (listing := dict(backend.walk("journal"))).get(""), OSError):
            raise error
        names = list(listing)
    return {int(match[1]) for name in names if (match := _NAME.fullmatch(name))} - {0}


def write_segment(draft: Path, header: SegmentHeader, records: Iterable[JournalRecord]) -> None:
    """Write and sync a complete segment, which `commit` then renames into the journal."""
    digest, buffer = hashlib.sha256(), bytearray()
    with durable.create(draft) as file:
        for record in chain([header], records):
            digest.update(line := jsontext.line(record))
            buffer += line
            if len(buffer) > 1 << 20:
                file.write(bytes(buffer))
                buffer.clear()
        file.write(bytes(buffer) + checksum_line(digest.hexdigest()))


def checksum_line(digest: str) -> bytes:
    """Return a segment's checksum line. It protects the newest segment, whose digest no later segment holds yet."""
    return jsontext.line(ChecksumRecord(record="seal", sha256=digest))


def read_segment(journal: Path, sequence: int) -> Segment:
    verified = verify_segment(FolderBackend(journal.parent), sequence)
    return Segment(verified.sha256, verified.header, segment_path(journal, sequence))


def intact_segment(backend: Backend, sequence: int) -> SegmentInfo | None:
    try:
        return verify_segment(backend, sequence) if sequence else None
    except (SegmentError, OSError):
        return None


def verify_segment(backend: Backend, sequence: int, cached: bool = True) -> SegmentInfo:
    """Verify a segment, and raise SegmentError if it is missing or damaged. An OSError means it was not checked."""
    path = f"{backend.address}/{segment_key(sequence)}"
    digest, first, last = hashlib.sha256(), b"", b""
    try:
        with backend.open(segment_key(sequence), cached) as file:
            for line in file:
                digest.update(last)
                first, last = first or line, line
    except FileNotFoundError as error:
        raise SegmentError(path, "is missing") from error
    except OSError as error:
        if error.errno in ACCESS_ERRNOS:
            raise
        raise SegmentError(path, f"cannot be read ({reason(error)})") from error
    if not first or first == last or last != checksum_line(digest.hexdigest()):
        raise SegmentError(path, "does not match its checksum line")
    digest.update(last)
    header = json.loads(first)
    check_format_version(header.get("format_version"), path)
    if header.get("sequence") != sequence:
        raise SegmentError(path, "has the contents of a journal file with another number")
    return SegmentInfo(digest.hexdigest(), header)
