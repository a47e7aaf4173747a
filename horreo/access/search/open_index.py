"""Opening the index: where it lies, who may write to it, and what is done when it is of no use.

Descriptions and page text each have a lock, so that holdings and titles need not wait for a long reading of page text.
"""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Literal, TypeVar

from horreo.access.search import update_descriptions, update_text
from horreo.access.search.schema import PDF_FAILED, PENDING, Index, IndexFaultError
from horreo.core import durable
from horreo.core.digests import digest_of
from horreo.core.errors import UnfinishedError, unfinished
from horreo.core.progress import Progress
from horreo.storage.catalogue.sessions import LOCK_TIMEOUT
from horreo.storage.locks import LockHeldError, locked
from horreo.storage.repository_folder import Store

T = TypeVar("T")
Need = Literal["records", "text", "all text"]  # the last tries every unread item again

FILE_NAME = "search.sqlite"
_RECORDS_LOCK, _TEXT_LOCK = ".search-records.lock", ".search-text.lock"
_TRIES = 3


class _StartAgainError(Exception):
    """The file was damaged, or another process has replaced it."""


def consult(store: Store, work: Callable[[Index], T], need: Need = "records", progress: Progress | None = None) -> T:
    """Do the work on one steady view of an index that holds all that was stored when this was called."""
    cause = ""
    with unfinished("Could not bring the search index up to date"):
        for _ in range(_TRIES):
            try:
                with _opened(store, _place(store, need), progress) as index:
                    if need != "records":
                        _try_again(store, index, progress, need == "all text")
                    while True:
                        with index.transaction():
                            if need == "records" or not update_text.is_pending(index):
                                return work(index)
                        with _lock(index.path, _TEXT_LOCK):
                            update_text.read_wanting(store, index, PENDING, progress)
            except _StartAgainError as error:
                cause = str(error)
    raise UnfinishedError(f"The search index was made again, and still cannot be used: {cause}. Check its disk.")


def update(store: Store, progress: Progress | None = None) -> list[str]:
    """Catch up, and try every unread item again. Gives those that are still unread."""
    query = "SELECT id FROM items INDEXED BY items_wanting WHERE wanting ORDER BY id"
    return consult(store, lambda index: [row[0] for row in index.rows(query)], "all text", progress)


def with_faulty_pdf(store: Store) -> set[str]:
    """Return the unread items whose fault lies in a PDF as it was delivered, and not in the storage."""
    query = f"SELECT id FROM items INDEXED BY items_wanting WHERE wanting AND wanting IN {PDF_FAILED}"
    return consult(store, lambda index: {row[0] for row in index.rows(query)}, "records")


def discard(root: Path) -> None:
    """Throw a repository's index away. The next search makes it again."""
    if (path := root / FILE_NAME).exists():
        with unfinished("Could not remove the search index"), _lock(path, _RECORDS_LOCK):
            _remove(path)


def _remove(path: Path) -> None:
    for suffix in ("", "-journal", "-wal", "-shm"):
        durable.remove(Path(f"{path}{suffix}"))


def _lock(path: Path, name: str, patience: float = LOCK_TIMEOUT) -> AbstractContextManager[None]:
    return locked(path.with_name(name), patience)


def _try_again(store: Store, index: Index, progress: Progress | None, everything: bool) -> None:
    if update_text.has_retries(index, everything) and _is_writable(index.path):
        with (
            suppress(LockHeldError),
            _lock(index.path, _TEXT_LOCK, LOCK_TIMEOUT * everything),
        ):  # if not now, they are named
            update_text.try_again(store, index, progress, everything)


@contextmanager
def _opened(store: Store, path: Path, progress: Progress | None) -> Iterator[Index]:
    """With its descriptions level."""
    index = None
    with ExitStack() as stack:
        try:
            if index := _existing(store, path):
                stack.enter_context(closing(index))
            if not (index and update_descriptions.is_level(store, index)):
                with _lock(path, _RECORDS_LOCK):
                    index = stack.enter_context(closing(_existing(store, path) or _new(store, path)))
                    update_descriptions.catch_up(store, index, progress)
            yield index
        except IndexFaultError as error:
            if index and (index.is_replaced() or error.is_damage):
                _condemn(index)
                raise _StartAgainError(error) from error
            raise UnfinishedError(
                f"Could not use the search index {path}: {error}. See that its disk has free space and can be "
                "written to. It is only an index: if it is deleted, the next search makes it again."
            ) from error


_condemned: set[tuple[Path, int]] = set()  # damaged files that cannot be removed, with the time of their last change


def _condemn(index: Index) -> None:
    if not _is_writable(index.path):
        _condemned.add((index.path, index.path.stat().st_mtime_ns))
        return
    with _lock(index.path, _RECORDS_LOCK):
        if not index.is_replaced():
            _remove(index.path)


def _existing(store: Store, path: Path) -> Index | None:
    """None if there is none, or it is foreign or outdated."""
    with ExitStack() as stack:
        try:
            if not os.access(path, os.R_OK) or not path.is_file() or (path, path.stat().st_mtime_ns) in _condemned:
                return None
            index = stack.enter_context(closing(Index(path)))
            if index.is_of(store.settings.id):
                stack.pop_all()
                return index
        except FileNotFoundError:
            pass
        except IndexFaultError as error:
            if not error.is_damage and path.exists() and _is_writable(path):
                raise
    return None


def _new(store: Store, path: Path) -> Index:
    """It appears whole, so that no reader takes a file in the making for a foreign one."""
    _remove(draft := path.with_name(f".{FILE_NAME}"))
    with closing(Index(draft, create=True)) as index:
        if path.parent != store.root and (shared := _existing(store, store.root / FILE_NAME)):
            with closing(shared):
                shared.copy_to(index)
        else:
            index.start(store.settings.id)
    _remove(path)
    durable.rename(draft, path)
    return Index(path)


def _is_writable(path: Path) -> bool:
    others = (path, path.with_name(_RECORDS_LOCK), path.with_name(_TEXT_LOCK))
    return os.access(path.parent, os.W_OK) and all(os.access(one, os.W_OK) or not one.exists() for one in others)


def _place(store: Store, need: Need) -> Path:
    """A reader who cannot write uses the repository's index while that is up to date, and else one of their own."""
    if _is_writable(path := store.root / FILE_NAME):
        return path
    if index := _existing(store, path):
        with closing(index), suppress(IndexFaultError):
            if update_descriptions.is_level(store, index) and (need == "records" or not update_text.is_pending(index)):
                return path
    name = f"search-{digest_of(os.fsencode(store.root.resolve()))[:16]}"
    with suppress(OSError, RuntimeError):  # the second for an account with no home
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "horreo" / name
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if _is_writable(folder / FILE_NAME):
            return folder / FILE_NAME
    return Path(_for_this_process(name).name) / FILE_NAME


@cache
def _for_this_process(name: str) -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix=f"horreo-{name}-")
