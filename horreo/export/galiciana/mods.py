"""Adapt an issue's MODS for Galiciana, which requires a full date and the serial as its host (§5.1.3)."""

import re
from copy import deepcopy

from horreo.core import xml
from horreo.core.findings import Finding, finding
from horreo.core.schemas.locate import SchemaSet
from horreo.core.xml import Element, add, put
from horreo.describe.model import Description
from horreo.describe.mods import Mods, parse_mods
from horreo.describe.text import alnum_key
from horreo.export.galiciana.marc import record_findings
from horreo.export.galiciana.mets_model import RECORD_ORIGIN, LoadRecord
from horreo.export.galiciana.names import Name
from horreo.marc.fixed_fields import language_code
from horreo.mets.aip.read import StoredAip

_MONTHS = (
    "xaneiro", "febreiro", "marzo", "abril", "maio", "xuño",
    "xullo", "agosto", "setembro", "outubro", "novembro", "decembro",
)  # fmt: skip
_ORDINALS = {"1": "Primeira", "2": "Segunda", "3": "Terceira", "4": "Cuarta"}


def issue_record(
    aip: StoredAip, schemas: SchemaSet, name: Name, description: Description, findings: list[Finding]
) -> LoadRecord:
    stored = (record for root in aip.records for record in root.iter(f"{{{xml.MODS}}}mods"))
    valid = next((record for record in stored if not schemas.record_problems(record)), None)
    record = _minimal_mods(description) if valid is None else deepcopy(valid)
    record.tail = None
    stated = "".join(description.issued[:1])
    if not name.date.startswith(stated):
        findings.append(finding("galiciana.mismatch", stated=f"the date {stated}", name=name))
    added: list[str] = []
    # A name has a day even when the issue has none (§3.2), so only a record can say that the day is exact.
    is_exact = stated == name.date and not description.issued_qualifier
    date = {"encoding": "iso8601", "qualifier": None if is_exact else "approximate"}
    original = parse_mods(record)
    if not any(re.fullmatch(r"\d{4}-\d\d-\d\d", stated.text) for stated in original.imprint.issued):
        put(origin := _child(record, "originInfo"), "dateIssued", name.date, **date)
        origin.insert(0, origin[-1])
        added.append("dateIssued")
    host = _complete_host(record, original, name, description, added)
    if not original.host.part_dates:
        put(_child(host, "part"), "date", name.date, **date)
        added.append("part/date")
    if valid is None:
        findings.append(finding("galiciana.record-made", scheme="MODS"))
    changes = [f"added {', '.join(added)}"] if added and valid is not None else []
    completed = parse_mods(record)
    findings += record_findings(changes, _missing_from_host(completed.host))
    number = next(iter(completed.host.record_ids), None)
    return LoadRecord([record], _label(completed, name, description), number, edition=_edition(name, description))


def _minimal_mods(description: Description) -> Element:
    """Build a record from another kind of description. `issue_record` adds the host and the date."""
    record = xml.root("mods", xml.MODS, "mods")
    for path, values in (
        ("titleInfo/title", description.title[:1]),
        ("originInfo/publisher", description.publisher),
        ("originInfo/edition", description.edition),
        ("physicalDescription/extent", description.physical),
        ("abstract", description.description),
        ("accessCondition", (*description.rights, *description.access_rights)),
    ):
        for value in values:
            put(record, path, value)
    for place in description.place:
        put(add(record, "originInfo"), "place/placeTerm", place, type="text")
    for name in (*description.creator, *description.contributor):
        put(add(record, "name"), "namePart", name)
    for subject in description.subject:
        put(add(record, "subject"), "topic", subject)
    for text in description.language:
        code = language_code(text)
        kind = {"type": "code", "authority": "iso639-2b"} if code else {"type": "text"}
        put(add(record, "language"), "languageTerm", code or text, **kind)
    put(record, "recordInfo/recordOrigin", RECORD_ORIGIN)
    return record


def _missing_from_host(host: Mods) -> list[str]:
    """List what Galiciana requires in the host, and this host does not have."""
    wanted = {
        "the serial's title": host.titles,
        "the control number of the copy's record (the host's identifier)": host.identifiers,
        "the control number of the serial's record (the host's recordIdentifier)": host.record_ids,
        "the numbering pattern (enumerationAndChronology)": host.enumerations,
        "the issue's numbering (part/detail)": host.levels,
    }
    return [words for words, stated in wanted.items() if not stated]


def _child(parent: Element, name: str) -> Element:
    return children[0] if (children := xml.select(parent, name)) else add(parent, name)


def _complete_host(record: Element, original: Mods, name: Name, description: Description, added: list[str]) -> Element:
    """Fill in the record's host from the description and the name, noting each addition in `added`. Return it."""
    hosts = [related for related in xml.select(record, "relatedItem") if related.get("type") == "host"]
    host = hosts[0] if hosts else add(record, "relatedItem", type="host")
    if description.serial and not original.host.titles:
        put(host, "titleInfo/title", description.serial[0])
        added.append("the host's title")
    if description.serial_id and not hosts:  # read from a host, it may be the copy's number and not the serial's
        put(_child(host, "recordInfo"), "recordIdentifier", description.serial_id[0])
        added.append("recordIdentifier")
    if alnum_key(name.institution) not in map(alnum_key, original.host.record_origins):
        put(info := _child(host, "recordInfo"), "recordOrigin", name.institution)
        info.insert(0, info[-1])
        added.append("recordOrigin")
    if description.numbering and not original.host.levels:
        for level, number in enumerate(description.numbering, 1):
            put(add(_child(host, "part"), "detail", level=level), "number", number)
        added.append("part/detail")
    return host


def _label(mods: Mods, name: Name, description: Description) -> str:
    """Return a label like "El Tea - Año I Número 3 - 1908 setembro 5". A missing caption comes from the pattern."""
    numbers = mods.captioned_numbers()
    year, month, day = map(int, name.date.split("-"))
    title = next(iter(description.serial or description.title), f"{name.institution}_{name.title}")
    return " - ".join(filter(None, (title, " ".join(numbers), f"{year} {_MONTHS[month - 1]} {day}")))


def _edition(name: Name, description: Description) -> str | None:
    """Return the edition's name, if any. A suffix other than 1e, 2e… may be the issue's number instead (§3.2)."""
    if name.suffix and description.edition:
        return description.edition[0]
    if numbered := re.fullmatch(r"(\d+)e", name.suffix):
        return f"{_ORDINALS.get(numbered[1], f'{numbered[1]}ª')} edición"
    return None
