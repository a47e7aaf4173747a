"""A metadata entry is one row of a sheet, or one record, from a file delivered with the items."""

from collections.abc import Iterable
from dataclasses import dataclass

from horreo.core.findings import Finding
from horreo.core.translatable import Phrase
from horreo.describe.model import Description

MAX_FILE_BYTES = 64 << 20
MAX_ENTRIES = 100_000  # rows or records in one file
XML = "text/xml"
BINARY_MARC = "application/marc"


class UnreadableError(Exception):
    """This error means that no description can be read from a file."""

    def __init__(self, problem: Phrase) -> None:
        super().__init__(problem)
        self.problem = problem


@dataclass(frozen=True)
class Original:
    """An original is a record as it was delivered, kept for the AIP's METS."""

    type: str  # a METS MDTYPE, or Horreo's name for the scheme
    parts: tuple[bytes, ...]  # XML elements, or ISO 2709 records
    mime: str = XML


@dataclass(frozen=True)
class MetadataEntry:
    path: str  # of its file, in the bag
    place: Phrase  # "Row 3"
    description: Description
    original: Original
    names: tuple[str, ...] = ()  # candidates for the item's id, the likeliest first
    locations: tuple[str, ...] = ()  # the folders or files that it says it describes
    findings: tuple[Finding, ...] = ()  # reported only if the entry is used
    files: tuple[str, ...] = ()  # the paths, in its item, of the files that it describes; none for the whole item
    folder: str = ""  # the folder, in its item, that holds those files, if the entry names that folder
    is_label: bool = False  # comes from a list of files, so it never describes the whole item

    @property
    def scheme(self) -> str:
        return self.description.scheme[0]

    @property
    def source(self) -> str:
        """Return the entry's file and position. The text is stored, so it is always in English."""
        return f"{self.path}, {self.place[:1].lower()}{self.place[1:]}"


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
