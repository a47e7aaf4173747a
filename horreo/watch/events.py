"""What a watcher has to tell."""

from dataclasses import dataclass
from pathlib import Path

from horreo.ingest.outcome import Delivery


@dataclass(frozen=True)
class Ingested:
    delivery: Delivery
    reports: tuple[Path, ...]


@dataclass(frozen=True)
class Waiting:
    path: Path
    why: str
    again: bool  # an earlier run has told of it


@dataclass(frozen=True)
class Unusable:
    """It is nothing that can be ingested, and will not be tried again until it changes."""

    path: Path
    why: str


@dataclass(frozen=True)
class WatchError:
    """The work could not be finished, and will be tried again."""

    path: Path
    error: Exception


WatchEvent = Ingested | Waiting | Unusable | WatchError
