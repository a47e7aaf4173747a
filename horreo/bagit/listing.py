"""List a bag's files and folders, whatever its container. Only an entry listed as a file is ever opened."""

import re
import stat
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from horreo.bagit.archives.member import Member
from horreo.bagit.limits import PathLimits, check_file_count, check_path_depth
from horreo.core.digests import digest_of
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import nfc, to_bytes
from horreo.core.translatable import Phrase, phrase

PAYLOAD = "data/"
MANIFEST = re.compile(r"(tag)?manifest-([^/]+)\.txt")

Pool = frozenset[tuple[str, int]]  # checksums that belong to a group of files, one each, in unknown order


def pool_of(digests: Iterable[str]) -> Pool:
    """Return the digests, numbering the repeats of each from 1 so that none is lost."""
    return frozenset((digest, n) for digest, times in Counter(digests).items() for n in range(1, times + 1))


@dataclass(frozen=True, slots=True)
class ListedChecksum:
    """A listed checksum is what a supplier's checksum list or sidecar states for a file."""

    algorithm: str
    digest: str  # empty if there is a pool
    source: str  # the list's path
    is_shared: bool = False  # several files have the sidecar's stem, and one of them must match
    pool: Pool = field(default=frozenset(), repr=False)  # used if the list does not say which is this file's

    @property
    def expected(self) -> str:
        return self.digest or phrase("otherwise")


@dataclass(frozen=True)
class BagFile:
    path: str  # from the top of the bag
    size: int
    modified: float  # NaN if an archive gives no real time
    expected: tuple[tuple[str, str, str], ...] = ()  # algorithm, digest, and the manifest that gives it
    member: Member | None = None  # its position, if the bag is an archive
    is_checksum_list: bool = False  # set for lists and sidecars by `with_checksum_lists`
    listed: tuple[ListedChecksum, ...] = ()  # its checksums from those lists

    @property
    def algorithms(self) -> set[str]:
        """Return the algorithms in which a manifest or a list states this file's checksum."""
        return {*(algorithm for algorithm, _, _ in self.expected), *(listed.algorithm for listed in self.listed)}

    def matches_manifests(self, data: bytes) -> bool:
        """Return whether `data` matches every digest that the bag's manifests give for this file."""
        return all(digest_of(data, algorithm) == digest for algorithm, digest, _ in self.expected)


def is_bag_marker(name: str) -> bool:
    """Return whether a file of this name shows that its folder is meant to be a bag."""
    return name == "bagit.txt" or bool(MANIFEST.fullmatch(name))


def special_kind(mode: int) -> Phrase:
    return phrase("a symbolic link") if stat.S_ISLNK(mode) else phrase("a device, pipe or socket")


class Listing:
    """A listing is built one name at a time, and raises BagRefusedError as soon as a limit is exceeded."""

    def __init__(self, path_limits: PathLimits) -> None:
        self.files: dict[str, BagFile] = {}
        self.folders: set[str] = set()
        self.refused: set[str] = set()  # present, but must not be opened
        self.findings: list[Finding] = []
        self._parents: set[str] = set()
        self._limits = path_limits

    def add_file(self, file: BagFile) -> None:
        path = to_bytes(file.path)
        if len(path) > self._limits.path or max(map(len, path.split(b"/"))) > self._limits.name:
            self.refuse(file.path, "bag.name-too-long", name=self._limits.name, whole=self._limits.path)
        else:
            self.files[file.path] = file
            self._register(file.path)

    def add_folder(self, path: str) -> None:
        self.folders.add(path)
        self._register(path)

    def refuse(self, path: str, code: str, **values: object) -> None:
        self.files.pop(path, None)
        self.refused.add(path)
        self.findings.append(finding(code, path, item=None, **values))
        self._register(path)

    def empty_folders(self) -> list[str]:
        return sorted(self.folders - self._parents)

    def name_clashes(self) -> Iterator[Finding]:
        by_nfc: dict[str, str] = {}
        for path in sorted(self.files):
            if (first := by_nfc.setdefault(nfc(path), path)) != path:
                yield finding("bag.name-clash", path, first=ascii(first), second=ascii(path))

    def _register(self, path: str) -> None:
        check_path_depth(path)
        while (path := path.rpartition("/")[0]) and path not in self._parents:
            self._parents.add(path)
            self.folders.add(path)
        check_file_count(len(self.files) + len(self.folders) + len(self.refused))
