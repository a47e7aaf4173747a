"""Convert a parsed MODS record to a description."""

import re
from collections.abc import Sequence
from dataclasses import replace

from horreo.core.findings import FindingCollector
from horreo.describe import coordinates
from horreo.describe.dates import APPROXIMATE, DAY, iso_date, most_exact
from horreo.describe.material_types import material_of
from horreo.describe.model import Description, describe
from horreo.describe.mods.parse import Date, Mods, SubjectTerm, Title
from horreo.describe.parse_labels import read_label, split_numbering, tidy_title
from horreo.describe.text import first

_DCMI = {
    "text": "Text", "notated music": "Text", "manuscript": "Text", "cartographic": "Image", "still image": "Image",
    "sound recording": "Sound", "moving image": "MovingImage", "three dimensional object": "PhysicalObject",
}  # fmt: skip


def describe_mods(mods: Mods, collector: FindingCollector, is_issue: bool = False) -> Description:
    """Return a record's description. Pass `is_issue` if the METS shows that the item is an issue of a serial."""
    imprint, hosts = mods.imprint, mods.hosts
    is_issue = is_issue or describes_issue(mods)
    # Serials and issues use the title proper, without the subtitle.
    titles = [title_text(title, subtitled=not hosts and not is_issue) for title in mods.titles]
    if hosts and mods.titles and mods.titles[0].type == "alternative":  # a volume that is known by its host's title
        titles.insert(0, "")
    host_titles = [tidy_title(title_text(host.titles[0])) for host in hosts if host.titles]
    in_serial = _is_in_serial(mods, is_issue)
    # An issue inherits its serial's subjects, and its imprint and language unless it has its own.
    subjects = [subject for part in (mods, *hosts) for subject in part.subjects]
    terms = [term for subject in subjects for term in subject.terms]
    issued, is_approximate = _issued(mods)
    result = describe(
        _holdings(mods),
        scheme=["MODS"],
        title=titles[:1],
        alternative=titles[1:],
        creator=[name.text for name in mods.names if name.is_creator],
        contributor=[name.text for name in mods.names if not name.is_creator],
        publisher=imprint.publishers or mods.host.imprint.publishers,
        place=imprint.places or mods.host.imprint.places,
        edition=mods.editions,
        date=_date_texts(imprint.issued) + _date_texts(imprint.created) or _date_texts(_other_dates(mods)),
        created=_date_texts(imprint.created),
        issued=[issued],
        issued_qualifier=[APPROXIMATE] if is_approximate else [],
        language=mods.languages or mods.host.languages,
        subject=[_heading(subject.terms) for subject in subjects if not subject.places],
        coverage=[
            *(term.text for term in terms if term.kind == "geographic"),
            *(_heading(place) for subject in subjects for place in subject.places),
            *(term.text for term in terms if term.kind == "temporal"),
        ],
        description=mods.abstracts,
        physical=mods.extents,
        format=mods.media_types,
        type=[_DCMI.get(kind.lower().partition("-")[0], kind) for kind in mods.resource_types],
        material=[_material(mods, is_issue)],
        identifier=[*(value for _, value in mods.identifiers), *mods.record_ids],
        source=[title_text(original.titles[0]) for original in mods.originals if original.titles],
        relation=host_titles,
        host=[] if in_serial else host_titles,
        serial=host_titles[:1] if in_serial and mods.host.titles else [],
        serial_id=mods.host.record_ids or [value for _, value in mods.host.identifiers] if in_serial else [],
        numbering=[f"{level.caption} {level.number}".strip() for level in mods.levels],
        rights=mods.access_conditions,
        scale=map(coordinates.stated_scale, mods.scales),
        bbox=coordinates.union(coordinates.read_box_statement(text, "MODS", collector) for text in mods.coordinates),
    )
    return _with_issue_title(result, mods) if is_issue and mods.titles else result


def describes_issue(mods: Mods) -> bool:
    """Return True if the record's content shows that it describes one issue, not a serial, article or book."""
    genres = " ".join(mods.genres).lower()
    if re.search("article|chapter|page", genres):
        return False
    has_day = len(_issued(mods)[0]) == DAY
    # An article may have the same host and numbers as its issue, but its citation always has the host's title.
    is_numbered = any(level.type == "issue" for level in mods.levels) and not (mods.host.titles or mods.names)
    return bool(re.search(r"\bissue\b", genres)) or (has_day and (is_numbered or is_serial(mods)))


