"""Open the search index, bring it up to date, and rebuild it if it is damaged or outdated.

Descriptions and page text have separate locks, so that holdings and titles need not wait while page text is indexed.
"""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Literal, TypeVar

from horreo.access.search import update_descriptions, update_text
from horreo.access.search.schema import PDF_FAILED, PENDING, Index, SearchIndexError
from horreo.core import durable
from horreo.core.digests import digest_of
from horreo.core.errors import UnfinishedError, on_os_error
from horreo.core.progress import Progress
from horreo.storage.catalogue.sessions import LOCK_TIMEOUT
from horreo.storage.locks import LockHeldError, locked
from horreo.storage.repository_folder import Store

T = TypeVar("T")
Need = Literal["records", "text", "all text"]  # what must be up to date; "all text" also retries every unread item

FILE_NAME = "search.sqlite"
_RECORDS_LOCK, _TEXT_LOCK = ".search-records.lock", ".search-text.lock"
_TRIES = 3


class _RetryError(Exception):
    """The index file was damaged, or another process has replaced it."""


def query_index(
    store: Store, work: Callable[[Index], T], need: Need = "records", progress: Progress | None = None
) -> T:
    """Run `work` on a consistent snapshot of the index, once it has everything that was stored before this call."""
    cause = ""
    with on_os_error("Could not bring the search index up to date"):
        for _ in range(_TRIES):
            try:
                with _open(store, _index_path(store, need), progress) as index:
                    if need != "records":
                        _retry_unread(store, index, progress, everything=need == "all text")
                    while True:
                        with index.transaction():
                            if _has_needed_text(index, need):
                                return work(index)
                        with _lock(index.path, _TEXT_LOCK):
                            update_text.index_missing_text(store, index, PENDING, progress)
            except _RetryError as error:
                cause = str(error)
    raise UnfinishedError(f"The search index was rebuilt, but still cannot be used: {cause}. Check its disk.")


def _has_needed_text(index: Index, need: Need) -> bool:
    return need == "records" or not update_text.is_pending(index)


def update(store: Store, progress: Progress | None = None) -> list[str]:
    """Update the index and retry every unread item. Return the ids of the items that are still unread."""
    query = "SELECT id FROM items INDEXED BY items_wanting WHERE wanting ORDER BY id"
    return query_index(store, lambda index: index.column(query), "all text", progress)


def with_faulty_pdf(store: Store) -> set[str]:
    """Return the ids of the items that are unread because a PDF was delivered faulty, not because of damage."""
    query = f"SELECT id FROM items INDEXED BY items_wanting WHERE wanting AND wanting IN {PDF_FAILED}"
    return query_index(store, lambda index: set(index.column(query)))


def discard(root: Path) -> None:
    """Delete a repository's index. The next search rebuilds it."""
    if (path := root / FILE_NAME).exists():
        with on_os_error("Could not remove the search index"), _lock(path, _RECORDS_LOCK):
            _remove(path)


def _remove(path: Path) -> None:
    for suffix in ("", "-journal", "-wal", "-shm"):
        durable.remove(Path(f"{path}{suffix}"))


def _lock(path: Path, name: str, timeout: float = LOCK_TIMEOUT) -> AbstractContextManager[None]:
    return locked(path.with_name(name), timeout)


def _retry_unread(store: Store, index: Index, progress: Progress | None, everything: bool) -> None:
    if update_text.has_retries(index, everything) and _is_writable(index.path):
        # If another process has the lock, the items are simply reported as unread.
        with suppress(LockHeldError), _lock(index.path, _TEXT_LOCK, LOCK_TIMEOUT if everything else 0):
            update_text.retry_unread(store, index, progress, everything)


@contextmanager
def _open(store: Store, path: Path, progress: Progress | None) -> Iterator[Index]:
    """Open or create the index at `path`, and bring its descriptions up to date."""
    index = None
    with ExitStack() as stack:
        try:
            if index := _open_existing(store, path):
                stack.enter_context(closing(index))
            if not (index and update_descriptions.is_in_sync(store, index)):
                with _lock(path, _RECORDS_LOCK):
                    index = stack.enter_context(closing(_open_existing(store, path) or _create(store, path)))
                    update_descriptions.synchronise(store, index, progress)
            yield index
        except SearchIndexError as error:
            if index and (index.is_replaced() or error.is_damage):
                _discard_damaged(index)
                raise _RetryError(error) from error
            raise UnfinishedError(
                f"Could not use the search index {path}: {error}. Check that its disk has free space and is "
                "writable. The file can safely be deleted: the next search rebuilds it."
            ) from error


_unusable: set[tuple[Path, int]] = set()  # damaged files that cannot be deleted, each with its modification time


def _discard_damaged(index: Index) -> None:
    if not _is_writable(index.path):
        _unusable.add((index.path, index.path.stat().st_mtime_ns))
        return
    with _lock(index.path, _RECORDS_LOCK):
        if not index.is_replaced():
            _remove(index.path)


def _open_existing(store: Store, path: Path) -> Index | None:
    """Open the index at `path`. Return None if it is missing, unusable, outdated or another repository's."""
    with ExitStack() as stack:
        try:
            if not os.access(path, os.R_OK) or not path.is_file() or (path, path.stat().st_mtime_ns) in _unusable:
                return None
            index = stack.enter_context(closing(Index(path)))
            if index.belongs_to(store.settings.id):
                stack.pop_all()
                return index
        except FileNotFoundError:
            pass
        except SearchIndexError as error:
            if not error.is_damage and path.exists() and _is_writable(path):
                raise
    return None


def _create(store: Store, path: Path) -> Index:
    """Create an index under a temporary name and rename it, so that no reader sees it half built."""
    _remove(draft := path.with_name(f".{FILE_NAME}"))
    with closing(Index(draft, create=True)) as index:
        if path.parent != store.root and (shared := _open_existing(store, store.root / FILE_NAME)):
            with closing(shared):
                shared.copy_to(index)
        else:
            index.create_tables(store.settings.id)
    _remove(path)
    durable.rename(draft, path)
    return Index(path)


def _is_writable(path: Path) -> bool:
    others = (path, path.with_name(_RECORDS_LOCK), path.with_name(_TEXT_LOCK))
    return os.access(path.parent, os.W_OK) and all(os.access(one, os.W_OK) or not one.exists() for one in others)


def _index_path(store: Store, need: Need) -> Path:
    """Choose the index file. A read-only user gets the repository's if it is up to date, or else a private copy."""
    if _is_writable(path := store.root / FILE_NAME):
        return path
    if index := _open_existing(store, path):
        with closing(index), suppress(SearchIndexError):
            if update_descriptions.is_in_sync(store, index) and _has_needed_text(index, need):
                return path
    name = f"search-{digest_of(os.fsencode(store.root.resolve()))[:16]}"
    with suppress(OSError, RuntimeError):  # RuntimeError: the account has no home folder
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "horreo" / name
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if _is_writable(folder / FILE_NAME):
            return folder / FILE_NAME
    return Path(_temporary_folder(name).name) / FILE_NAME


@cache
def _temporary_folder(name: str) -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix=f"horreo-{name}-")
