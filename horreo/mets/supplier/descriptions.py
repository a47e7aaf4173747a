"""Find and combine the descriptive sections of a supplier's METS about the item, its volume, and its serial or set."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice

from horreo.core import xml
from horreo.core.findings import Finding, FindingCollector
from horreo.core.translatable import Phrase
from horreo.core.xml import Element
from horreo.describe.combine_levels import CombinedLevels, Level, LevelContext, combine_levels
from horreo.describe.model import merge
from horreo.describe.mods import Mods, describe_mods, parse_mods
from horreo.describe.parse_labels import meaningful_label, read_label
from horreo.mets.sections import dmd_sections, linked_ids
from horreo.mets.supplier.item_division import DivKind, item_chains, kind_of, names_serial, type_words
from horreo.mets.supplier.read_dmdsec import DmdSection, Referenced, SupplierRecord, read_section, section_words

__all__ = ["Descriptions", "SupplierRecord", "division_titles", "read_descriptions"]

_SCHEMES = {"MARC": "MARCXML", "MODS": "MODS"}
_DIGITAL_WORDS = {"elec", "electronic"}
_COLLECTION_WORDS = {"collection", "title", "serial"}
_PART_WORDS = {"page", "article", "chapter", "chap", "pict", "target"}
_MAX_NAMES = 50  # file names searched for the date


@dataclass(frozen=True)
class UnusedSection:
    """An unused section is about the item or a level above it, but no description could be read from it."""

    id: str
    problem: Phrase
    level: Level


@dataclass(frozen=True)
class Descriptions:
    records: tuple[SupplierRecord, ...]  # the item's own first
    schemes: frozenset[str]  # which of MARCXML and MODS the records are in
    combined: CombinedLevels = field(default_factory=CombinedLevels)
    references: tuple[tuple[str, SupplierRecord], ...] = ()  # each mdRef that was followed, with what was found there
    unused: tuple[UnusedSection, ...] = ()
    findings: tuple[Finding, ...] = ()  # about the records that were read; without a path


def read_descriptions(
    mets: Element, anchors: Sequence[Element] = (), referenced: Referenced | None = None
) -> Descriptions:
    """Read the records about the item. `anchors` are the METS documents of the serial or set that it is part of."""
    collector, chains = FindingCollector(), item_chains(mets)
    chosen = _sections_by_level(mets, chains)
    anchor_chains = [item_chains(anchor) for anchor in anchors]
    for anchor, own_chains in zip(anchors, anchor_chains, strict=True):
        is_year = bool(own_chains) and kind_of(own_chains[0][-1]) in (DivKind.VOLUME, DivKind.CALENDAR)
        anchor_level = Level.VOLUME if is_year else Level.WHOLE
        for level, found in _sections_by_level(anchor, own_chains).items():
            chosen[anchor_level if level is Level.ITEM else level] += found
    read = {level: _in_order([read_section(s, collector, referenced) for s in chosen[level]]) for level in Level}
    descriptions = {level: [record for section in read[level] for record in section.descriptions] for level in Level}
    combined = combine_levels(
        descriptions, _context(mets, chains, [chain for some in anchor_chains for chain in some[:1]])
    )

    sections = [section for level in Level for section in read[level]]
    parsed = (record.description for records in descriptions.values() for record in records)
    non_empty = (description for description in parsed if description.values().keys() - {"scheme"})
    schemes = {scheme for description in non_empty for scheme in description.scheme}
    return Descriptions(
        records=tuple(section.record for section in sections if section.record.elements),
        schemes=frozenset(_SCHEMES[scheme] for scheme in schemes & _SCHEMES.keys()),
        combined=combined,
        references=tuple((section.reference, section.record) for section in sections if section.reference),
        unused=tuple(UnusedSection(s.id, s.problem, level) for level in Level for s in read[level] if s.problem),
        findings=tuple(collector.findings()),
    )


def division_titles(mets: Element) -> Callable[[Element], str | None]:
    """Return a function that finds the title in a div's own descriptive sections, such as an article's."""
    sections = {section.get("ID", ""): section for section in dmd_sections(mets)}

    @cache
    def constituents() -> dict[str, Mods]:
        """Return the constituents by ID. Some suppliers point an article's div at a `relatedItem` of the issue."""
        records = (parse_mods(record) for section in sections.values() for record in section.iter("{*}mods"))
        return {part.id: part for record in records for part in _all_constituents(record)}

    def title(div: Element) -> str | None:
        found = (read_section(sections[name], FindingCollector()) for name in linked_ids(div) if name in sections)
        parts = (constituents().get(name, Mods()) for name in div.get("DMDID", "").split() if name not in sections)
        records = [record.description for section in found for record in section.descriptions]
        merged = merge(records + [describe_mods(part, FindingCollector()) for part in parts])
        return next((text for text in (*merged.title, *merged.alternative) if re.search(r"\w", text)), None)

    return title


def _all_constituents(record: Mods) -> list[Mods]:
    return [found for part in record.constituents for found in (part, *_all_constituents(part))]


