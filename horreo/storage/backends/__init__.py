"""What a location is kept on. A key is a path from the top of the location; every failure is an OSError."""

import errno
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO, Literal, Protocol

from horreo.core.digests import Sink

Fill = Callable[[Sink], None]  # writes a file's bytes, and raises if they must not be kept
Put = Callable[[str, Fill], None]
Guard = Callable[[], AbstractContextManager[object]]
Leaf = Literal["file", "folder", "empty folder"] | OSError


# These come from the process, the mount or the network, and say nothing about the bytes.
NOT_THE_FILE = {
    errno.EACCES, errno.EPERM, errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.ESTALE, errno.ENOTCONN, errno.ETIMEDOUT,
    errno.EHOSTDOWN,
}  # fmt: skip


class Backend(Protocol):
    @property
    def address(self) -> str: ...

    def open(self, key: str, cached: bool = True) -> BinaryIO:
        """Unless `cached`, the bytes come from the medium itself, where the system allows."""

    def exists(self, key: str) -> bool: ...

    def walk(self, prefix: str, depth: int | None = None) -> Iterator[tuple[str, Leaf]]:
        """What lies under a folder, by the path from it. Nothing if it is absent. A "folder" is one at `depth`."""

    def workspace(self, name: str) -> AbstractContextManager["Workspace"]:
        """The means to write. The caller sees to it that nobody else uses this name meanwhile."""

    def free_space(self) -> int | None: ...


class Workspace(Protocol):
    def put(self, key: str, fill: Fill, guard: Guard = nullcontext) -> None:
        """The file appears whole and lasting, in place of any other, or not at all. It appears inside `guard`."""

    def folder(self, prefix: str) -> AbstractContextManager[Put]:
        """For a folder that is absent. Where the medium allows, it appears whole when the block ends."""

    def set_aside(self, key: str, to: str) -> None:
        """Move a file, or whatever stands in its place."""
