"""Build the MARC record of a serial's issue from the issue's own metadata and the serial's record."""

import re
from dataclasses import replace

from horreo.access.marc import from_mods
from horreo.access.marc.issue_designation import Designation, enumeration, issue_designation, name_parts
from horreo.access.marc.supplier_records import SupplierRecords
from horreo.access.stored_item import description_of
from horreo.core.findings import FindingCollector
from horreo.describe.dates import YEAR
from horreo.describe.model import Description, without_approximate_day
from horreo.describe.mods import Mods, describe_mods, parse_mods
from horreo.describe.mods.to_description import describes_issue, title_text
from horreo.describe.text import alnum_key
from horreo.marc.fixed_fields import build_record, language_fields
from horreo.marc.record import Field, Record, display_text, field
from horreo.storage.catalogue.queries import Item

_NOTE = "Issue record made by Horreo from the data delivered with the issue, and from what they say of its title."


def is_issue(item: Item, sources: SupplierRecords) -> bool:
    """Return whether the item is an issue of a serial. A host is not enough: chapters and map sheets have one too."""
    description = description_of(item)
    issuance = "" if sources.mods is None else parse_mods(sources.mods).host.imprint.issuance
    if sources.work or description.host or "monograph" in issuance or description.material[:1] not in ((), ("print",)):
        return False
    has_title = bool(description.serial or description.serial_id or sources.serial)
    if name_parts(item) and (has_title or sources.mods is not None):
        return True
    is_dated = any(len(date) > len("YYYY") for date in description.issued)
    # Without one of these signs, the numbers describe a whole run rather than one issue.
    is_part = sources.mods is not None or bool(description.serial) or bool(description.serial_id and not sources.serial)
    return has_title and is_part and (is_dated or bool(description.numbering) or bool(issuance))


def issue_record(item: Item, sources: SupplierRecords, more: list[Field]) -> Record:
    merged, name = description_of(item), name_parts(item)
    of_issue, of_serial = _issue_and_serial(sources, merged)
    issue = _own_description(merged, sources, of_issue)
    own, host, serial = (
        from_mods.as_marc(record or Mods()) for record in (of_issue, of_issue and of_issue.host, of_serial)
    )
    title = sources.serial or (serial if of_serial else host)

    def inherit(tags: str, *nearer: Record) -> list[Field]:
        records = (*nearer, *sources.holdings, title, host)
        return next((fields for record in records if (fields := record.tagged(tags))), [])

    patterns = inherit("85[345]", own, host)
    basic = [pattern for pattern in patterns if pattern.tag == "853"]
    pattern = basic[0] if len(basic) == 1 else None  # with several, there is no telling which one applied
    designation = issue_designation(issue, of_issue, name, pattern)
    heading = next(iter(inherit("245")), field("245", "00", a=merged.serial[:1]))
    imprint = next((f for f in inherit("26[04]") if f.tag == "260" or f.indicator2 in " 1"), field("260"))
    languages = [entry for entry in language_fields(issue.language) if entry.subfields]
    fields = [
        *(languages or inherit("041|546") or language_fields(re.findall("[a-z]{3}", title.control("008")[35:38]))),
        _title(heading, designation, issue, item),
        *(field("246", "3 ", a=text) for text in _other_titles(issue, of_issue, merged) if heading.subfields),
        field("250", a=designation.edition),
        field("260", a=issue.place or imprint.each("a"), b=issue.publisher or imprint.each("b"), c=designation.date),
        *(field("300", a=value) for value in issue.physical),
        *inherit("310"),
        *own.tagged("500|6..|752"),
        *host.tagged("500"),  # by the Galician rules, notes on this issue
        *(field("500", a=note) for note in designation.notes),
        *(field("520", a=value) for value in issue.description),
        field("588", a=_NOTE),
        *inherit("6.."),
        *(field("653", a=value) for value in issue.subject if not (of_issue or of_serial)),
        *(field("720", a=value) for value in (*issue.creator, *issue.contributor)),
        *inherit("752"),
        _host_entry(title, host, heading=heading, imprint=imprint, designation=designation, merged=merged),
        *_locations(issue, [copy for record in (*sources.holdings, title) for copy in record.tagged("852")], name),
        *patterns,
        enumeration(pattern, designation),
        *own.tagged("86[678]"),
        *host.tagged("86[678]"),
    ]
    fixed = title.control("008").ljust(40, "|")
    if pattern and fixed[18] == "|" and re.fullmatch("[a-kmqstw]", frequency := "".join(pattern.each("w"))):
        fixed = fixed[:18] + frequency + fixed[19:]
    return build_record(item.id, item.ingested, "ab", designation.date, fields + more, inherited=fixed)


