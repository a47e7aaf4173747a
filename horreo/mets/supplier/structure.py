"""Read the pages and the logical parts from the structure maps of a supplier's METS."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from horreo.core import xml
from horreo.core.xml import Element
from horreo.marc.nonsort import without_sort_marks
from horreo.mets.supplier.item_division import item_chain

_XLINK = f"{{{xml.XLINK}}}"
# All of these are matched against `div_type`.
_PAGE = re.compile(r".*(page|pagina|página|páxina|pàgina|seite|strana|strona)")
_PLAIN_PAGE = re.compile(r"page|pagina|página|páxina|pàgina|seite|strana|strona|pagearea|file|item|object|image")
# Layout inside an article, and folders. Their children are attached to the part above them.
_LAYOUT = re.compile(
    r"(body|main|table)?(content|text)?|(sub|inside)?(title|heading|headline)|overline|author|byline|caption|footnote"
    r"|paragraph|textblock|block|titlesection|publishingstmt|front|back|pagearea|(article)?(part|component)zone"
    r"|(article)?zone|(normal|content)?page|directory|folder|file|item|object|image|dspace.*|aipparentlink"
)
_NO_LABEL = re.compile(r"[\s\-\u2013\u2014]*|uncounted", re.IGNORECASE)  # how Goobi marks a page with no number


@dataclass(frozen=True)
class StatedPage:
    type: str
    label: str | None
    order_label: str | None
    paths: tuple[str, ...]
    map: int = 0  # which of the structure maps has it

    @property
    def is_page(self) -> bool:
        """Return True if the supplier typed the div as a page, and False for any other div without children."""
        return bool(_PAGE.fullmatch(_normalise_type(self.type)))


@dataclass(frozen=True)
class StatedPart:
    """A stated part is a chapter, an article or the like in the supplier's structMap."""

    type: str
    label: str | None
    paths: frozenset[str]  # files on its pages, with those of its children
    children: tuple["StatedPart", ...] = ()


def div_type(div: Element) -> str:
    """Return a div's TYPE in lower case, without a prefix or separators: `np:Title_Page` is `titlepage`."""
    return _normalise_type(div.get("TYPE", ""))


def _normalise_type(kind: str) -> str:
    return re.sub(r"[\W_]", "", kind.lower().rpartition(":")[2])


class StructureMaps:
    """This class reads the structure maps of one METS, resolving their file pointers to the item's paths."""

    def __init__(self, mets: Element, paths: Mapping[str, str], resolve: Callable[[str], str | None]) -> None:
        """Prepare the maps. `paths` maps each ID in the fileSec to its path, or to "" if the file is absent."""
        self._mets, self._paths, self._resolve = mets, paths, resolve
        self._maps = sorted(xml.select(mets, "structMap") + xml.select(mets, "structSec/structMap"), key=_map_rank)

    def pointed_to(self, div: Element) -> tuple[str, ...]:
        """Return the files that a div and all under it point to, by fptr or by an area in a par or seq."""
        return tuple(dict.fromkeys(filter(None, map(self._path, div.iter("{*}fptr", "{*}area")))))

    def _path(self, pointer: Element) -> str | None:
        if (name := pointer.get("FILEID", "")) in self._paths:
            return self._paths[name]
        if self._paths:
            return None
        # A map that comes without a fileSec, as Archivematica's does, names the files themselves.
        return next(filter(None, map(self._resolve, filter(None, (pointer.get("CONTENTIDS"), name)))), None)

    def pages(self) -> tuple[StatedPage, ...]:
        """Return the pages of the physical map, then those of other maps that hold only further files."""
        pages: list[StatedPage] = []
        for number, structure in enumerate(self._maps):
            earlier = {path for page in pages for path in page.paths}
            for div in self._pages_of(structure):
                if (files := self.pointed_to(div)) and earlier.isdisjoint(files):
                    pages.append(StatedPage(div.get("TYPE", ""), _label(div), _label(div, "ORDERLABEL"), files, number))
        return tuple(pages)

    def absent_pages(self) -> int:
        """Count the pages of the first map that point to files, none of which was delivered."""
        divs = self._pages_of(self._maps[0]) if self._maps else []
        pages = (div for div in divs if _PAGE.fullmatch(div_type(div)) and div.find(".//{*}fptr") is not None)
        return sum(not self.pointed_to(div) for div in pages)

    def _pages_of(self, structure: Element) -> list[Element]:
        return [div for top in xml.select(structure, "div") for div in self._page_divs(top)]

    def _page_divs(self, top: Element) -> Iterator[Element]:
        if not xml.select(top, "div") and _PAGE.fullmatch(div_type(top)):
            yield top
        for div in _children(top):
            yield from [div] if self._is_one_page(div) else self._page_divs(div)

    def _is_one_page(self, div: Element) -> bool:
        """Return True if a div is one page. A newspaper page may contain divs for its image, text or zones."""
        if not (inner := xml.select(div, "div")):
            return True
        if any(_PAGE.fullmatch(div_type(child)) for child in inner):
            return False
        own = {path for pointer in xml.select(div, "fptr") for path in self.pointed_to(pointer)}
        return bool(_PAGE.fullmatch(div_type(div)) or (own and own.issuperset(self.pointed_to(div))))

    def contents(self, title_of: Callable[[Element], str | None]) -> tuple[StatedPart, ...]:
        """Return the parts directly under the item, from the first map that has any: a logical one if possible.

        `title_of` returns the title in a div's own record.
        """
        links = self._links()
        for structure in sorted(self._maps, key=_map_rank, reverse=True):
            is_logical = _map_rank(structure) == 2
            pages = set() if is_logical else set(self._pages_of(structure))
            reader = _PartReader(self, links if is_logical else {}, pages, title_of)
            if parts := tuple(p for top in xml.select(structure, "div") for p in reader.under(item_chain(top)[-1])):
                return parts
        return ()

    def _links(self) -> dict[Element, list[Element]]:
        """Return the divs that the structLink links to each div, in either direction."""
        divs = [div for structure in self._maps for div in structure.iter("{*}div")]
        named = {name: div for key in (f"{_XLINK}label", "ID") for div in divs if (name := div.get(key))}
        linked: dict[Element, list[Element]] = {}
        for ends in _link_ends(self._mets):
            first, second = (named.get(end.rpartition("#")[2]) for end in ends)
            if first is not None and second is not None and _map_of(first) is not _map_of(second):
                linked.setdefault(first, []).append(second)
                linked.setdefault(second, []).append(first)
        return linked


