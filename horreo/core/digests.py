"""Compute message digests, and copy data while hashing it."""

import base64
import hashlib
import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, Protocol, cast

from horreo.core.safe_reads import open_regular

# hashlib's and BagIt's name -> the name in METS and PREMIS
ALGORITHMS = {
    "md5": "MD5",
    "sha1": "SHA-1",
    "sha224": "SHA-224",
    "sha256": "SHA-256",
    "sha384": "SHA-384",
    "sha512": "SHA-512",
}
_CHUNK = 1 << 20

Tick = Callable[[int], None]  # a progress callback, called with the size of each chunk that is read


class Sink(Protocol):
    def write(self, data: bytes, /) -> object: ...


class ReadError(Exception):
    """The source of a copy could not be read. A failure to write the target is a plain OSError."""

    def __init__(self, cause: OSError) -> None:
        super().__init__(cause.strerror or str(cause))
        self.errno = cause.errno


def algorithm_named(name: str, digest: str) -> str | None:
    """Return the hashlib name for any spelling of an algorithm. For a blank name, go by the digest's length."""
    if not name.strip():
        return next((known for known in ALGORITHMS if digest_length(known) == len(digest)), None)
    plain = "".join(filter(str.isalnum, name.lower().rpartition("/")[2]))
    plain = re.sub("^sha2(?=[0-9]{3}$)", "sha", plain)  # OpenSSL 3 writes SHA2-256
    return plain if plain in ALGORITHMS else None


@cache
def digest_length(algorithm: str) -> int:
    """Return the number of hexadecimal digits in a digest."""
    return 2 * hashlib.new(algorithm, usedforsecurity=False).digest_size


def in_hex(digest: str) -> str:
    """Return a digest in plain hexadecimal. Windows separates the bytes, and some programs use base64."""
    if re.fullmatch("[0-9a-fA-F]{2}([ :-][0-9a-fA-F]{2})+", digest):
        return re.sub("[ :-]", "", digest)
    is_base64 = len(digest) % 4 == 0 and re.fullmatch("[A-Za-z0-9+/]{22,}={1,2}", digest)
    return base64.b64decode(digest).hex() if is_base64 else digest


def no_tick(size: int) -> None:
    """Ignore progress. This is the default `Tick`."""


def digest_of(data: bytes, algorithm: str = "sha256") -> str:
    return hashlib.new(algorithm, data, usedforsecurity=False).hexdigest()


def file_digest(path: Path, algorithm: str = "sha256") -> str:
    with open_regular(path) as file:
        return hashlib.file_digest(cast(Any, file), lambda: hashlib.new(algorithm, usedforsecurity=False)).hexdigest()


def hash_and_copy(
    source: Callable[[], BinaryIO], algorithms: Iterable[str], sink: Sink | None = None, tick: Tick = no_tick
) -> tuple[int, dict[str, str]]:
    """Read the source once, hashing it and writing it to any sink. Return its size and its digests."""
    hashes = {name: hashlib.new(name, usedforsecurity=False) for name in algorithms}
    size = 0
    try:
        reader = source()
    except OSError as error:
        raise ReadError(error) from error
    with reader:
        while chunk := _read(reader):
            for digest in hashes.values():
                digest.update(chunk)
            if sink is not None:
                sink.write(chunk)
            size += len(chunk)
            tick(len(chunk))
    return size, {name: digest.hexdigest() for name, digest in hashes.items()}


def _read(reader: BinaryIO) -> bytes:
    try:
        return reader.read(_CHUNK)
    except OSError as error:
        raise ReadError(error) from error
