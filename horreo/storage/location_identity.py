"""Validate and rewrite location.json. That file has no checksum, so the journal decides when the two disagree."""

import json
from contextlib import suppress
from pathlib import Path

from horreo.config.settings import Settings
from horreo.core import jsontext
from horreo.core.errors import UnfinishedError, UsageError
from horreo.core.findings import Finding, finding
from horreo.storage import location
from horreo.storage.backends import Backend, Workspace
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.journal.record_types import SegmentHeader
from horreo.storage.journal.segments import intact_segment, segment_key, sequences
from horreo.storage.location import IDENTITY, Identity, Location, OfflineError, Primary, bytes_fill, read_identity

DIGESTS = ("sha256", "sha512")


def first_intact_header(backend: Backend) -> SegmentHeader | None:
    """Return the header of the first intact segment. Every header names the repository and its primary."""
    segments = (intact_segment(backend, sequence) for sequence in sorted(sequences(backend)))
    return next((segment.header for segment in segments if segment), None)


def _primary_header(backend: Backend, identity: Identity) -> SegmentHeader | None:
    """Return a segment header. Every command calls this, so it verifies one only if the identity disagrees."""
    with suppress(OSError, ValueError, LookupError, TypeError), backend.open(segment_key(1)) as file:
        header: SegmentHeader = json.loads(file.readline(4096))
        if (header["location"], header["repository"]) == (identity["id"], identity["repository"]):
            return header
    with suppress(OSError):
        return first_intact_header(backend)
    return None


class IdentityError(OfflineError):
    """The primary's storage is present, but its location.json is missing or wrong."""

    def __init__(self, backend: FolderBackend, cause: str) -> None:
        command = f"horreo rebuild --repo {backend.root.parent} --from {backend.root}"
        super().__init__(backend, cause, f"If this is the right disk, rewrite {IDENTITY} with: {command}")


def open_primary(root: Path, settings: Settings) -> Primary:
    backend = FolderBackend(root)
    try:
        identity = read_identity(backend)
    except OfflineError as error:
        if (root / location.REBUILDING).exists():
            raise OfflineError(backend, "its rebuild has not finished", "Run `horreo rebuild --from` again.") from error
        if location.has_root_files(backend) and not isinstance(error.__cause__, PermissionError):
            raise IdentityError(backend, f"its {IDENTITY} is missing or damaged") from error
        raise
    header = _primary_header(backend, identity) or {"location": identity["id"], "repository": identity["repository"]}
    if header["repository"] != settings.id != identity["repository"]:
        raise UnfinishedError(
            f"The storage at {root} belongs to repository {header['repository']}, but the settings say "
            f"{settings.id}. Mount the right disk, or restore the original id in horreo.toml."
        )
    if (identity["id"], identity["repository"]) != (header["location"], settings.id):
        raise IdentityError(backend, f"its {IDENTITY} does not match the primary that the journal records")
    if (digest := identity["digest"]) not in DIGESTS:
        raise IdentityError(backend, f"its {IDENTITY} is damaged")
    if digest != settings.digest:
        raise UsageError(f'The digest is fixed when a repository is made. Put digest = "{digest}" back in horreo.toml.')
    return Primary(location.PRIMARY, identity["id"], backend, root)


def check_identity(replica: Location, settings: Settings) -> list[Finding]:
    """Check the repository id and digest algorithm in a replica's location.json, which a rebuild relies on."""
    try:
        actual = read_identity(replica.backend)
    except OfflineError:
        return []
    expected = location.identity_of(replica.id, settings)
    for name in ("repository", "digest"):  # a wrong location id already makes the replica offline
        if actual[name] != expected[name]:
            return [finding("audit.identity", IDENTITY, field=name, wanted=expected[name])]
    return []


def rewrite_identity(target: Location, settings: Settings, workspace: Workspace, quarantine: str) -> None:
    """Rewrite location.json. The old file is copied to quarantine, since moving it would take the location offline."""
    if target.backend.exists(IDENTITY):
        workspace.put(f"{quarantine}/{IDENTITY}", bytes_fill(location.read_bytes(target.backend, IDENTITY)))
    workspace.put(IDENTITY, bytes_fill(jsontext.document(location.identity_of(target.id, settings))))
