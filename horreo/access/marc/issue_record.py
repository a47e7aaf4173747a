"""The record of one issue of a serial, from its own data and its title's record."""

import re
from dataclasses import replace

from horreo.access.marc import from_mods
from horreo.access.marc.from_description import description_of
from horreo.access.marc.issue_designation import Designation, designation, enumeration, name_parts
from horreo.access.marc.supplier_records import Sources
from horreo.core.findings import FindingCollector
from horreo.describe.dates import YEAR
from horreo.describe.model import Description, without_approximate_day
from horreo.describe.mods import Mods, describe_mods, parse_mods
from horreo.describe.mods.description import describes_issue, title_text
from horreo.describe.text import squashed
from horreo.marc.fixed_fields import language_fields, made_record
from horreo.marc.record import Field, Record, display_text, field
from horreo.storage.catalogue.queries import Item

_NOTE = "Issue record made by Horreo from the data delivered with the issue, and from what they say of its title."


def is_issue(item: Item, found: Sources) -> bool:
    """A host alone does not make one: chapters and the sheets of a map have hosts too."""
    said = description_of(item)
    issuance = "" if found.mods is None else parse_mods(found.mods).host.imprint.issuance
    if found.work or said.host or "monograph" in issuance or said.material[:1] not in ((), ("print",)):
        return False
    has_title = bool(said.serial or said.serial_id or found.serial)
    if name_parts(item) and (has_title or found.mods is not None):
        return True
    is_dated = any(len(date) > len("YYYY") for date in said.issued)
    # Otherwise the numbers are those of a whole run.
    is_part = found.mods is not None or bool(said.serial) or bool(said.serial_id and not found.serial)
    return has_title and is_part and (is_dated or bool(said.numbering) or bool(issuance))


def issue_record(item: Item, found: Sources, more: list[Field]) -> Record:
    merged, name = description_of(item), name_parts(item)
    of_issue, of_serial = _issue_and_serial(found, merged)
    said = _own_description(merged, found, of_issue)
    own, host, serial = (
        from_mods.as_marc(record or Mods()) for record in (of_issue, of_issue and of_issue.host, of_serial)
    )
    title = found.serial or (serial if of_serial else host)

    def inherit(tags: str, *nearer: Record) -> list[Field]:
        records = (*nearer, *found.holdings, title, host)
        return next((fields for record in records if (fields := record.tagged(tags))), [])

    patterns = inherit("85[345]", own, host)
    basic = [pattern for pattern in patterns if pattern.tag == "853"]
    pattern = basic[0] if len(basic) == 1 else None  # of several, nothing says which was in force
    which = designation(said, of_issue, name, pattern)
    heading = next(iter(inherit("245")), field("245", "00", a=merged.serial[:1]))
    imprint = next((f for f in inherit("26[04]") if f.tag == "260" or f.indicator2 in " 1"), field("260"))
    languages = [found for found in language_fields(said.language) if found.subfields]
    fields = [
        *(languages or inherit("041|546") or language_fields(re.findall("[a-z]{3}", title.control("008")[35:38]))),
        _title(heading, which, said, item),
        *(field("246", "3 ", a=text) for text in _other_titles(said, of_issue, merged) if heading.subfields),
        field("250", a=which.edition),
        field("260", a=said.place or imprint.each("a"), b=said.publisher or imprint.each("b"), c=which.date),
        *(field("300", a=value) for value in said.physical),
        *inherit("310"),
        *own.tagged("500|6..|752"),
        *host.tagged("500"),  # by the Galician rules, notes on this issue
        *(field("500", a=note) for note in which.notes),
        *(field("520", a=value) for value in said.description),
        field("588", a=_NOTE),
        *inherit("6.."),
        *(field("653", a=value) for value in said.subject if not (of_issue or of_serial)),
        *(field("720", a=value) for value in (*said.creator, *said.contributor)),
        *inherit("752"),
        _host_entry(title, host, heading, imprint, which, merged),
        *_locations(said, [copy for record in (*found.holdings, title) for copy in record.tagged("852")], name),
        *patterns,
        enumeration(pattern, which),
        *own.tagged("86[678]"),
        *host.tagged("86[678]"),
    ]
    fixed = title.control("008").ljust(40, "|")
    if pattern and fixed[18] == "|" and re.fullmatch("[a-kmqstw]", frequency := "".join(pattern.each("w"))):
        fixed = fixed[:18] + frequency + fixed[19:]
    return made_record(item.id, item.ingested, "ab", which.date, fields + more, fixed)


