"""What a watcher remembers of each thing in its inbox. To lose it costs only repeated work."""

import json
from collections.abc import Iterable
from pathlib import Path

from horreo.config.pydantic_validation import Strict
from horreo.core import durable, jsontext
from horreo.core.digests import digest_of
from horreo.core.safe_names import to_bytes


class Note(Strict):
    mark: str = ""  # of the last look
    since: float = 0  # when that mark was first seen
    done: bool = False  # with that mark
    accepted: str = ""  # its content, if it was accepted when last ingested
    segment: int = 0  # where the journal ended then,
    seal: str | None = None  # and with what digest
    announced: bool = False  # that it is awaited
    tries: int = 0  # ingests begun and not finished


def key(path: Path) -> str:
    """A file name that stands for any path."""
    return digest_of(to_bytes(str(path)))[:32]


class Memory:
    """A small file for each arrival, so that a full inbox is not written out again for each."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _file(self, path: Path) -> Path:
        return self._folder / f"{key(path)}.json"

    def recall(self, path: Path) -> Note:
        try:
            return Note.model_validate(json.loads(self._file(path).read_bytes()))
        except (FileNotFoundError, ValueError):
            return Note()

    def note(self, path: Path, **changes: object) -> Note:
        old = self.recall(path)
        if (new := old.model_copy(update=changes)) != old:
            durable.make_folder(self._folder)
            durable.publish(self._file(path), jsontext.document(new.model_dump()))
        return new

    def forget(self, path: Path) -> None:
        durable.remove(self._file(path))

    def keep_only(self, paths: Iterable[Path]) -> None:
        for file in set(self._folder.glob("*.json")) - set(map(self._file, paths)):
            durable.remove(file)
