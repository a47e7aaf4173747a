"""The journal: numbered JSON Lines segments, each written once and chained to the one before."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TypeVar, get_args

from horreo.config.settings import refuse_newer
from horreo.core import durable, jsontext
from horreo.core.errors import DamageError, reason
from horreo.core.safe_reads import open_regular
from horreo.storage.backends import NOT_THE_FILE, Backend
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.journal.record_types import JournalRecord, SealRecord, SegmentHeader

Kind = TypeVar("Kind", bound=JournalRecord)
_NAME = re.compile(r"([0-9]{12})\.jsonl")


class SegmentError(DamageError):
    def __init__(self, path: Path | str, problem: str) -> None:
        super().__init__(
            f"The journal file {path} {problem}. `horreo audit --repair` restores it from a replica; "
            "else restore it from a backup, or see the runbook. The objects in ocfl/ do not depend on it."
        )
        self.problem = problem


@dataclass(frozen=True)
class Seal:
    """What is known of a segment whose seal has been checked."""

    sha256: str
    header: SegmentHeader


@dataclass(frozen=True)
class Segment(Seal):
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


def sequence_of(name: str) -> int:
    """0 for a name that is not a segment's."""
    return int(match[1]) if (match := _NAME.fullmatch(name)) else 0


def last_sequence(journal: Path) -> int:
    return max(sequences(FolderBackend(journal.parent)), default=0)


def sequences(backend: Backend) -> set[int]:
    """The numbers of the segments that it has, sound or not."""
    if isinstance(backend, FolderBackend):  # the names are enough, and far quicker to get than a walk
        names = os.listdir(folder) if (folder := backend.root / "journal").is_dir() else []
    else:
        if isinstance(error := (listing := dict(backend.walk("journal"))).get(""), OSError):
            raise error
        names = list(listing)
    return set(map(sequence_of, names)) - {0}


def write_segment(draft: Path, header: SegmentHeader, records: Iterable[JournalRecord]) -> None:
    """Write a whole segment, synced, for the committer to rename into the journal."""
    seal, waiting = hashlib.sha256(), bytearray()
    with durable.create(draft) as file:
        for record in chain([header], records):
            seal.update(line := jsontext.line(record))
            waiting += line
            if len(waiting) > 1 << 20:
                file.write(bytes(waiting))
                waiting.clear()
        file.write(bytes(waiting) + seal_line(seal.hexdigest()))


def seal_line(digest: str) -> bytes:
    """The last line holds the digest of those above it, since no later segment vouches for the newest."""
    return jsontext.line(SealRecord(record="seal", sha256=digest))


def read_segment(journal: Path, sequence: int) -> Segment:
    seal = verify_segment(FolderBackend(journal.parent), sequence)
    return Segment(seal.sha256, seal.header, segment_path(journal, sequence))


def sound_seal(backend: Backend, sequence: int) -> Seal | None:
    try:
        return verify_segment(backend, sequence) if sequence else None
    except (SegmentError, OSError):
        return None


def verify_segment(backend: Backend, sequence: int, cached: bool = True) -> Seal:
    """An OSError says nothing about the segment."""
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
        if error.errno in NOT_THE_FILE:
            raise
        raise SegmentError(path, f"cannot be read ({reason(error)})") from error
    if not first or first == last or last != seal_line(digest.hexdigest()):
        raise SegmentError(path, "does not match its own seal")
    digest.update(last)
    header = json.loads(first)
    refuse_newer(header.get("format_version"), path)
    if header.get("sequence") != sequence:
        raise SegmentError(path, "is another segment under this name")
    return Seal(digest.hexdigest(), header)
