"""What a bag holds, whether it is a folder or an archive. Only what is listed as a file is ever opened."""

import re
import stat
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from horreo.bagit.archives.member import Member
from horreo.bagit.limits import PathLimits, check_file_count, require_shallow
from horreo.core.digests import digest_of
from horreo.core.findings import Finding, finding
from horreo.core.phrases import Phrase, phrase
from horreo.core.safe_names import nfc, to_bytes

PAYLOAD = "data/"
MANIFEST = re.compile(r"(tag)?manifest-([^/]+)\.txt")

Pool = frozenset[tuple[str, int]]  # checksums of which each serves one file, whichever that is


def pool_of(digests: Iterable[str]) -> Pool:
    """Return the digests, each numbered from 1 for as often as it is stated."""
    return frozenset((digest, n) for digest, times in Counter(digests).items() for n in range(1, times + 1))


@dataclass(frozen=True, slots=True)
class ListedChecksum:
    """What a supplier's checksum list or sidecar states of a file."""

    algorithm: str
    digest: str  # empty if there is a pool
    source: str  # the list's path
    is_shared: bool = False  # by the files with the sidecar's stem, of which one must have it
    pool: Pool = field(default=frozenset(), repr=False)  # if the list does not show which is this file's

    @property
    def wanted(self) -> str:
        return self.digest or phrase("otherwise")


@dataclass(frozen=True)
class BagFile:
    path: str  # from the top of the bag
    size: int
    modified: float  # NaN if an archive gives no real time
    expected: tuple[tuple[str, str, str], ...] = ()  # algorithm, digest, and the manifest that gives it
    member: Member | None = None  # where it lies, in an archive
    is_checksum_list: bool = False  # a list or a sidecar, as `with_checksum_lists` found
    listed: tuple[ListedChecksum, ...] = ()  # by such lists

    @property
    def algorithms(self) -> set[str]:
        """Return the algorithms in which a manifest or a list states this file's checksum."""
        return {*(algorithm for algorithm, _, _ in self.expected), *(listed.algorithm for listed in self.listed)}

    def matches_manifests(self, data: bytes) -> bool:
        """Tell whether bytes that were read from the file have every digest that the bag's manifests give it."""
        return all(digest_of(data, algorithm) == wanted for algorithm, wanted, _ in self.expected)


def marks_bag(name: str) -> bool:
    """Whether a folder that holds this name is meant to be a bag."""
    return name == "bagit.txt" or bool(MANIFEST.fullmatch(name))


def special_kind(mode: int) -> Phrase:
    return phrase("a symbolic link") if stat.S_ISLNK(mode) else phrase("a device, pipe or socket")


class Listing:
    """Filled a name at a time. Raises RefusedError as soon as a limit is passed."""

    def __init__(self, room: PathLimits) -> None:
        self.files: dict[str, BagFile] = {}
        self.folders: set[str] = set()
        self.refused: set[str] = set()  # there, but not to be opened
        self.findings: list[Finding] = []
        self._parents: set[str] = set()
        self._room = room

    def add_file(self, file: BagFile) -> None:
        path = to_bytes(file.path)
        if len(path) > self._room.path or max(map(len, path.split(b"/"))) > self._room.name:
            self.refuse(file.path, "bag.name-too-long", name=self._room.name, whole=self._room.path)
        else:
            self.files[file.path] = file
            self._count(file.path)

    def add_folder(self, path: str) -> None:
        self.folders.add(path)
        self._count(path)

    def refuse(self, path: str, code: str, **values: object) -> None:
        self.files.pop(path, None)
        self.refused.add(path)
        self.findings.append(finding(code, path, item=None, **values))
        self._count(path)

    def empty_folders(self) -> list[str]:
        return sorted(self.folders - self._parents)

    def clashes(self) -> Iterator[Finding]:
        first_of_form: dict[str, str] = {}
        for path in sorted(self.files):
            if (twin := first_of_form.setdefault(nfc(path), path)) != path:
                yield finding("bag.name-clash", path, first=ascii(twin), second=ascii(path))

    def _count(self, path: str) -> None:
        require_shallow(path)
        while (path := path.rpartition("/")[0]) and path not in self._parents:
            self._parents.add(path)
            self.folders.add(path)
        check_file_count(len(self.files) + len(self.folders) + len(self.refused))
