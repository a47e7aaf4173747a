"""A location's identity, held against the journal. location.json has no seal, so the journal has the last word."""

import json
from contextlib import suppress
from pathlib import Path

from horreo.config.settings import Settings
from horreo.core import jsontext
from horreo.core.errors import UnfinishedError, UsageError
from horreo.core.findings import Finding, finding
from horreo.storage.backends import Backend, Workspace
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.journal.record_types import SegmentHeader
from horreo.storage.journal.segments import segment_key, sequences, sound_seal
from horreo.storage.location import (
    IDENTITY,
    PRIMARY,
    REBUILDING,
    Identity,
    Location,
    OfflineError,
    Primary,
    bytes_fill,
    has_frame,
    identity_of,
    read_bytes,
    read_identity,
)

DIGESTS = ("sha256", "sha512")


def sealed_header(backend: Backend) -> SegmentHeader | None:
    """Of the first sound segment. Each names the repository and its primary."""
    seals = (sound_seal(backend, sequence) for sequence in sorted(sequences(backend)))
    return next((seal.header for seal in seals if seal), None)


def _primary_header(backend: Backend, identity: Identity) -> SegmentHeader | None:
    """Every command asks, so the seal is checked only if the first line disagrees with the identity."""
    with suppress(OSError, ValueError, LookupError, TypeError), backend.open(segment_key(1)) as file:
        header: SegmentHeader = json.loads(file.readline(4096))
        if (header["location"], header["repository"]) == (identity["id"], identity["repository"]):
            return header
    with suppress(OSError):
        return sealed_header(backend)
    return None


class IdentityError(OfflineError):
    """The primary's storage is there, and only its identity is wrong."""

    def __init__(self, backend: FolderBackend, cause: str) -> None:
        command = f"horreo rebuild --repo {backend.root.parent} --from {backend.root}"
        super().__init__(backend, cause, f"If this is the right disk, have {IDENTITY} written again: {command}")


def open_primary(root: Path, settings: Settings) -> Primary:
    backend = FolderBackend(root)
    try:
        identity = read_identity(backend)
    except OfflineError as error:
        if (root / REBUILDING).exists():
            raise OfflineError(backend, "its rebuild has not finished", "Run `horreo rebuild --from` again.") from error
        if has_frame(backend) and not isinstance(error.__cause__, PermissionError):
            raise IdentityError(backend, f"its {IDENTITY} is missing or damaged") from error
        raise
    header = _primary_header(backend, identity) or {"location": identity["id"], "repository": identity["repository"]}
    if header["repository"] != settings.id != identity["repository"]:
        raise UnfinishedError(
            f"The storage at {root} belongs to repository {header['repository']}, but the settings say "
            f"{settings.id}. Mount the right disk, or put back the id in horreo.toml."
        )
    if (identity["id"], identity["repository"]) != (header["location"], settings.id):
        raise IdentityError(backend, f"its {IDENTITY} is not that of the primary, as the journal names it")
    if (digest := identity["digest"]) not in DIGESTS:
        raise IdentityError(backend, f"its {IDENTITY} is damaged")
    if digest != settings.digest:
        raise UsageError(f'The digest is fixed when a repository is made. Put digest = "{digest}" back in horreo.toml.')
    return Primary(PRIMARY, identity["id"], backend, root)


def check_identity(replica: Location, settings: Settings) -> list[Finding]:
    """Its id is right, or it would be offline. A rebuild would go by the rest."""
    try:
        found = read_identity(replica.backend)
    except OfflineError:
        return []
    wanted = identity_of(replica.id, settings)
    for name in ("repository", "digest"):
        if found[name] != wanted[name]:
            return [finding("audit.identity", IDENTITY, field=name, wanted=wanted[name])]
    return []


def renew_identity(location: Location, settings: Settings, space: Workspace, quarantine: str) -> None:
    """The old one is copied away, not moved, since a location is offline for as long as it has none."""
    if location.backend.exists(IDENTITY):
        space.put(f"{quarantine}/{IDENTITY}", bytes_fill(read_bytes(location.backend, IDENTITY)))
    space.put(IDENTITY, bytes_fill(jsontext.document(identity_of(location.id, settings))))
