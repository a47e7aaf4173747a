"""This back end stores a location in S3, through botocore. Credentials come from botocore and are never stored."""

import errno
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, BinaryIO, Self

from horreo.core.digests import ReadError, Sink, hash_and_copy
from horreo.core.errors import missing_extra
from horreo.core.safe_names import from_bytes
from horreo.storage.backends import EntryKind, Fill, Guard, Put

PART_SIZE = 16 << 20  # parts grow by this much after every 500, because an upload may have only 10,000
_NOT_YET_READABLE = {"InvalidObjectState"}  # in cold storage
_FULL = {"QuotaExceeded", "XMinioStorageFull", "InsufficientStorage"}
# A key must be UTF-8, and servers mangle backslashes and control characters. Each such byte is stored as the
# character U+F700 plus the byte. A real character in that range is escaped with a preceding U+F700.
_NEEDS_ESCAPE = re.compile("[\x01-\x1f\x7f\\\\\udc80-\udcff\uf700-\uf7ff]")
_ESCAPED = re.compile("\uf700(.)|[\uf701-\uf7ff]")


def _escape(match: re.Match[str]) -> str:
    return f"\uf700{match[0]}" if match[0] >= "\uf700" else chr(0xF700 + ord(match[0]) % 256)


def _unescape(match: re.Match[str]) -> str:
    return match[1] or from_bytes(bytes([ord(match[0]) % 256]))


@cache
def _client(endpoint: str | None, region: str | None, profile: str | None, process: int) -> Any:
    try:
        import botocore.config
        import botocore.session
    except ImportError as error:
        raise missing_extra("s3", "An S3 location") from error
    session = botocore.session.Session(profile=profile)
    if os.environ.get("AWS_EC2_METADATA_DISABLED", "true").lower() != "false":
        session.get_component("credential_provider").remove("iam-role")  # it contacts an address that nobody configured
    config = botocore.config.Config(
        connect_timeout=10,
        retries={"mode": "standard", "total_max_attempts": 3},
        max_pool_connections=32,
        # Not every S3 server supports the newer checksums. Each copy is read back and compared instead.
        request_checksum_calculation="when_required",
        response_checksum_validation="when_required",
        s3={"addressing_style": "path" if endpoint else "auto"},
    )
    region = region or session.get_config_variable("region") or "us-east-1"
    return session.create_client("s3", region_name=region, endpoint_url=endpoint, config=config)


@contextmanager
def _as_os_error() -> Iterator[None]:
    """Convert botocore's errors to OSError. Only the server's "no such key" reply counts as a missing file."""
    try:
        yield
    except Exception as error:
        if not type(error).__module__.startswith(("botocore", "urllib3")):
            raise
        reply = getattr(error, "response", None)
        reply = reply if isinstance(reply, dict) else {}
        code, status = reply.get("Error", {}).get("Code"), reply.get("ResponseMetadata", {}).get("HTTPStatusCode")
        if code in ("NoSuchKey", "404"):
            raise FileNotFoundError(errno.ENOENT, "No such key") from None
        denied = status in (401, 403) or code in _NOT_YET_READABLE or "Credentials" in type(error).__name__
        # The server's message may quote the access key, so only its error code is passed on.
        message = f"The S3 server answered {code}" if code else re.sub(r"\s+", " ", str(error))
        raise OSError(errno.EACCES if denied else errno.ENOSPC if code in _FULL else errno.ENOTCONN, message) from None


