"""ClamAV's daemon, spoken to in its own protocol: a connection a command, and an answer that ends in NUL."""

import os
import re
import socket
import struct
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.result import Tool
from horreo.core.digests import Tick, no_tick
from horreo.core.errors import UnfinishedError, UsageError, reason
from horreo.core.safe_names import printable

Address = str | tuple[str, int]  # a Unix socket's path, or a host and port

_HOST_PORT = re.compile(r"(?:tcp:(?://)?)?(?:\[([0-9a-f:.]+)\]|([\w.-]+)):([0-9]{1,5})/?", re.I | re.A)
_VERSION = re.compile(r"ClamAV ([^/\s]+)(?:/([0-9]+)/(.+))?")
_CHUNK = 1 << 18
_LONGEST_ANSWER = 4096
_BEAT = 0.2  # seconds between chances to be stopped


def read_address(text: str, folder: Path) -> Address:
    """A relative path starts from `folder`."""
    text = text.strip()
    if text.lower().startswith("unix:") or ":" not in text.partition("/")[0]:
        if path := re.sub(r"(?i)^unix:(//)?", "", text):
            return os.path.abspath(folder / path)
    elif (match := _HOST_PORT.fullmatch(text)) and 0 < int(match[3]) < 1 << 16:
        return match[1] or match[2], int(match[3])
    raise UsageError(
        f"`{text}` is not an address for clamd. Give its socket's path or its host and port, "
        "such as /run/clamav/clamd.ctl or tcp://localhost:3310."
    )


@dataclass(frozen=True)
class Engine:
    tool: Tool
    signatures: str | None  # clamd numbers only ClamAV's own daily set

    def __str__(self) -> str:
        signatures = f"signatures {self.signatures}" if self.signatures else "signatures for which it gave no version"
        return f"{self.tool.name} {self.tool.version} with {signatures}"


@dataclass(frozen=True)
class Clamd:
    address: Address
    limit: int  # bytes: of a larger file, its OK is not believed
    connect_timeout: float = 30
    timeout: float = 900  # of silence. A scan may stand in a queue, and clamd gives each two minutes by default

    def version(self) -> Engine:
        answer = self._ask([b"zVERSION\0"], self.connect_timeout, no_tick)
        if not (match := _VERSION.fullmatch(answer)):
            raise self.failure(f"asked for its version, it answered `{answer[:200]}`")
        return Engine(Tool("ClamAV", match[1]), match[2] and f"{match[2]} of {match[3]}")

    def stream(self, file: BinaryIO, tick: Tick = no_tick) -> str:
        """Its answer to the file's bytes."""
        chunks = (struct.pack("!I", len(chunk)) + chunk for chunk in iter(partial(file.read, _CHUNK), b""))
        return self._ask(chain([b"zINSTREAM\0"], chunks, [bytes(4)]), self.timeout, tick)

    def failure(self, cause: str) -> UnfinishedError:
        place = self.address if isinstance(self.address, str) else f"{self.address[0]}, port {self.address[1]}"
        return UnfinishedError(
            f"Could not check for viruses through clamd at {place}: {cause}. Nothing was stored. "
            "Check the address and that clamd is running, and run the command again."
        )

    def _ask(self, parts: Iterable[bytes], patience: float, tick: Tick) -> str:
        with self._talking():
            connection = self._connect()
        with connection:
            connection.settimeout(_BEAT)
            for part in parts:  # read outside `_talking`: a fault of the file is none of clamd's
                with self._talking():
                    if not _send(connection, part, patience, tick):
                        break
            with self._talking():
                return _answer(connection, patience, tick)

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except (OSError, UnicodeError) as error:  # the second is for a host name that cannot be encoded
            raise self.failure(reason(error)) from error

    def _connect(self) -> socket.socket:
        if not isinstance(self.address, str):
            return socket.create_connection(self.address, self.connect_timeout)
        connection = socket.socket(socket.AF_UNIX)
        connection.setblocking(False)
        try:
            for _ in _beats(self.connect_timeout, no_tick):
                try:
                    connection.connect(self.address)
                    break
                except BlockingIOError:  # its queue of connections is full
                    time.sleep(_BEAT)
        except BaseException:
            connection.close()
            raise
        return connection


def _beats(patience: float, tick: Tick) -> Iterator[None]:
    """Goes on until patience runs out, which is an error."""
    deadline = time.monotonic() + patience
    while time.monotonic() < deadline:
        tick(0)
        yield
    raise OSError(f"it did not answer in {patience:g} seconds")


def _send(connection: socket.socket, data: bytes, patience: float, tick: Tick) -> bool:
    """False if clamd has hung up, as it does past StreamMaxLength. Its answer then says why."""
    rest, beats = memoryview(data), _beats(patience, tick)
    while rest:
        next(beats)
        try:
            rest = rest[connection.send(rest) :]
        except TimeoutError:
            continue
        except ConnectionError:
            return False
    return True


def _answer(connection: socket.socket, patience: float, tick: Tick) -> str:
    data, beats = b"", _beats(patience, tick)
    while b"\0" not in data and len(data) < _LONGEST_ANSWER:
        next(beats)
        try:
            more = connection.recv(_LONGEST_ANSWER)
        except TimeoutError:
            continue
        if not more:
            raise OSError("it hung up without an answer")
        data += more
    return printable(data.partition(b"\0")[0].decode(errors="replace").strip())