def _issue_and_serial(found: Sources, merged: Description) -> tuple[Mods | None, Mods | None]:
    """Return the issue's own MODS record and the serial's, where they came with the item."""
    records = [parse_mods(element) for element in (found.mods, *found.other_mods) if element is not None]

    def is_serials(record: Mods) -> bool:
        if not record.titles or record.hosts or record.levels or describes_issue(record):
            return False
        is_named = squashed(title_text(record.titles[0])) in map(squashed, merged.serial)
        # An issue's record may bear the serial's title too, with the issue's date.
        issued = describe_mods(record, FindingCollector()).issued
        return is_named and not (issued and issued == merged.issued and record is records[0])

    own = next((record for record in records[:1] if not is_serials(record)), None)
    return own, next(filter(is_serials, records), None)


def _own_description(merged: Description, found: Sources, own: Mods | None) -> Description:
    """Return the description less what it has from the serial's MARC record: the dates and extent of the run."""
    if found.serial is None:
        return merged
    if own is None:
        issued = tuple(date for date in merged.issued if len(date) > YEAR)
        part = merged if merged.serial else Description()
        return Description(issued=issued, numbering=part.numbering, edition=part.edition)
    said = describe_mods(own, FindingCollector())
    said = said if merged.issued_qualifier else without_approximate_day(said)
    return replace(said, numbering=merged.numbering) if merged.serial else said


def _other_titles(said: Description, own: Mods | None, merged: Description) -> list[str]:
    """Return the issue's own titles, less the serial's and the one that was made from that."""
    titles = describe_mods(own, FindingCollector(), is_issue=True).title if own else said.title
    made = tuple(f"{serial} - " for serial in merged.serial)
    return [text for text in titles if squashed(text) not in map(squashed, merged.serial) and not text.startswith(made)]


def _plain(texts: list[str]) -> str:
    return display_text(" ".join(texts))


def _title(heading: Field, which: Designation, said: Description, item: Item) -> Field:
    """Where nothing names the serial, the issue's own title has to do."""
    if serial := _plain(heading.each("anp")):
        skipped = heading.indicator2 if heading.indicator2.isdigit() else "0"
        return field("245", f"0{skipped}", a=" - ".join(filter(None, (serial, str(which)))))
    return field("245", "00", a=said.title[:1] or item.title or f"[{item.id}]")


def _host_entry(
    title: Record, host: Record, heading: Field, imprint: Field, which: Designation, merged: Description
) -> Field:
    place, publisher, dates = (
        " ; ".join(dict.fromkeys(_plain([text]) for text in imprint.each(code))) for code in "abc"
    )
    number = title.control("001").strip() or host.control("001")
    lccn = (title.first("010", "a") or host.first("010", "a")).strip()
    issn = title.first("022", "a") or host.first("022", "a")
    entry = field(
        "773",
        "0 ",
        t=" : ".join(filter(None, (_plain(heading.each("anp")), _plain(heading.each("b"))))),
        d=", ".join(filter(None, (" : ".join(filter(None, (place, publisher))), dates))),
        g=str(which),
        w=[value for value in (number, lccn and f"(DLC){lccn}") if value] or [n for n in merged.serial_id if n != issn],
        x=issn,
        z=title.first("020", "a") or host.first("020", "a"),
    )
    return entry if entry.each("twx") else field("773")


def _locations(said: Description, of_title: list[Field], name: dict[str, str]) -> list[Field]:
    """A title's record may list the runs of many libraries, and only one of them gave this issue."""
    keeper = next(filter(None, said.institution), name.get("institution", ""))
    theirs = [found for found in of_title if not keeper or squashed(keeper) in map(squashed, found.each("a"))]
    if theirs and not any(said.shelfmark):
        return theirs
    return [field("852", a=where or keeper, j=mark) for where, mark in said.holdings or [(keeper, "")]]