def _issue_and_serial(sources: SupplierRecords, merged: Description) -> tuple[Mods | None, Mods | None]:
    """Return the issue's own MODS record and the serial's, where they came with the item."""
    records = [parse_mods(element) for element in (sources.mods, *sources.other_mods) if element is not None]

    def describes_serial(record: Mods) -> bool:
        if not record.titles or record.hosts or record.levels or describes_issue(record):
            return False
        is_named = alnum_key(title_text(record.titles[0])) in map(alnum_key, merged.serial)
        # An issue's own record may have the serial's title too, but with the issue's date.
        issued = describe_mods(record, FindingCollector()).issued
        return is_named and not (issued and issued == merged.issued and record is records[0])

    own = next((record for record in records[:1] if not describes_serial(record)), None)
    return own, next(filter(describes_serial, records), None)


def _own_description(merged: Description, sources: SupplierRecords, own: Mods | None) -> Description:
    """Return the description without the dates and extent of the whole run, which came from the serial's record."""
    if sources.serial is None:
        return merged
    if own is None:
        issued = tuple(date for date in merged.issued if len(date) > YEAR)
        part = merged if merged.serial else Description()
        return Description(issued=issued, numbering=part.numbering, edition=part.edition)
    description = describe_mods(own, FindingCollector())
    description = description if merged.issued_qualifier else without_approximate_day(description)
    return replace(description, numbering=merged.numbering) if merged.serial else description


def _other_titles(description: Description, own: Mods | None, merged: Description) -> list[str]:
    """Return the issue's own titles, leaving out the serial's title and the title generated from it."""
    titles = describe_mods(own, FindingCollector(), is_issue=True).title if own else description.title
    prefixes, serials = tuple(f"{serial} - " for serial in merged.serial), set(map(alnum_key, merged.serial))
    return [text for text in titles if alnum_key(text) not in serials and not text.startswith(prefixes)]


def _plain(texts: list[str]) -> str:
    return display_text(" ".join(texts))


def _title(heading: Field, designation: Designation, description: Description, item: Item) -> Field:
    """Return the 245: the serial's title and the designation, or the issue's own title if no serial is named."""
    if serial := _plain(heading.each("anp")):
        skipped = heading.indicator2 if heading.indicator2.isdigit() else "0"
        return field("245", f"0{skipped}", a=" - ".join(filter(None, (serial, str(designation)))))
    return field("245", "00", a=description.title[:1] or item.title or f"[{item.id}]")


def _host_entry(
    title: Record, host: Record, *, heading: Field, imprint: Field, designation: Designation, merged: Description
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
        g=str(designation),
        w=[value for value in (number, lccn and f"(DLC){lccn}") if value] or [n for n in merged.serial_id if n != issn],
        x=issn,
        z=title.first("020", "a") or host.first("020", "a"),
    )
    return entry if entry.each("twx") else field("773")


def _locations(description: Description, of_title: list[Field], name: dict[str, str]) -> list[Field]:
    """Return the issue's 852 fields. The serial's record may list many libraries, but only one supplied this issue."""
    holder = next(filter(None, description.institution), name.get("institution", ""))
    matching = [entry for entry in of_title if not holder or alnum_key(holder) in map(alnum_key, entry.each("a"))]
    if matching and not any(description.shelfmark):
        return matching
    return [field("852", a=where or holder, j=mark) for where, mark in description.holdings or [(holder, "")]]
