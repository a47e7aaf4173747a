"""Another system's package, as a reader gives it: what it says of its files, and a bag for each version."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from horreo.bagit.byte_source import Folder
from horreo.bagit.limits import PathLimits
from horreo.bagit.listing import PAYLOAD, BagFile, Listing
from horreo.bagit.read import Bag
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import to_bytes
from horreo.ingest.import_origin import Origin


@dataclass(frozen=True, slots=True)
class Claim:
    """A digest that the package gives for one of its files."""

    path: str
    algorithm: str  # hashlib's name
    digest: str
    source: str  # the file that says so
    rule: str | None = None  # the OCFL code for a mismatch


@dataclass(frozen=True)
class Version:
    bag: Bag
    origin: Origin

    def places(self) -> dict[str, str]:
        """Path in the item -> path in the package."""
        paths = (file.path for file in self.bag.files if file.path.startswith(PAYLOAD))
        return {path.removeprefix(PAYLOAD): self.origin.places.get(path, path) for path in paths}

    def in_package(self, found: Finding) -> Finding:
        """With no data/ before its path, unless the package itself has that folder."""
        if found.path and isinstance(self.bag.source, Relaid):
            return replace(found, path=found.path.removeprefix(PAYLOAD) or None)
        return found


@dataclass(frozen=True)
class Package:
    id: str
    findings: Iterable[Finding]
    claims: Iterable[Claim] = ()
    versions: tuple[Version, ...] = ()  # may be none, if there is an error
    system: str | None = None  # the software that it names as its maker


@dataclass(frozen=True)
class Relaid(Folder):
    """A folder whose files are asked for by their paths in a bag that is not on disk."""

    places: Mapping[str, str] = field(default_factory=dict)

    def open(self, path: str) -> BinaryIO:
        return super().open(self.places.get(path, path))


def as_bag(
    folder: Folder, origin: Origin, payload: Mapping[str, BagFile], tags: Iterable[BagFile], path_limits: PathLimits
) -> Version:
    """`payload` is by the path in the item. The bag's findings are about names that cannot be stored."""
    listing = Listing(path_limits)
    for path, file in payload.items():
        if _is_possible(path):
            listing.add_file(replace(file, path=PAYLOAD + path))
        else:
            listing.findings.append(finding("foreign.name", PAYLOAD + ascii(path)))
    places = {PAYLOAD + path: file.path for path, file in payload.items()}
    files = tuple(sorted((*listing.files.values(), *tags), key=lambda file: file.path))
    findings = (*listing.findings, *listing.name_clashes())
    bag = Bag(folder.root.name, Relaid(folder.root, places), (), files, findings=findings)
    return Version(bag, replace(origin, places=places))


def _is_possible(path: str) -> bool:
    try:
        return b"\0" not in to_bytes(path)
    except UnicodeEncodeError:  # JSON can spell half of a character
        return False
