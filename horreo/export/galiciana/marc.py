"""Adapt a work's MARCXML for Galiciana (§5.1.1, BVPB): each record with its holdings, and one 852 for the copy."""

from collections.abc import Iterator
from dataclasses import replace

from horreo.core import xml
from horreo.core.clock import now
from horreo.core.findings import Finding, finding
from horreo.core.xml import Element
from horreo.describe.model import Description
from horreo.describe.to_marc import descriptive_fields, record_kind
from horreo.export.galiciana.mets_model import RECORD_ORIGIN, LoadRecord
from horreo.export.galiciana.names import Name
from horreo.marc.fixed_fields import build_record
from horreo.marc.marcxml import find_records, invalid_tags, read_record, record_xml
from horreo.marc.privacy import has_private, public_record
from horreo.marc.record import Field, Record, field
from horreo.mets.aip.read import StoredAip

LEFT_OUT_PRIVATE = "left out what MARC marks as private"


def stored_marc(aip: StoredAip) -> tuple[list[Record], list[str]]:
    """Return the item's own MARC records as they may be loaded, and what had to be changed in them."""
    changes: list[str] = []
    elements = [element for element in find_records(aip.records) if xml.select(element, "datafield")]
    return [_loadable(element, changes) for element in elements], changes


def with_serial(description: Description, stored: list[Record]) -> Description:
    """Take the serial's title and control number from its MARC record, if an issue's description lacks them."""
    serials = [record for record in stored if record.level == "s"]
    titles, numbers = (t for s in serials for t in s.values("245", "ab")), filter(None, (s.number() for s in serials))
    return replace(
        description, serial=description.serial or tuple(titles), serial_id=description.serial_id or tuple(numbers)
    )


def work_record(
    records: list[Record], changes: list[str], name: Name, description: Description, findings: list[Finding]
) -> LoadRecord:
    """Group the records into a collection for each work or part, and report these `changes` with any further ones."""
    distinct: dict[object, Record] = {}  # one record may have come both in the METS and beside it
    for record in (record for record in records if not record.is_holdings):
        distinct.setdefault(record.number() or tuple(record.data_fields), record)
    works = sorted(distinct.values(), key=lambda record: record.level in "abd")
    missing = [] if description.title else ["a title"]
    if not works:
        works = [_minimal_marc(description)]
        findings.append(finding("galiciana.record-made", scheme="MARC"))
        if not description.material:
            missing.append("the kind of material (MARC needs one, so the leader says text)")
    groups = [[work] for work in works]
    for record in (record for record in records if record.is_holdings):
        link = record.number("004")
        next((group for group in groups if link and group[0].number() == link), groups[0]).append(record)
    copy = _place_copy(groups[0], name, description, changes, findings)
    if not (number := works[0].number()):
        missing.append("the record's control number (001)")
    findings += record_findings(changes, missing)
    code, mark = _code_and_shelfmark(copy)
    title = next(iter(description.title), "")
    kind = next((kind for kind in description.material if kind in ("map", "picture")), "book")
    sections = [_collection(group) for group in groups]
    return LoadRecord(sections, f"{title} [{mark}]".strip(), number or None, f"{code} {mark}", kind=kind)


def record_findings(changes: list[str], missing: list[str]) -> Iterator[Finding]:
    if changes:
        yield finding("galiciana.record-changed", changes="; ".join(dict.fromkeys(changes)))
    if missing:
        yield finding("galiciana.lacks", wanted="; ".join(missing))


def _minimal_marc(description: Description) -> Record:
    """Build a record from another kind of description. It has no control number: only a catalogue can assign one."""
    fields = [
        *descriptive_fields(description),
        *(field("506", a=text) for text in description.access_rights),
        *(field("540", a=text) for text in description.rights),
        field("588", a=RECORD_ORIGIN),
        *(field("720", a=name) for name in (*description.creator, *description.contributor)),
    ]
    return build_record("", now(), record_kind(description), "".join(description.issued[:1]), fields)


def _loadable(element: Element, changes: list[str]) -> Record:
    """Read a record without its private parts, and without the fields that would make the load invalid."""
    record = read_record(element)
    if not record.kind.strip() or len(next((found.text or "" for found in xml.select(element, "leader")), "")) != 24:
        changes.append("repaired a leader that MARCXML cannot hold")
    changes += [f"left out a field `{tag}`, or a part of it, that MARCXML cannot hold" for tag in invalid_tags(element)]
    if has_private(record):
        record = public_record(record)
        changes.append(LEFT_OUT_PRIVATE)
    if unlinked := [found for found in record.tagged("856") if not found.each("uw")]:
        changes.append("left out an 856 with neither $u nor $w")
    return record.with_fields(found for found in record.data_fields if found not in unlinked)


def _collection(records: list[Record]) -> Element:
    collection = xml.root("marc", xml.MARC, "collection")
    collection.extend(record_xml(record) for record in records)
    return collection


def _place_copy(
    group: list[Record], name: Name, description: Description, changes: list[str], findings: list[Finding]
) -> Field:
    """Put the copy's 852 before any other, in the first holdings record if there is one, and return it."""
    work, *holdings = group
    stated = [(record, found) for record in (*holdings, work) for found in record.tagged("852")]
    owner, own = next((pair for pair in stated if name.is_copy(*_code_and_shelfmark(pair[1]))), (work, None))
    if own is None:
        copy = next((copy for copy in description.holdings if name.is_copy(*copy)), (name.institution, name.rest))
        own = field("852", a=copy[0], j=copy[1])
        changes.append("added an 852 with the institution and shelfmark")
        if others := [" ".join(_code_and_shelfmark(found)) for _, found in stated if all(_code_and_shelfmark(found))]:
            findings.append(finding("galiciana.mismatch", stated=f"the copy {'; '.join(others)}", name=name))
    else:
        owner.remove_field(own)
    if not own.each("j"):
        own.add_subfield("j", own.shelfmark)
        changes.append("added the call number to 852 as $j")
    target = holdings[0] if holdings and owner is work else owner
    if holdings:
        if any(record is work for record, _ in stated):
            changes.append("kept 852 in the holdings record alone")
        work.remove_fields("852")
        group[1:] = sorted(holdings, key=lambda record: record is not target)
    later = (at for at, found in enumerate(target.fields) if found.tag >= "852")
    target.fields.insert(next(later, len(target.fields)), own)
    return own


def _code_and_shelfmark(location: Field) -> tuple[str, str]:
    return location.text("a"), location.shelfmark
