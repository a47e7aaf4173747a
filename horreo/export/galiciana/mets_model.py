"""These types hold the files, pages and record that a load METS lists, before it is written as XML."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from horreo.characterise.result import HORREO
from horreo.core.xml import Element

SOFTWARE = f"{HORREO.name} {HORREO.version}"
# Galiciana catalogues in Galician.
RECORD_ORIGIN = f"Rexistro mínimo xerado automaticamente por {SOFTWARE} a partir da descrición do obxecto."


@dataclass(frozen=True)
class LoadFile:
    path: str  # relative to the project's folder
    mime: str
    size: int
    created: str | None
    sources: tuple[str, ...]  # in the AIP: the file itself, or those that it was made from
    made: bool = False  # created or changed by Horreo


@dataclass(frozen=True)
class LoadPage:
    number: int
    label: str | None
    jpeg: LoadFile
    thumbnail: LoadFile
    alto: LoadFile | None
    inches: float | None  # the original's longest side


@dataclass(frozen=True)
class LoadRecord:
    sections: list[Element]  # the content of each dmdSec, starting with the work's
    label: str  # the title, and then the shelfmark or the numbering and date
    control_number: str | None  # of the bibliographic record
    copy: str | None = None  # a work's institution and shelfmark, as in its 852
    edition: str | None = None  # for an issue that is one of several on its day
    kind: str = "book"


def page_ranges(numbers: Iterable[int]) -> str:
    """Format page numbers as in "pages 1-3, 7"."""
    numbers = list(numbers)
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    listed = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"pages {listed}" if len(numbers) > 1 else f"page {listed}"
