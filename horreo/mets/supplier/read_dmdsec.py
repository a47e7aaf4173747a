"""Read one descriptive section of a supplier's METS, whether it embeds its record or points to a file."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path

from lxml import etree

from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.core.translatable import Phrase, phrase
from horreo.core.xml import Element
from horreo.describe.combine_levels import LevelDescription
from horreo.describe.metadata_entry import MAX_FILE_BYTES
from horreo.describe.mods import describe_mods, parse_mods
from horreo.describe.mods.parse import Imprint
from horreo.describe.mods.to_description import is_serial
from horreo.describe.records.ead import read_ead
from horreo.describe.records.read import read_records, scheme_of, wrapped_records
from horreo.marc.marcxml import find_records, read_record
from horreo.mets.supplier.hrefs import references
from horreo.mets.supplier.item_division import type_words

Referenced = Callable[[str], Path | None]  # from the address in an mdRef to that file of the item


@dataclass(frozen=True)
class SupplierRecord:
    """A supplier record is the content of one descriptive section, as the supplier wrote it."""

    type: str  # MDTYPE, or OTHERMDTYPE
    elements: tuple[bytes, ...]


@dataclass(frozen=True)
class DmdSection:
    id: str
    words: frozenset[str]  # of its ID and LABEL, which often say what it is about
    record: SupplierRecord
    descriptions: tuple[LevelDescription, ...]
    problem: Phrase | None  # why no description could be read
    reference: str | None  # the address of the file that it was read from

    def without_publication(self) -> "DmdSection":
        """Return the section without its titles and imprint, for a section that describes the digital copy."""

        def stripped(level: LevelDescription) -> LevelDescription:
            rest = replace(level.description, title=(), publisher=(), place=(), edition=())
            rest = replace(rest, date=(), created=(), issued=(), issued_qualifier=())
            return LevelDescription(rest, level.mods and replace(level.mods, titles=(), imprint=Imprint()))

        return replace(self, descriptions=tuple(map(stripped, self.descriptions)))


def section_words(section: Element) -> frozenset[str]:
    """Return the words of a section's ID and LABEL."""
    labels = (part.get("LABEL", "") for part in xml.children(section))
    return frozenset(type_words(" ".join([section.get("ID", ""), *labels])))


def read_section(section: Element, collector: FindingCollector, referenced: Referenced | None = None) -> DmdSection:
    """Read a dmdSec. Findings about its records go to `collector`."""
    wraps, pointers = xml.select(section, "mdWrap"), xml.select(section, "mdRef")
    holder = next(iter(wraps or pointers), section)
    kind = holder.get("MDTYPE", "OTHER")
    kind = holder.get("OTHERMDTYPE", kind) if kind == "OTHER" else kind
    parts = [part for wrap in wraps for part in wrapped_records(wrap, collector)]
    problem, reference = phrase("it holds nothing"), None
    if pointers and not parts:
        reference = next(iter(references(pointers[0])), "") or pointers[0].get("XPTR", "")
        parts, problem = _follow(reference, referenced)
    descriptions = tuple(_read_descriptions(parts, collector))
    if parts and not descriptions:
        problem = phrase("it holds no record that Horreo can read, and its type is {type}", type=kind)
    # Bad binData is already reported. Some suppliers put a PREMIS object here, which is not a description.
    is_explained = descriptions or kind.upper().startswith("PREMIS") or (not parts and xml.texts(holder, "binData"))
    return DmdSection(
        id=section.get("ID", ""),
        words=section_words(section),
        record=SupplierRecord(kind, tuple(etree.tostring(part, encoding="utf-8", with_tail=False) for part in parts)),
        descriptions=descriptions,
        problem=None if is_explained else problem,
        reference=reference if parts else None,
    )


def _follow(address: str, referenced: Referenced | None) -> tuple[list[Element], Phrase]:
    """Return the records in the file that an mdRef names, and the problem to report if there are none."""
    path = referenced(address) if referenced and address else None
    if path is None:
        return [], phrase("it only points to `{address}`, which is not a file of this item", address=address)
    unreadable = phrase("it points to `{address}`, which cannot be read as XML", address=address)
    try:
        return [xml.parse(path)] if path.stat().st_size <= MAX_FILE_BYTES else [], unreadable
    except xml.XmlError:
        return [], unreadable


def _read_descriptions(parts: list[Element], collector: FindingCollector) -> Iterator[LevelDescription]:
    """Yield one description for each MODS record, and one for the rest, so that MARC stays with its holdings."""
    records = list(_unpacked(parts))
    others = [record for record in records if scheme_of(record) != "MODS"]
    for record in records:
        if scheme_of(record) == "MODS":
            mods = parse_mods(record)
            yield LevelDescription(describe_mods(mods, collector), mods, is_serial(mods))
        elif xml.local_name(record) == "ead" and (found := read_ead(record)).scheme:
            yield LevelDescription(found)
        elif record is others[0] and (found := read_records(others, collector)).scheme:
            works = [marc for marc in map(read_record, find_records(others)) if not marc.is_holdings]
            yield LevelDescription(found, is_serial=any(work.level == "s" for work in works[:1]))


def _unpacked(parts: list[Element]) -> Iterator[Element]:
    """Yield the elements, replacing a MODS collection with its records. Bare MODS elements become one record."""
    if parts and all(xml.namespace(part) == xml.MODS and not xml.local_name(part).startswith("mods") for part in parts):
        record = xml.root("mods", xml.MODS, "mods")
        record.extend(map(deepcopy, parts))
        parts = [record]
    for part in parts:
        yield from xml.children(part) if xml.local_name(part) == "modsCollection" else [part]