@dataclass(frozen=True)
class S3Backend:
    address: str  # s3://bucket/prefix
    endpoint: str | None = None
    region: str | None = None
    profile: str | None = None  # a name in the user's AWS configuration

    def _key(self, key: str) -> str:
        prefix = self.address.removeprefix("s3://").partition("/")[2]
        return _NEEDS_ESCAPE.sub(_escape, f"{prefix}/{key}" if prefix else key)

    def call(self, operation: str, key: str | None = None, **values: object) -> Any:
        bucket = self.address.removeprefix("s3://").partition("/")[0]
        with _as_os_error():
            client = _client(self.endpoint, self.region, self.profile, os.getpid())
            return getattr(client, operation)(Bucket=bucket, **({"Key": self._key(key)} if key else {}), **values)

    def open(self, key: str, cached: bool = True) -> BinaryIO:
        return io.BufferedReader(_Download(self.call("get_object", key)["Body"]), 1 << 16)

    def exists(self, key: str) -> bool:
        try:
            self.call("head_object", key)
        except FileNotFoundError:
            return False
        return True

    def walk(self, prefix: str, depth: int | None = None) -> Iterator[tuple[str, EntryKind]]:
        start, last = self._key(f"{prefix}/" if prefix else ""), None
        page: dict[str, str] = {}
        try:
            while True:
                reply = self.call("list_objects_v2", Prefix=start, **page)
                for key in (entry["Key"] for entry in reply.get("Contents", ())):
                    parts = _ESCAPED.sub(_unescape, key.removeprefix(start)).split("/")
                    # Some tools mark a folder with an empty key.
                    if parts[-1] and (path := "/".join(parts[:depth])) != last:
                        yield (last := path), "folder" if depth is not None and len(parts) > depth else "file"
                if not reply.get("IsTruncated"):
                    return
                page = {"ContinuationToken": reply["NextContinuationToken"]}
        except OSError as error:
            yield "", error

    def workspace(self, name: str) -> "nullcontext[Self]":
        return nullcontext(self)

    def free_space(self) -> None:
        return None

    def put(self, key: str, fill: Fill, guard: Guard = nullcontext) -> None:
        upload = _Upload(self, key)
        try:
            fill(upload)
            with guard():
                upload.finish()
        finally:
            upload.abort()

    @contextmanager
    def folder(self, prefix: str) -> Iterator[Put]:
        yield lambda path, fill: self.put(f"{prefix}/{path}", fill)

    def move(self, key: str, to: str) -> None:
        def fill(sink: Sink) -> None:
            hash_and_copy(lambda: self.open(key), (), sink)

        try:
            self.put(to, fill)
        except ReadError as error:
            raise OSError(error.errno, str(error)) from error
        self.call("delete_object", key)


class _Download(io.RawIOBase):
    def __init__(self, body: Any) -> None:
        self._body = body

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _as_os_error():  # an interrupted transfer must raise, and not look like a shorter file
            data = self._body.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._body.close()
        super().close()


class _Upload:
    """An upload buffers one file and sends it in parts. Nothing appears under the key before `finish`."""

    def __init__(self, backend: S3Backend, key: str) -> None:
        self._backend, self._key = backend, key
        self._buffer = bytearray()
        self._parts: list[dict[str, object]] = []
        self._id: str | None = None

    def write(self, data: bytes, /) -> None:
        self._buffer += data
        if len(self._buffer) >= PART_SIZE * (1 + len(self._parts) // 500):
            self._send_part()

    def _send_part(self) -> None:
        self._id = self._id or self._backend.call("create_multipart_upload", self._key)["UploadId"]
        number = len(self._parts) + 1
        reply = self._backend.call("upload_part", self._key, UploadId=self._id, PartNumber=number, Body=self._buffer)
        self._parts.append({"PartNumber": number, "ETag": reply["ETag"]})
        self._buffer = bytearray()

    def finish(self) -> None:
        if self._id is None:
            self._backend.call("put_object", self._key, Body=bytes(self._buffer))
            return
        if self._buffer:
            self._send_part()
        parts = {"Parts": self._parts}
        self._backend.call("complete_multipart_upload", self._key, UploadId=self._id, MultipartUpload=parts)
        self._id = None

    def abort(self) -> None:
        if self._id:
            with suppress(OSError):
                self._backend.call("abort_multipart_upload", self._key, UploadId=self._id)
