"""All that a load METS says, before it is XML."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from horreo.characterise.result import HORREO
from horreo.core.xml import Element

MAKER = f"{HORREO.name} {HORREO.version}"


@dataclass(frozen=True)
class LoadFile:
    path: str  # from the project's folder
    mime: str
    size: int
    created: str | None
    sources: tuple[str, ...]  # in the AIP: the file itself, or those that it was made from
    made: bool = False


@dataclass(frozen=True)
class Page:
    number: int
    label: str | None
    jpeg: LoadFile
    thumbnail: LoadFile
    alto: LoadFile | None
    inches: float | None  # the original's longest side


@dataclass(frozen=True)
class Record:
    sections: list[Element]  # the content of a dmdSec each, the work's first
    label: str  # the title, and then the shelfmark or the numbering and date
    control_number: str | None  # of the bibliographic record
    copy: str | None = None  # a work's institution and shelfmark, as in its 852
    edition: str | None = None  # of an issue that shares its day
    kind: str = "book"


def spans(numbers: Iterable[int]) -> str:
    """As in "pages 1-3, 7"."""
    numbers = list(numbers)
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    listed = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"pages {listed}" if numbers[1:] else f"page {listed}"
