"""Store the watcher's state for each arrival in the inbox. Losing this state only causes repeated work."""

import json
from collections.abc import Iterable
from pathlib import Path

from horreo.config.pydantic_validation import Strict
from horreo.core import durable, jsontext
from horreo.core.digests import digest_of
from horreo.core.safe_names import to_bytes


class ArrivalState(Strict):
    mark: str = ""  # the fingerprint of the last snapshot
    since: float = 0  # when that fingerprint was first seen
    done: bool = False  # nothing is left to do until the fingerprint changes
    accepted: str = ""  # the content digest, if the last ingest accepted the bag
    segment: int = 0  # the last journal segment at that time
    seal: str | None = None  # that segment's digest
    announced: bool = False  # the watcher has reported that it is waiting
    tries: int = 0  # how many ingests were started and not finished


def path_key(path: Path) -> str:
    """Return a short digest of a path, for use as a file name."""
    return digest_of(to_bytes(str(path)))[:32]


class WatchState:
    """Each arrival has its own small file, so that one update does not rewrite the state of a full inbox."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _file(self, path: Path) -> Path:
        return self._folder / f"{path_key(path)}.json"

    def get(self, path: Path) -> ArrivalState:
        try:
            return ArrivalState.model_validate(json.loads(self._file(path).read_bytes()))
        except (FileNotFoundError, ValueError):
            return ArrivalState()

    def update(self, path: Path, **changes: object) -> ArrivalState:
        old = self.get(path)
        if (new := old.model_copy(update=changes)) != old:
            durable.make_folder(self._folder)
            durable.write_atomic(self._file(path), jsontext.document(new.model_dump()))
        return new

    def forget(self, path: Path) -> None:
        durable.remove(self._file(path))

    def keep_only(self, paths: Iterable[Path]) -> None:
        for file in set(self._folder.glob("*.json")) - set(map(self._file, paths)):
            durable.remove(file)
