"""One row or record from a file beside an item's own."""

from collections.abc import Iterable
from dataclasses import dataclass

from horreo.core.findings import Finding
from horreo.core.phrases import Phrase
from horreo.describe.model import Description

LARGEST_FILE = 64 << 20
MOST_ENTRIES = 100_000  # rows or records in one file
XML = "text/xml"
BINARY_MARC = "application/marc"


class UnreadableError(Exception):
    """No description can be taken from the file."""

    def __init__(self, problem: Phrase) -> None:
        super().__init__(problem)
        self.problem = problem


@dataclass(frozen=True)
class Original:
    """A record as it came, for the AIP's METS."""

    type: str  # a METS MDTYPE, or our own word
    parts: tuple[bytes, ...]  # XML elements, or ISO 2709 records
    mime: str = XML


@dataclass(frozen=True)
class MetadataEntry:
    path: str  # of its file, in the bag
    place: Phrase  # "Row 3"
    description: Description
    original: Original
    names: tuple[str, ...] = ()  # that may be its item's id, the likeliest first
    locations: tuple[str, ...] = ()  # the folders or files that it says it describes
    findings: tuple[Finding, ...] = ()  # to report if it is used
    files: tuple[str, ...] = ()  # the paths, in its item, of the files that it describes; none for the whole item
    folder: str = ""  # the folder, in its item, that holds those files, if the entry names that folder
    is_label: bool = False  # it comes from a list of files, and can never describe the item

    @property
    def scheme(self) -> str:
        return self.description.scheme[0]

    @property
    def source(self) -> str:
        """As it is stored, in English."""
        return f"{self.path}, {self.place[:1].lower()}{self.place[1:]}"


def copy_names(description: Description) -> list[str]:
    """What an item may be called after the copy that was scanned."""
    return [name for keeper, mark in description.holdings if mark for name in (f"{keeper} {mark}".strip(), mark)]


def file_titles(entries: Iterable[MetadataEntry]) -> dict[str, str]:
    """Return the title of each file that has a row or record of its own, by the file's path in the item."""
    titles: dict[str, str] = {}
    for entry in entries:
        for path in entry.files if entry.description.title and not entry.folder else ():
            titles.setdefault(path, entry.description.title[0])
    return titles


def folder_titles(entries: Iterable[MetadataEntry]) -> dict[str, str]:
    """Return the title of each folder that has a row of its own, by the folder's path in the item."""
    return {entry.folder: entry.description.title[0] for entry in entries if entry.folder and entry.description.title}
