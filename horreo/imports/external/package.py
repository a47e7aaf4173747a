"""Model an external package for the import: the digests that it states, and a bag for each version."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from horreo.bagit.byte_source import Folder
from horreo.bagit.limits import PathLimits
from horreo.bagit.listing import PAYLOAD, BagFile, Listing
from horreo.bagit.read import Bag
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import to_bytes
from horreo.ingest.import_origin import ImportOrigin


@dataclass(frozen=True, slots=True)
class StatedDigest:
    """The package states this digest for one of its files."""

    path: str
    algorithm: str  # hashlib's name
    digest: str
    source: str  # the file that states it
    rule: str | None = None  # the OCFL code for a mismatch


@dataclass(frozen=True)
class Version:
    bag: Bag
    origin: ImportOrigin

    def package_paths(self) -> dict[str, str]:
        """Map each file's path in the item to its path in the package."""
        paths = (file.path for file in self.bag.files if file.path.startswith(PAYLOAD))
        return {path.removeprefix(PAYLOAD): self.origin.package_paths.get(path, path) for path in paths}

    def with_package_path(self, found: Finding) -> Finding:
        """Remove data/ from a finding's path, unless the package really has that folder."""
        if found.path and isinstance(self.bag.source, RemappedFolder):
            return replace(found, path=found.path.removeprefix(PAYLOAD) or None)
        return found


@dataclass(frozen=True)
class Package:
    id: str
    findings: Iterable[Finding]
    stated_digests: Iterable[StatedDigest] = ()
    versions: tuple[Version, ...] = ()  # may be empty if there is an error
    system: str | None = None  # the software that made the package, if stated


@dataclass(frozen=True)
class RemappedFolder(Folder):
    """Present a folder as a bag, by mapping paths in the bag to paths in the folder."""

    package_paths: Mapping[str, str] = field(default_factory=dict)

    def open(self, path: str) -> BinaryIO:
        return super().open(self.package_paths.get(path, path))


def as_bag(
    folder: Folder,
    origin: ImportOrigin,
    payload: Mapping[str, BagFile],
    tags: Iterable[BagFile],
    path_limits: PathLimits,
) -> Version:
    """Present files as a bag. `payload` is keyed by path in the item; findings report names that cannot be stored."""
    listing = Listing(path_limits)
    for path, file in payload.items():
        if _is_storable(path):
            listing.add_file(replace(file, path=PAYLOAD + path))
        else:
            listing.findings.append(finding("foreign.name", PAYLOAD + ascii(path)))
    package_paths = {PAYLOAD + path: file.path for path, file in payload.items()}
    files = tuple(sorted((*listing.files.values(), *tags), key=lambda file: file.path))
    findings = (*listing.findings, *listing.name_clashes())
    bag = Bag(folder.root.name, RemappedFolder(folder.root, package_paths), files=files, findings=findings)
    return Version(bag, replace(origin, package_paths=package_paths))


def _is_storable(path: str) -> bool:
    try:
        return b"\0" not in to_bytes(path)
    except UnicodeEncodeError:  # JSON can contain a lone surrogate
        return False
