"""Find the div of a supplier's structMaps that is the item, and the divs above it for its volume, serial or set."""

import re
from enum import Enum, auto

from horreo.core import xml
from horreo.core.xml import Element
from horreo.describe.text import folded
from horreo.mets.sections import dmd_sections, linked_ids


class DivKind(Enum):
    """A div's kind is the level of structure that its TYPE names."""

    PART = auto()  # of an item: a page, a chapter, an article
    SUPPLEMENT = auto()
    ISSUE = auto()
    CALENDAR = auto()  # a month or a day
    SET = auto()  # a work in several volumes
    VOLUME = auto()  # or a year
    SERIAL = auto()
    MONOGRAPH = auto()
    UNKNOWN = auto()


# METS does not standardise TYPE. The first kind that has a matching word wins, so PeriodicalVolume is a volume.
_WORDS = {
    DivKind.PART: "page pages pagina paxina seite article articulo artigo artikel chapter capitulo kapitel section "
    "illustration picture pict image table cover advertisement target content contents front main back file toc",
    DivKind.SUPPLEMENT: "supplement suppl suplemento beilage additional",
    DivKind.ISSUE: "issue periodicalissue newspaperissue periodicalitem numero ejemplar exemplar fascicolo "
    "heft ausgabe",
    DivKind.CALENDAR: "month day",
    DivKind.SET: "multi multivolume multivolumework multipart",
    DivKind.VOLUME: "volume periodicalvolume newspapervolume volumen tomo band year jahrgang",
    DivKind.SERIAL: "newspaper newspapers periodical serial journal magazine zeitung zeitschrift periodico prensa "
    "revista seriada seriadas news",
    DivKind.MONOGRAPH: "monograph monografia monographie book libro",
}
_LEVELS = (DivKind.ISSUE, DivKind.CALENDAR, DivKind.SET, DivKind.VOLUME, DivKind.SERIAL, DivKind.MONOGRAPH)


def type_words(name: str) -> set[str]:
    """Split a TYPE or an ID such as PeriodicalVolume, np:issue or MODSMD_PAGE_0001 into its words."""
    return set(re.findall("[a-z]+", folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))))


def kind_of(div: Element) -> DivKind:
    words = type_words(div.get("TYPE", ""))
    return next((kind for kind, known in _WORDS.items() if words.intersection(known.split())), DivKind.UNKNOWN)


def names_serial(element: Element) -> bool:
    """Return True if the TYPE of a div or a METS relates to a serial, as PeriodicalVolume does."""
    name = element.get("TYPE", "")
    is_compound = re.search("(?i)periodical|newspaper", name)
    return bool(is_compound or type_words(name).intersection([*_WORDS[DivKind.SERIAL].split(), "issue"]))


def item_chains(mets: Element) -> list[list[Element]]:
    """Return the `item_chain` of each structMap. Chains with more levels come first, then those of logical maps."""

    def rank(chain: list[Element]) -> tuple[int, bool]:
        structure = chain[0].getparent()
        is_logical = structure is not None and structure.get("TYPE", "").lower() == "logical"
        return -sum(kind_of(div) in _LEVELS for div in chain), not is_logical

    tops = xml.select(mets, "structMap/div") + xml.select(mets, "structSec/structMap/div")
    return sorted(map(item_chain, tops), key=rank)


def item_chain(top: Element) -> list[Element]:
    """Return the divs from the top of one structMap down to the item's own, which is the last."""
    described = {section.get("ID", "") for section in dmd_sections(top.getroottree().getroot())}
    chain = [top]
    while kind_of(chain[-1]) is not DivKind.ISSUE and (child := _only_child(chain[-1])) is not None:
        # A div that points to another METS, or is typed as a set, is a level above the item.
        is_above_item = xml.select(chain[-1], "mptr") or type_words(chain[-1].get("TYPE", "")) == {"set"}
        has_content = described.intersection(linked_ids(child)) or xml.select(child, "div")
        if not ((is_above_item and has_content) or _leads_to_item(child, described, chain)):
            break
        chain.append(child)
    return chain


def _only_child(div: Element) -> Element | None:
    """Return a div's only child div, ignoring an issue's supplements and volumes that are in other METS files."""
    children = [child for child in xml.select(div, "div") if xml.select(child, "div") or not xml.select(child, "mptr")]
    if len(children) > 1 and [kind_of(child) for child in children].count(DivKind.ISSUE) == 1:
        children = [child for child in children if kind_of(child) is not DivKind.SUPPLEMENT]
    return children[0] if len(children) == 1 else None


def _leads_to_item(div: Element, described: set[str], above: list[Element]) -> bool:
    """Return True if following only children reaches an issue, a volume, or the first record in the structMap."""
    needs_record = not any(described.intersection(linked_ids(parent)) for parent in above)
    step: Element | None = div
    while step is not None and kind_of(step) is not DivKind.PART:
        if kind_of(step) in _LEVELS or (needs_record and described.intersection(linked_ids(step))):
            return True
        step = _only_child(step)
    return False