def is_serial(mods: Mods) -> bool:
    """Return True if the record's issuance or genre is that of a newspaper or periodical."""
    genres = {genre.lower().rstrip("s") for genre in mods.genres}
    return mods.imprint.issuance in ("serial", "continuing") or bool(genres & {"newspaper", "periodical", "journal"})


def _is_in_serial(mods: Mods, is_issue: bool) -> bool:
    """Return True if the host is a serial, which is assumed unless something marks it as a book or a collection."""
    if is_serial(mods.host) or mods.host.is_collection:
        return is_serial(mods.host)
    if is_issue:
        return True
    # Some cataloguers mark a single issue as monographic.
    is_book = "monograph" in mods.imprint.issuance and len(_issued(mods)[0]) < DAY
    return not is_book and "monograph" not in mods.host.imprint.issuance and _material(mods, is_issue) == "print"


def title_text(title: Title, subtitled: bool = False) -> str:
    """Return a title with its part number and part name."""
    words = " : ".join(filter(None, (title.main, title.subtitle if subtitled or not title.main else "")))
    numbered = f"{words} {title.part_number}".strip()
    stop = "." if title.part_name and numbered[-1:].isalnum() else ""
    return f"{numbered}{stop} {title.part_name}".strip().rstrip(" :;/=")


def _with_issue_title(result: Description, mods: Mods) -> Description:
    """Fill an issue's missing serial title and numbering from its own title, where many records put them."""
    title = mods.titles[0]
    numbering = result.numbering or tuple(split_numbering(title.part_number))
    if title.part_number and not title.type:  # the issue's number is not part of its title
        result = replace(result, title=tuple(filter(None, [title_text(replace(title, part_number=""))])))
    label = read_label(title.main)
    serial = result.serial or tuple(filter(None, [label.title]))
    return replace(result, serial=serial, numbering=numbering or label.numbering)


def _heading(terms: Sequence[SubjectTerm]) -> str:
    return " -- ".join(term.text for term in terms)


def _holdings(mods: Mods) -> list[tuple[str, str]]:
    """Return each copy's institution and shelfmark. Galician records have the library in the host's recordOrigin."""
    result = list(mods.copies)
    for host in mods.hosts:
        library = first(host.record_origins)
        result += [(library or place, mark) for place, mark in host.copies] or [(library, "")]
    return result + [copy for original in mods.originals for copy in original.copies]


def _other_dates(mods: Mods) -> tuple[Date, ...]:
    """Return the fallback dates for a record that has no date of issue or creation."""
    of_originals = tuple(date for original in mods.originals for date in original.imprint.issued)
    return mods.part_dates or mods.imprint.copyrighted or of_originals


def _date_texts(dates: Sequence[Date]) -> list[str]:
    """Return the dates as written, with the start and the end of a span joined."""
    texts: list[str] = []
    for before, date in zip((None, *dates), dates, strict=False):
        if date.point == "end" and before and before.point == "start":
            texts[-1] += "" if date.text == before.text else "/" + date.text.replace("9999", "")
        else:
            texts.append(date.text)
    return texts


def _issued(mods: Mods) -> tuple[str, bool]:
    """Return the date of issue, and whether it is approximate. For a span, use its start."""
    stated = (*mods.imprint.issued, *mods.host.part_dates, *mods.part_dates)
    dates = stated or mods.imprint.created or _other_dates(mods)
    usable = [date for date in dates if date.qualifier != "questionable" and date.point != "end"]
    issued = most_exact(iso_date(date.text) for date in sorted(usable, key=lambda date: not date.is_key))
    is_span = any(date.point == "end" and iso_date(date.text) != issued for date in dates)
    sources = [date for date in usable if issued and iso_date(date.text) == issued]
    approximate = [date.qualifier == APPROXIMATE or (is_span and date.point == "start") for date in sources]
    return issued, bool(approximate) and all(approximate)


def _material(mods: Mods, is_issue: bool) -> str:
    material = material_of(mods.resource_types)
    if material in ("", "print") and mods.is_manuscript:
        return "manuscript"
    return material or ("print" if mods.hosts or is_issue else "")
