"""Finding the descriptive sections of a supplier's METS that are about the item, its volume, and its serial or set."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice

from horreo.core import xml
from horreo.core.findings import Finding, FindingCollector
from horreo.core.phrases import Phrase
from horreo.core.xml import Element
from horreo.describe.combine_levels import Level, LevelContext, Placed, place_item
from horreo.describe.model import Description, merge
from horreo.describe.mods import Mods, describe_mods, parse_mods
from horreo.describe.parse_labels import meaningful, read_label
from horreo.mets.sections import descriptive, links
from horreo.mets.supplier.dmdsecs import (
    Referenced,
    Section,
    SupplierRecord,
    read_section,
    section_words,
    without_publication,
)
from horreo.mets.supplier.item_division import Kind, item_lines, kind_of, names_serial, type_words

__all__ = ["Descriptions", "SupplierRecord", "division_titles", "read_descriptions"]

_SCHEMES = {"MARC": "MARCXML", "MODS": "MODS"}
_OF_THE_COPY = {"elec", "electronic"}
_OF_THE_WHOLE = {"collection", "title", "serial"}
_OF_A_PART = {"page", "article", "chapter", "chap", "pict", "target"}
_MOST_NAMES = 50  # of files, searched for the date


@dataclass(frozen=True)
class Unused:
    """A section that is about the item, or about what it is part of, and gave no description."""

    id: str
    problem: Phrase
    level: Level


@dataclass(frozen=True)
class Descriptions:
    records: tuple[SupplierRecord, ...]  # the item's own first
    schemes: frozenset[str]  # which of MARCXML and MODS the records are in
    placed: Placed = field(default_factory=Placed)
    references: tuple[tuple[str, SupplierRecord], ...] = ()  # each mdRef that was followed, with what was found there
    unused: tuple[Unused, ...] = ()
    findings: tuple[Finding, ...] = ()  # about the records that were read; without a path

    @property
    def description(self) -> Description:
        return self.placed.description


def read_descriptions(
    mets: Element, anchors: Sequence[Element] = (), referenced: Referenced | None = None
) -> Descriptions:
    """Read the records about the item. `anchors` are the METS documents of the serial or set that it is part of."""
    collector, lines = FindingCollector(), item_lines(mets)
    chosen = _sections_by_level(mets, lines)
    anchor_lines = [item_lines(anchor) for anchor in anchors]
    for anchor, its_lines in zip(anchors, anchor_lines, strict=True):
        is_year = bool(its_lines) and kind_of(its_lines[0][-1]) in (Kind.VOLUME, Kind.CALENDAR)
        for level, found in _sections_by_level(anchor, its_lines).items():
            chosen[level if level is not Level.ITEM else Level.VOLUME if is_year else Level.WHOLE] += found
    read = {level: _in_order([read_section(s, collector, referenced) for s in chosen[level]]) for level in Level}
    statements = {level: [one for section in read[level] for one in section.statements] for level in Level}
    placed = place_item(statements, _context(mets, lines, [line for some in anchor_lines for line in some[:1]]))

    sections = [section for level in Level for section in read[level]]
    schemes = {scheme for found in statements.values() for one in found for scheme in _filled(one.description)}
    return Descriptions(
        records=tuple(section.record for section in sections if section.record.elements),
        schemes=frozenset(_SCHEMES[scheme] for scheme in schemes & _SCHEMES.keys()),
        placed=placed,
        references=tuple((section.reference, section.record) for section in sections if section.reference),
        unused=tuple(Unused(one.id, one.problem, level) for level in Level for one in read[level] if one.problem),
        findings=tuple(collector.findings()),
    )


def division_titles(mets: Element) -> Callable[[Element], str | None]:
    """Return a function that gives the title in a div's own descriptive sections, such as an article's."""
    sections = {section.get("ID", ""): section for section in descriptive(mets)}

    @cache
    def constituents() -> dict[str, Mods]:
        """Some keep every article within the issue's MODS, and point a div at its `relatedItem`."""
        records = (parse_mods(record) for section in sections.values() for record in section.iter("{*}mods"))
        return {part.id: part for record in records for part in _within(record)}

    def title(div: Element) -> str | None:
        found = (read_section(sections[name], FindingCollector()) for name in links(div) if name in sections)
        parts = (constituents().get(name, Mods()) for name in div.get("DMDID", "").split() if name not in sections)
        said = merge(
            [one.description for section in found for one in section.statements]
            + [describe_mods(part, FindingCollector()) for part in parts]
        )
        return next((text for text in (*said.title, *said.alternative) if re.search(r"\w", text)), None)

    return title


def _within(record: Mods) -> list[Mods]:
    return [found for part in record.constituents for found in (part, *_within(part))]


def _filled(description: Description) -> tuple[str, ...]:
    """Return the description's schemes, unless its records say nothing."""
    return description.scheme if description.values().keys() - {"scheme"} else ()


