"""Write and read the structure maps of an AIP's METS."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from horreo.core import xml
from horreo.core.xml import Element
from horreo.core.xml_writer import XmlWriter
from horreo.mets.aip.model import Aip, Division, Frame, LogicalDivision, element_id

_FROM, _TO = f"{{{xml.XLINK}}}from", f"{{{xml.XLINK}}}to"
_PAGE_FRAGMENT = "#page="  # the same syntax as for a page of a PDF


def write_structure(out: XmlWriter, aip: Aip, descriptions: list[str], administrative: list[str]) -> None:
    """Write the physical map, and the logical map with its links if the item has parts.

    `descriptions` and `administrative` are the IDs of the sections about the whole item.
    """
    ids = {file.object.path: element_id("file", number) for number, file in enumerate(aip.files, 1)}
    with (
        out.element("structMap", TYPE="PHYSICAL"),
        out.element("div", TYPE="item", LABEL=aip.title, DMDID=" ".join(descriptions), ADMID=" ".join(administrative)),
    ):
        for division in aip.divisions:
            page_id = element_id("page", division.order) if aip.contents and division.order else None
            labels = {"ORDERLABEL": division.order_label, "LABEL": division.label}
            with out.element("div", ID=page_id, TYPE=division.type, ORDER=division.order, **labels):
                write_pointers(out, division, ids)
    if aip.contents:
        write_logical(out, aip.contents, aip.title)


def write_pointers(out: XmlWriter, division: Division, ids: Mapping[str, str]) -> None:
    """Write an fptr for each file of a division. For a multi-page file, add an area that names the page."""
    frames = {frame.path: frame for frame in division.frames}
    for path in division.paths:
        if (frame := frames.get(path)) is None:
            out.leaf("fptr", FILEID=ids[path])
            continue
        shape = {"SHAPE": "RECT", "COORDS": "0,0,{},{}".format(*frame.size)} if frame.size else {}
        with out.element("fptr"):
            out.leaf("area", FILEID=ids[path], CONTENTIDS=f"{_PAGE_FRAGMENT}{frame.number}", **shape)


def write_logical(out: XmlWriter, contents: Sequence[LogicalDivision], title: str | None, **attrs: object) -> None:
    """Write the logical map, with `attrs`, and its links to the pages, whose IDs must be `element_id("page", n)`."""
    links: list[tuple[str, int]] = []
    whole = {"ID": element_id("part", 0), "TYPE": "item", "LABEL": title}
    with out.element("structMap", TYPE="LOGICAL", **attrs), out.element("div", **whole):
        _write_parts(out, contents, count(1), links)
    if links:
        with out.element("structLink"):
            for part, page in links:
                out.leaf("smLink", **{_FROM: part, _TO: element_id("page", page)})


def _write_parts(
    out: XmlWriter, parts: Sequence[LogicalDivision], numbers: Iterator[int], links: list[tuple[str, int]]
) -> None:
    for part in parts:
        name = element_id("part", next(numbers))
        links += [(name, page) for page in part.pages]
        with out.element("div", ID=name, TYPE=part.type, LABEL=part.label):
            _write_parts(out, part.children, numbers, links)


def item_div(mets: Element) -> Element:
    """Return the physical map's div for the whole item, which names the sections about it."""
    return xml.select(mets, "structMap/div")[0]


def read_divisions(mets: Element, paths: Mapping[str, str]) -> tuple[Division, ...]:
    """Read the physical map. `paths` maps each file's ID to its path."""
    return tuple(
        Division(
            type=div.get("TYPE", ""),
            paths=tuple(paths[name] for pointer in div.iter("{*}fptr", "{*}area") if (name := pointer.get("FILEID"))),
            order=int(order) if (order := div.get("ORDER")) else None,
            label=div.get("LABEL"),
            order_label=div.get("ORDERLABEL"),
            frames=tuple(_read_frame(area, paths) for area in xml.select(div, "fptr/area")),
        )
        for div in xml.select(item_div(mets), "div")
    )


def _read_frame(area: Element, paths: Mapping[str, str]) -> Frame:
    corners = [int(number) for number in area.get("COORDS", "").split(",") if number]
    number = int(area.get("CONTENTIDS", "").removeprefix(_PAGE_FRAGMENT))
    return Frame(paths[area.get("FILEID", "")], number, (corners[2], corners[3]) if corners else None)


def read_contents(mets: Element) -> tuple[LogicalDivision, ...]:
    """Read the logical map, if there is one."""
    numbers = {div.get("ID"): div.get("ORDER", "") for div in xml.select(item_div(mets), "div")}
    pages: dict[str | None, list[int]] = {}
    for link in xml.select(mets, "structLink/smLink"):
        pages.setdefault(link.get(_FROM), []).append(int(numbers[link.get(_TO)]))

    def parts(parent: Element) -> tuple[LogicalDivision, ...]:
        return tuple(
            LogicalDivision(div.get("TYPE", ""), div.get("LABEL"), tuple(pages.get(div.get("ID"), ())), parts(div))
            for div in xml.select(parent, "div")
        )

    return tuple(part for top in xml.select(mets, "structMap/div")[1:] for part in parts(top))