@dataclass(frozen=True)
class _PartReader:
    maps: StructureMaps
    links: Mapping[Element, list[Element]]
    pages: set[Element]  # the divs that are pages, and therefore not parts
    title_of: Callable[[Element], str | None]

    def under(self, parent: Element) -> Iterator[StatedPart]:
        for div in _children(parent):
            kind = div_type(div)
            if div in self.pages or (_PLAIN_PAGE.fullmatch(kind) and not xml.select(div, "div")):
                continue
            if xml.select(div, "mptr") and not xml.select(div, "div") and not self.maps.pointed_to(div):
                continue  # another volume of the set
            children = tuple(self.under(div))
            label = _label(div) or self.title_of(div)
            if _LAYOUT.fullmatch(kind) and (kind or not label):
                yield from children
            else:
                yield StatedPart(div.get("TYPE", "").strip(), label or _heading(div), self._files(div), children)

    def _files(self, div: Element) -> frozenset[str]:
        linked = (target for inner in div.iter("{*}div") for target in self.links.get(inner, ()))
        return frozenset(path for source in {div, *linked} for path in self.maps.pointed_to(source))


def _map_rank(structure: Element) -> int:
    """Return 0 for a physical map, 2 for a logical one, and 1 for any other."""
    kind = structure.get("TYPE", "").lower()
    return 0 if kind.startswith(("phys", "fisic", "físic")) else 2 if re.match("l[oóò][gx]|toc", kind) else 1


def _map_of(div: Element) -> Element:
    return next(div.iterancestors("{*}structMap"))


def _children(parent: Element) -> list[Element]:
    """Return a div's child divs, sorted by ORDER if they all have one."""
    divs = xml.select(parent, "div")
    if all(re.fullmatch(r"\s*[0-9]{1,9}\s*", div.get("ORDER", "")) for div in divs):
        divs.sort(key=lambda div: int(div.get("ORDER", "")))
    return divs


def _label(div: Element, attribute: str = "LABEL") -> str | None:
    text = " ".join(without_sort_marks(div.get(attribute, "")).split())
    return None if _NO_LABEL.fullmatch(text) else text


def _heading(div: Element) -> str | None:
    """Return the label of a part's heading div, which some suppliers give instead of labelling the part."""
    headings = (inner for child in xml.select(div, "div") if div_type(child) == "heading" for inner in child.iter("*"))
    return next(filter(None, map(_label, headings)), None)


def _link_ends(mets: Element) -> Iterable[tuple[str, str]]:
    for link in xml.select(mets, "structLink/smLink"):
        yield _xlink(link, "from"), _xlink(link, "to")
    for group in xml.select(mets, "structLink/smLinkGrp"):
        targets: dict[str, list[str]] = {}
        for locator in xml.select(group, "smLocatorLink"):
            targets.setdefault(_xlink(locator, "label"), []).append(_xlink(locator, "href"))
        arcs = {(_xlink(arc, "from"), _xlink(arc, "to")) for arc in xml.select(group, "smArcLink")}
        for start, end in arcs:
            yield from ((first, second) for first in targets.get(start, ())[:1] for second in targets.get(end, ()))


def _xlink(element: Element, name: str) -> str:
    return (element.get(_XLINK + name) or element.get(name) or "").strip()
