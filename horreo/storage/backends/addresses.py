"""Make a back end from an address that the operator typed, and convert it to and from its journal record."""

import os
import re
from pathlib import Path
from typing import NotRequired, TypedDict
from urllib.parse import unquote, urlsplit

from horreo.core.errors import UsageError
from horreo.storage.backends import Backend
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.backends.s3 import S3Backend

_NO_KEYS = "Keys are never stored. Give them as AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or in an AWS profile."


def parse_address(
    address: str, endpoint: str | None = None, region: str | None = None, profile: str | None = None
) -> Backend:
    """Return the back end for a path or an s3:// URL. Errors never quote the address, which may contain a secret."""
    scheme = match[1].lower() if (match := re.match(r"([A-Za-z][\w+.-]+)://", address)) else None
    if scheme == "s3":
        rest = address[len("s3://") :].strip("/")
        if re.search("[@?#]", rest):
            raise UsageError(f"Write the address as s3://BUCKET/PREFIX, and the server as --endpoint. {_NO_KEYS}")
        if not re.fullmatch(r"[\w.-]+(/[^/]+)*", rest):
            raise UsageError("Write the address as s3://BUCKET or s3://BUCKET/PREFIX.")
        # The endpoint is stored, so that cron reaches the same server without this shell's environment.
        endpoint = endpoint or os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
        if endpoint and not re.fullmatch(r"https?://[^@?#\s]+", endpoint):
            raise UsageError(f"Write the endpoint as https://HOST or https://HOST:PORT. {_NO_KEYS}")
        return S3Backend(f"s3://{rest}", endpoint or None, region, profile)
    if scheme not in (None, "file"):
        raise UsageError(f"A location is a folder or an s3:// address. Mount {scheme} storage, and name its folder.")
    if endpoint or region or profile:
        raise UsageError("--endpoint, --region and --aws-profile are for an s3:// address.")
    return FolderBackend(Path(os.path.abspath(unquote(urlsplit(address).path) if scheme else address)))


class BackendRecord(TypedDict):
    address: str
    endpoint: NotRequired[str | None]  # these three are for S3
    region: NotRequired[str | None]
    profile: NotRequired[str | None]


def backend_record(backend: Backend) -> BackendRecord:
    if isinstance(backend, S3Backend):
        return BackendRecord(
            address=backend.address, endpoint=backend.endpoint, region=backend.region, profile=backend.profile
        )
    return BackendRecord(address=backend.address)


def recorded_backend(record: BackendRecord) -> Backend:
    if record["address"].startswith("s3://"):
        return S3Backend(record["address"], record["endpoint"], record["region"], record["profile"])
    return FolderBackend(Path(record["address"]))
