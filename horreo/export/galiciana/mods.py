"""An issue's MODS, as §5.1.3 wants it: a whole date, and its serial as the host."""

import re
from copy import deepcopy

from horreo.core import xml
from horreo.core.findings import Finding, finding
from horreo.core.schemas.locate import SchemaSet
from horreo.core.xml import Element, add, put
from horreo.describe.model import Description
from horreo.describe.mods import Mods, parse_mods
from horreo.describe.text import squashed
from horreo.export.galiciana.marc import remarks
from horreo.export.galiciana.mets_model import Record
from horreo.export.galiciana.minimal_record import minimal_mods
from horreo.export.galiciana.names import Name
from horreo.mets.aip.read import StoredAip

_MONTHS = (
    "xaneiro", "febreiro", "marzo", "abril", "maio", "xuño",
    "xullo", "agosto", "setembro", "outubro", "novembro", "decembro",
)  # fmt: skip
_ORDINALS = {"1": "Primeira", "2": "Segunda", "3": "Terceira", "4": "Cuarta"}


def issue_record(aip: StoredAip, schemas: SchemaSet, name: Name, found: Description, findings: list[Finding]) -> Record:
    stored = (record for root in aip.records for record in root.iter(f"{{{xml.MODS}}}mods"))
    valid = next((record for record in stored if not schemas.record_problems(record)), None)
    record = minimal_mods(found) if valid is None else deepcopy(valid)
    record.tail = None
    stated = "".join(found.issued[:1])
    if not name.date.startswith(stated):
        findings.append(finding("galiciana.mismatch", stated=f"the date {stated}", name=name))
    added: list[str] = []
    # A name has a day even when the issue has none (§3.2), so only a record can say that the day is exact.
    is_exact = stated == name.date and not found.issued_qualifier
    date = {"encoding": "iso8601", "qualifier": None if is_exact else "approximate"}
    given = parse_mods(record)
    if not any(re.fullmatch(r"\d{4}-\d\d-\d\d", stated.text) for stated in given.imprint.issued):
        put(origin := _child(record, "originInfo"), "dateIssued", name.date, **date)
        origin.insert(0, origin[-1])
        added.append("dateIssued")
    host = _complete_host(record, given, name, found, added)
    if not given.host.part_dates:
        put(_child(host, "part"), "date", name.date, **date)
        added.append("part/date")
    if valid is None:
        findings.append(finding("galiciana.record-made", scheme="MODS"))
    changes = [f"added {', '.join(added)}"] if added and valid is not None else []
    whole = parse_mods(record)
    findings += remarks(changes, _lacks(whole.host))
    number = next(iter(whole.host.record_ids), None)
    return Record([record], _label(whole, name, found), number, edition=_edition(name, found))


def _lacks(host: Mods) -> list[str]:
    """List what Galiciana wants in the host, and this one does not have."""
    wanted = {
        "the serial's title": host.titles,
        "the control number of the copy's record (the host's identifier)": host.identifiers,
        "the control number of the serial's record (the host's recordIdentifier)": host.record_ids,
        "the numbering pattern (enumerationAndChronology)": host.enumerations,
        "the issue's numbering (part/detail)": host.levels,
    }
    return [words for words, stated in wanted.items() if not stated]


def _child(parent: Element, name: str) -> Element:
    return found[0] if (found := xml.select(parent, name)) else add(parent, name)


def _complete_host(record: Element, given: Mods, name: Name, found: Description, added: list[str]) -> Element:
    """Add to the record's host what it lacks and the description or the name gives. Return the host."""
    hosts = [related for related in xml.select(record, "relatedItem") if related.get("type") == "host"]
    host = hosts[0] if hosts else add(record, "relatedItem", type="host")
    if found.serial and not given.host.titles:
        put(host, "titleInfo/title", found.serial[0])
        added.append("the host's title")
    if found.serial_id and not hosts:  # read from a host, it may be the copy's number and not the serial's
        put(_child(host, "recordInfo"), "recordIdentifier", found.serial_id[0])
        added.append("recordIdentifier")
    if squashed(name.institution) not in map(squashed, given.host.record_origins):
        put(info := _child(host, "recordInfo"), "recordOrigin", name.institution)
        info.insert(0, info[-1])
        added.append("recordOrigin")
    if found.numbering and not given.host.levels:
        for level, number in enumerate(found.numbering, 1):
            put(add(_child(host, "part"), "detail", level=level), "number", number)
        added.append("part/detail")
    return host


def _label(mods: Mods, name: Name, found: Description) -> str:
    """As in "El Tea - Año I Número 3 - 1908 setembro 5". A number without a caption takes the pattern's."""
    numbers = mods.captioned_numbers()
    year, month, day = map(int, name.date.split("-"))
    title = next(iter(found.serial or found.title), f"{name.institution}_{name.title}")
    return " - ".join(filter(None, (title, " ".join(numbers), f"{year} {_MONTHS[month - 1]} {day}")))


def _edition(name: Name, found: Description) -> str | None:
    """Any other suffix than 1e, 2e… may be the issue's number (§3.2)."""
    if name.suffix and found.edition:
        return found.edition[0]
    if numbered := re.fullmatch(r"(\d+)e", name.suffix):
        return f"{_ORDINALS.get(numbered[1], f'{numbered[1]}ª')} edición"
    return None
