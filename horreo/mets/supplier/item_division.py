"""Which div of a supplier's structMaps is the item, and which divs above it stand for its volume, serial or set."""

import re
from enum import Enum, auto

from horreo.core import xml
from horreo.core.xml import Element
from horreo.describe.text import folded
from horreo.mets.sections import descriptive, links


class Kind(Enum):
    """What a div's TYPE says that it is."""

    PART = auto()  # of an item: a page, a chapter, an article
    SUPPLEMENT = auto()
    ISSUE = auto()
    CALENDAR = auto()  # a month or a day
    SET = auto()  # a work in several volumes
    VOLUME = auto()  # or a year
    SERIAL = auto()
    MONOGRAPH = auto()
    UNKNOWN = auto()


# METS leaves the types to each profile. The first kind with a word in the type wins: PeriodicalVolume is a volume.
_WORDS = {
    Kind.PART: "page pages pagina paxina seite article articulo artigo artikel chapter capitulo kapitel section "
    "illustration picture pict image table cover advertisement target content contents front main back file toc",
    Kind.SUPPLEMENT: "supplement suppl suplemento beilage additional",
    Kind.ISSUE: "issue periodicalissue newspaperissue periodicalitem numero ejemplar exemplar fascicolo heft ausgabe",
    Kind.CALENDAR: "month day",
    Kind.SET: "multi multivolume multivolumework multipart",
    Kind.VOLUME: "volume periodicalvolume newspapervolume volumen tomo band year jahrgang",
    Kind.SERIAL: "newspaper newspapers periodical serial journal magazine zeitung zeitschrift periodico prensa revista "
    "seriada seriadas news",
    Kind.MONOGRAPH: "monograph monografia monographie book libro",
}
_LEVELS = (Kind.ISSUE, Kind.CALENDAR, Kind.SET, Kind.VOLUME, Kind.SERIAL, Kind.MONOGRAPH)


def type_words(name: str) -> set[str]:
    """Split a TYPE or an ID such as PeriodicalVolume, np:issue or MODSMD_PAGE_0001 into its words."""
    return set(re.findall("[a-z]+", folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))))


def kind_of(div: Element) -> Kind:
    """Return the kind that a div's TYPE names."""
    words = type_words(div.get("TYPE", ""))
    return next((kind for kind, known in _WORDS.items() if words.intersection(known.split())), Kind.UNKNOWN)


def names_serial(element: Element) -> bool:
    """Tell whether the TYPE of a div or a METS has to do with a serial, as PeriodicalVolume has."""
    name = element.get("TYPE", "")
    is_compound = re.search("(?i)periodical|newspaper", name)
    return bool(is_compound or type_words(name).intersection([*_WORDS[Kind.SERIAL].split(), "issue"]))


def item_division(mets: Element) -> Element | None:
    """Return the div that stands for the item itself, from the structMap that says the most about it."""
    return next((line[-1] for line in item_lines(mets)), None)


def item_lines(mets: Element) -> list[list[Element]]:
    """Return the `item_line` of each structMap. The one with the most levels comes first, or else a logical one."""

    def rank(line: list[Element]) -> tuple[int, bool]:
        structure = line[0].getparent()
        is_logical = structure is not None and structure.get("TYPE", "").lower() == "logical"
        return -sum(kind_of(div) in _LEVELS for div in line), not is_logical

    tops = xml.select(mets, "structMap/div") + xml.select(mets, "structSec/structMap/div")
    return sorted(map(item_line, tops), key=rank)


def item_line(top: Element) -> list[Element]:
    """Return the divs from the top of one structMap down to the item's own, which is the last."""
    described = {section.get("ID", "") for section in descriptive(top.getroottree().getroot())}
    line = [top]
    while kind_of(line[-1]) is not Kind.ISSUE and (child := _only_child(line[-1])) is not None:
        # A div that points to another METS, or that is called a set, stands for something greater than the item.
        is_greater = xml.select(line[-1], "mptr") or type_words(line[-1].get("TYPE", "")) == {"set"}
        has_content = described.intersection(links(child)) or xml.select(child, "div")
        if not ((is_greater and has_content) or _leads_to_item(child, described, line)):
            break
        line.append(child)
    return line


def _only_child(div: Element) -> Element | None:
    """Return the one div within, not counting an issue's supplements or the volumes that other METS files hold."""
    children = [child for child in xml.select(div, "div") if xml.select(child, "div") or not xml.select(child, "mptr")]
    if children[1:] and [kind_of(child) for child in children].count(Kind.ISSUE) == 1:
        children = [child for child in children if kind_of(child) is not Kind.SUPPLEMENT]
    return children[0] if len(children) == 1 else None


def _leads_to_item(div: Element, described: set[str], above: list[Element]) -> bool:
    """Tell whether a run of only children reaches an issue, a volume, or the first record in the structMap."""
    needs_record = not any(described.intersection(links(parent)) for parent in above)
    step: Element | None = div
    while step is not None and kind_of(step) is not Kind.PART:
        if kind_of(step) in _LEVELS or (needs_record and described.intersection(links(step))):
            return True
        step = _only_child(step)
    return False
