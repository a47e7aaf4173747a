"""Define the interface to a folder or bucket. A key is a path from its root; every failure is an OSError."""

import errno
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO, Literal, Protocol

from horreo.core.digests import Sink

Fill = Callable[[Sink], None]  # writes a file's content to the sink, and raises if the content must not be kept
Put = Callable[[str, Fill], None]  # stores that content at a path
Guard = Callable[[], AbstractContextManager[object]]  # is entered around the step that puts a file in place
EntryKind = Literal["file", "folder", "empty folder"] | OSError

# These errors come from the process, the mount or the network, so they do not mean that a file is damaged.
ACCESS_ERRNOS = {
    errno.EACCES, errno.EPERM, errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.ESTALE, errno.ENOTCONN, errno.ETIMEDOUT,
    errno.EHOSTDOWN,
}  # fmt: skip


class Backend(Protocol):
    @property
    def address(self) -> str: ...

    def open(self, key: str, cached: bool = True) -> BinaryIO:
        """Open a file for reading. With `cached=False`, bypass the page cache where the system allows it."""

    def exists(self, key: str) -> bool: ...

    def walk(self, prefix: str, depth: int | None = None) -> Iterator[tuple[str, EntryKind]]:
        """Yield each relative path under a folder, if that exists. Only a folder at `depth` has the kind "folder"."""

    def workspace(self, name: str) -> AbstractContextManager["Workspace"]:
        """Open a workspace for writing. The caller must ensure that nothing else uses this name at the same time."""

    def free_space(self) -> int | None: ...


class Workspace(Protocol):
    def put(self, key: str, fill: Fill, guard: Guard = nullcontext) -> None:
        """Create or replace a file atomically and durably. The final step runs inside `guard`."""

    def folder(self, prefix: str) -> AbstractContextManager[Put]:
        """Create a new folder. Where the back end allows it, the folder appears atomically when the block ends."""

    def move(self, key: str, to: str) -> None:
        """Move a file, or whatever else is at its key."""