def _sections_by_level(mets: Element, lines: list[list[Element]]) -> dict[Level, list[Element]]:
    """Sort the descriptive sections by what they are about. Those of chapters and pages are left out."""
    sections = descriptive(mets)
    names = {section.get("ID", "") for section in sections}
    levels: dict[str, Level] = {}
    for line in lines:
        for div in reversed(line):
            for name in links(div):
                levels.setdefault(name, _level(div, line))
    divs = [div for line in lines for div in line[0].iter("{*}div") if names.intersection(links(div))]
    linked = {name for element in (*divs, *mets.iter("{*}file")) for name in links(element)} & names
    # A section that no div names may be the same record in a second scheme, or else is the item's.
    twins = {key: s.get("ID", "") for s in sections if s.get("ID") in linked for key in _twin_keys(s)}
    for section in (section for section in sections if section.get("ID") not in linked):
        twin = next((twins[key] for key in _twin_keys(section) if key in twins), None)
        if twin in levels or (twin is None and not section_words(section) & _OF_A_PART):
            levels[section.get("ID", "")] = levels.get(twin or "", Level.ITEM)
    if not names & levels.keys():
        levels = dict.fromkeys(_stray_links(divs), Level.ITEM)
    rank = {name: position for position, name in enumerate(levels)}
    ordered = sorted((s for s in sections if s.get("ID", "") in levels), key=lambda s: rank[s.get("ID", "")])
    return {level: [section for section in ordered if levels[section.get("ID", "")] is level] for level in Level}


def _level(div: Element, line: list[Element]) -> Level:
    if div is line[-1]:
        return Level.ITEM
    is_whole = kind_of(div) in (Kind.SERIAL, Kind.SET, Kind.MONOGRAPH)
    return Level.WHOLE if is_whole or (div is line[0] and kind_of(div) is Kind.UNKNOWN) else Level.VOLUME


def _twin_keys(section: Element) -> list[str]:
    """Return what a section has in common with its twins: the GROUPID, and the ID without the scheme's name."""
    name = re.sub(r"(?i)^(?:mods|dc|marc(?:xml|21)?)", "", section.get("ID", ""))
    group = section.get("GROUPID")
    return [f"group {group}"] * bool(group) + [f"id {name}"] * (name != section.get("ID"))


def _stray_links(divs: list[Element]) -> list[str]:
    """Return the links that stand for the item's where its own div has none.

    They are those of a div for the metadata, or of the only div that has any, unless that is one part of several.
    """
    for div in divs:
        if "metadata" in type_words(f"{div.get('TYPE', '')} {div.get('LABEL', '')}"):
            return links(div)
    if not divs or any(links(div) != links(divs[0]) for div in divs):
        return []
    parent = divs[0].getparent()
    is_one_of_several = parent is not None and len(xml.select(parent, "div")) > len(divs)
    return [] if is_one_of_several and kind_of(divs[0]) is Kind.PART else links(divs[0])


def _in_order(sections: list[Section]) -> list[Section]:
    """Put last the sections that are named as a collection's or the digital copy's, which has an imprint of its own."""
    ordered = sorted(sections, key=lambda one: (bool(one.words & _OF_THE_COPY), bool(one.words & _OF_THE_WHOLE)))
    has_other = any(
        said.description.title for one in sections if not one.words & _OF_THE_COPY for said in one.statements
    )
    return [without_publication(one) if has_other and one.words & _OF_THE_COPY else one for one in ordered]


def _context(mets: Element, lines: list[list[Element]], anchor_lines: list[list[Element]]) -> LevelContext:
    """Gather what the structMaps and the root element say of the item."""
    main = lines[0] if lines else []
    own, above = [line[-1] for line in lines], [*main[:-1], *(line[0] for line in anchor_lines)]
    kind = kind_of(main[-1]) if main else Kind.UNKNOWN
    in_set = any(kind_of(div) is Kind.SET for div in above)
    calendar = [div for div in main[::-1] if kind_of(div) is Kind.CALENDAR or "year" in type_words(div.get("TYPE", ""))]
    # Where the whole is in another METS, the root's label may be the whole's, or a collection's.
    is_foreign = any(xml.select(div, "mptr") for div in above) and not read_label(mets.get("LABEL", "")).date
    labelled = own if is_foreign else [*own[:1], mets, *own[1:]] if above else [mets, *own]
    addresses = (value for found in islice(mets.iter("{*}FLocat"), _MOST_NAMES) for value in found.attrib.values())
    return LevelContext(
        in_serial=not in_set and any(map(names_serial, (mets, *own, *above))),
        is_issue=kind in (Kind.ISSUE, Kind.VOLUME, Kind.CALENDAR, Kind.SUPPLEMENT)
        or (bool(above) and kind is not Kind.PART),
        is_article=kind is Kind.PART and bool(above),
        in_set=in_set,
        labels=_labels(element for element in labelled if element.get("TYPE", "").lower() != "directory"),
        whole_labels=_labels(div for div in above if kind_of(div) in (Kind.SERIAL, Kind.SET)),
        dates=tuple(div.get(name, "") for div in (*own[:1], *calendar) for name in ("ORDERLABEL", "LABEL")),
        names=(mets.get("OBJID", ""), mets.get("LABEL", ""), *addresses),
    )


def _labels(elements: Iterable[Element]) -> tuple[str, ...]:
    return tuple(filter(None, (meaningful(element.get("LABEL")) for element in elements)))
