"""The watcher yields these events for the command line to print."""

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
    reason: str
    reported_before: bool  # by an earlier run


@dataclass(frozen=True)
class Unusable:
    """The arrival cannot be ingested, and will not be tried again until it changes."""

    path: Path
    reason: str


@dataclass(frozen=True)
class WatchError:
    """The work could not be finished, and will be tried again."""

    path: Path
    error: Exception


WatchEvent = Ingested | Waiting | Unusable | WatchError
