"""The journal: numbered JSON Lines segments, each written once and chained to the one before."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from horreo.config.settings import refuse_newer
from horreo.core import durable, jsontext
from horreo.core.clock import now
from horreo.core.errors import DamageError, reason
from horreo.core.files import open_regular
from horreo.core.jsontext import Json
from horreo.core.version import FORMAT_VERSION

_NAME = re.compile(r"([0-9]{12})\.jsonl")


class SegmentError(DamageError):
    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(
            f"The journal file {path} {problem}. Restore it from a backup; the objects in ocfl/ do not depend on it."
        )
        self.problem = problem


@dataclass(frozen=True)
class Segment:
    """A segment whose seal has been checked."""

    path: Path
    sha256: str
    header: Json

    def records(self, kind: str | None = None) -> Iterator[Json]:
        # Each line begins with its kind, so the others need not be parsed.
        start = jsontext.line({"record": kind})[:-2] if kind else b""
        with open_regular(self.path) as file:
            yield from (json.loads(line) for line in file if line.startswith(start))


def segment_path(journal: Path, sequence: int) -> Path:
    return journal / f"{sequence:012}.jsonl"


def last_sequence(journal: Path) -> int:
    names = os.listdir(journal) if journal.is_dir() else []
    return max((int(match[1]) for name in names if (match := _NAME.fullmatch(name))), default=0)


def write_segment(
    draft: Path, repository: str, sequence: int, previous: str | None, run: str | None, records: Iterable[Json]
) -> None:
    """Write a whole segment, synced, for the committer to rename into the journal."""
    header = {
        "record": "segment",
        "format_version": FORMAT_VERSION,
        "repository": repository,
        "sequence": sequence,
        "previous": previous,
        "time": now(),
        "run": run,
    }
    seal = hashlib.sha256()
    with durable.create(draft) as file:
        for record in (header, *records):
            seal.update(line := jsontext.line(record))
            file.write(line)
        file.write(_seal_line(seal.hexdigest()))


def _seal_line(digest: str) -> bytes:
    """The last line holds the digest of those above it, since no later segment vouches for the newest."""
    return jsontext.line({"record": "seal", "sha256": digest})


def read_segment(journal: Path, sequence: int) -> Segment:
    path = segment_path(journal, sequence)
    digest, first, last = hashlib.sha256(), b"", b""
    try:
        with open_regular(path) as file:
            for line in file:
                digest.update(last)
                first, last = first or line, line
    except FileNotFoundError as error:
        raise SegmentError(path, "is missing") from error
    except PermissionError:
        raise  # says nothing about the file
    except OSError as error:
        raise SegmentError(path, f"cannot be read ({reason(error)})") from error
    if last != _seal_line(digest.hexdigest()):
        raise SegmentError(path, "does not match its own seal")
    digest.update(last)
    header = json.loads(first)
    refuse_newer(header.get("format_version"), path)
    if header.get("sequence") != sequence:
        raise SegmentError(path, "is another segment under this name")
    return Segment(path, digest.hexdigest(), header)
