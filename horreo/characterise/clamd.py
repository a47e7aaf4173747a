"""Send commands to clamd, the ClamAV daemon. Each command has its own connection, and each reply ends in NUL."""

import os
import re
import socket
import struct
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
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
_MAX_REPLY = 4096
_POLL_SECONDS = 0.2  # how often a wait checks whether the run was cancelled


def parse_address(text: str, folder: Path) -> Address:
    """Parse a socket path, or a host and port. A relative path starts from `folder`."""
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
class ScannerVersion:
    tool: Tool
    signatures: str | None  # their version, which clamd reports only for ClamAV's own daily set

    def __str__(self) -> str:
        signatures = f"signatures {self.signatures}" if self.signatures else "signatures for which it gave no version"
        return f"{self.tool.name} {self.tool.version} with {signatures}"


@dataclass(frozen=True)
class Clamd:
    address: Address
    limit: int  # in bytes; clamd's OK for a larger file is not trusted
    connect_timeout: float = 30
    timeout: float = 900  # seconds of silence. Scans may queue, and by default clamd allows each two minutes

    def version(self) -> ScannerVersion:
        reply = self._request([b"zVERSION\0"], self.connect_timeout, no_tick)
        if not (match := _VERSION.fullmatch(reply)):
            raise self.failure(f"asked for its version, it answered `{reply[:200]}`")
        return ScannerVersion(Tool("ClamAV", match[1]), match[2] and f"{match[2]} of {match[3]}")

    def stream(self, file: BinaryIO, tick: Tick = no_tick) -> str:
        """Send the file to be scanned, and return clamd's reply."""
        chunks = (struct.pack("!I", len(chunk)) + chunk for chunk in iter(partial(file.read, _CHUNK), b""))
        return self._request(chain([b"zINSTREAM\0"], chunks, [bytes(4)]), self.timeout, tick)

    def failure(self, cause: str) -> UnfinishedError:
        address = self.address if isinstance(self.address, str) else f"{self.address[0]}, port {self.address[1]}"
        return UnfinishedError(
            f"Could not check for viruses through clamd at {address}: {cause}. Nothing was stored. "
            "Check the address and that clamd is running, and run the command again."
        )

    def _request(self, parts: Iterable[bytes], timeout: float, tick: Tick) -> str:
        with self._socket_errors():
            connection = self._connect()
        with connection:
            connection.settimeout(_POLL_SECONDS)
            for part in parts:  # read outside `_socket_errors`, so that a read error is not blamed on clamd
                with self._socket_errors():
                    if not _send(connection, part, timeout, tick):
                        break
            with self._socket_errors():
                return _receive(connection, timeout, tick)

    @contextmanager
    def _socket_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, UnicodeError) as error:  # UnicodeError: the host name cannot be encoded
            raise self.failure(reason(error)) from error

    def _connect(self) -> socket.socket:
        if not isinstance(self.address, str):
            return socket.create_connection(self.address, self.connect_timeout)
        connection = socket.socket(socket.AF_UNIX)
        connection.setblocking(False)
        try:
            for _ in _until_timeout(self.connect_timeout, no_tick):
                try:
                    connection.connect(self.address)
                    break
                except BlockingIOError:  # clamd's queue of connections is full
                    time.sleep(_POLL_SECONDS)
        except BaseException:
            connection.close()
            raise
        return connection


def _until_timeout(timeout: float, tick: Tick) -> Iterator[None]:
    """Yield once for each attempt, and raise OSError when `timeout` seconds have passed."""
    deadline = time.monotonic() + timeout
    while time.monotonic() < deadline:
        tick(0)
        yield
    raise OSError(f"it did not answer in {timeout:g} seconds")


def _send(connection: socket.socket, data: bytes, timeout: float, tick: Tick) -> bool:
    """Send the data. Return False if clamd hangs up, as it does past StreamMaxLength; its reply then says why."""
    rest, attempts = memoryview(data), _until_timeout(timeout, tick)
    while rest:
        next(attempts)
        try:
            rest = rest[connection.send(rest) :]
        except TimeoutError:
            continue
        except ConnectionError:
            return False
    return True


def _receive(connection: socket.socket, timeout: float, tick: Tick) -> str:
    data, attempts = b"", _until_timeout(timeout, tick)
    while b"\0" not in data and len(data) < _MAX_REPLY:
        next(attempts)
        with suppress(TimeoutError):
            if not (more := connection.recv(_MAX_REPLY)):
                raise OSError("it hung up without an answer")
            data += more
    return printable(data.partition(b"\0")[0].decode(errors="replace").strip())