def _sections_by_level(mets: Element, chains: list[list[Element]]) -> dict[Level, list[Element]]:
    """Group the descriptive sections by level, omitting those about chapters and pages."""
    sections = dmd_sections(mets)
    names = {section.get("ID", "") for section in sections}
    levels: dict[str, Level] = {}
    for chain in chains:
        for div in reversed(chain):
            for name in linked_ids(div):
                levels.setdefault(name, _level(div, chain))
    divs = [div for chain in chains for div in chain[0].iter("{*}div") if names.intersection(linked_ids(div))]
    linked = {name for element in (*divs, *mets.iter("{*}file")) for name in linked_ids(element)} & names
    # A section that no div refers to is either the same record in a second scheme, or describes the item.
    pairs = {key: s.get("ID", "") for s in sections if s.get("ID") in linked for key in _pairing_keys(s)}
    for section in (section for section in sections if section.get("ID") not in linked):
        partner = next((pairs[key] for key in _pairing_keys(section) if key in pairs), None)
        if partner in levels or (partner is None and not section_words(section) & _PART_WORDS):
            levels[section.get("ID", "")] = levels.get(partner or "", Level.ITEM)
    if not names & levels.keys():
        levels = dict.fromkeys(_fallback_links(divs), Level.ITEM)
    rank = {name: position for position, name in enumerate(levels)}
    ordered = sorted((s for s in sections if s.get("ID", "") in levels), key=lambda s: rank[s.get("ID", "")])
    return {level: [section for section in ordered if levels[section.get("ID", "")] is level] for level in Level}


def _level(div: Element, chain: list[Element]) -> Level:
    if div is chain[-1]:
        return Level.ITEM
    is_whole = kind_of(div) in (DivKind.SERIAL, DivKind.SET, DivKind.MONOGRAPH)
    return Level.WHOLE if is_whole or (div is chain[0] and kind_of(div) is DivKind.UNKNOWN) else Level.VOLUME


def _pairing_keys(section: Element) -> list[str]:
    """Return the keys shared by one record in two schemes: the GROUPID, and the ID without the scheme's name."""
    name = re.sub(r"(?i)^(?:mods|dc|marc(?:xml|21)?)", "", section.get("ID", ""))
    keys = [f"group {group}"] if (group := section.get("GROUPID")) else []
    return keys if name == section.get("ID") else [*keys, f"id {name}"]


def _fallback_links(divs: list[Element]) -> list[str]:
    """Return the section IDs to use for the item if its own div refers to none.

    They come from a div for the metadata, or from the only div that has any, unless that is one part of several.
    """
    for div in divs:
        if "metadata" in type_words(f"{div.get('TYPE', '')} {div.get('LABEL', '')}"):
            return linked_ids(div)
    if not divs or any(linked_ids(div) != linked_ids(divs[0]) for div in divs):
        return []
    parent = divs[0].getparent()
    is_one_of_several = parent is not None and len(xml.select(parent, "div")) > len(divs)
    return [] if is_one_of_several and kind_of(divs[0]) is DivKind.PART else linked_ids(divs[0])


def _in_order(sections: list[DmdSection]) -> list[DmdSection]:
    """Put last the sections named for a collection or for the digital copy, and drop that copy's title and imprint."""
    ordered = sorted(sections, key=lambda s: (bool(s.words & _DIGITAL_WORDS), bool(s.words & _COLLECTION_WORDS)))
    others = (section for section in sections if not section.words & _DIGITAL_WORDS)
    has_title = any(record.description.title for section in others for record in section.descriptions)
    return [s.without_publication() if has_title and s.words & _DIGITAL_WORDS else s for s in ordered]


def _context(mets: Element, chains: list[list[Element]], anchor_chains: list[list[Element]]) -> LevelContext:
    """Gather what the structMaps and the root element say of the item."""
    main = chains[0] if chains else []
    own, above = [chain[-1] for chain in chains], [*main[:-1], *(chain[0] for chain in anchor_chains)]
    kind = kind_of(main[-1]) if main else DivKind.UNKNOWN
    in_set = any(kind_of(div) is DivKind.SET for div in above)
    calendar = [d for d in main[::-1] if kind_of(d) is DivKind.CALENDAR or "year" in type_words(d.get("TYPE", ""))]
    # If the serial or set is in another METS, the root's label may name it, or a collection, and not the item.
    is_external = any(xml.select(div, "mptr") for div in above) and not read_label(mets.get("LABEL", "")).date
    labelled = own if is_external else [*own[:1], mets, *own[1:]] if above else [mets, *own]
    addresses = (value for found in islice(mets.iter("{*}FLocat"), _MAX_NAMES) for value in found.attrib.values())
    return LevelContext(
        in_serial=not in_set and any(map(names_serial, (mets, *own, *above))),
        is_issue=kind in (DivKind.ISSUE, DivKind.VOLUME, DivKind.CALENDAR, DivKind.SUPPLEMENT)
        or (bool(above) and kind is not DivKind.PART),
        is_article=kind is DivKind.PART and bool(above),
        in_set=in_set,
        labels=_labels(element for element in labelled if element.get("TYPE", "").lower() != "directory"),
        whole_labels=_labels(div for div in above if kind_of(div) in (DivKind.SERIAL, DivKind.SET)),
        dates=tuple(div.get(name, "") for div in (*own[:1], *calendar) for name in ("ORDERLABEL", "LABEL")),
        names=(mets.get("OBJID", ""), mets.get("LABEL", ""), *addresses),
    )


def _labels(elements: Iterable[Element]) -> tuple[str, ...]:
    return tuple(filter(None, (meaningful_label(element.get("LABEL")) for element in elements)))
