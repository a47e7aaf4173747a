"""The description that a MODS record gives."""

import re
from collections.abc import Sequence
from dataclasses import replace

from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.describe import coordinates
from horreo.describe.dates import APPROXIMATE, DAY, iso_date, most_exact
from horreo.describe.material_types import material_of
from horreo.describe.model import Description, describe
from horreo.describe.mods.record import Date, Mods, Term, Title, parse_mods
from horreo.describe.parse_labels import read_label, split_numbering, tidy_title

_DCMI = {
    "text": "Text", "notated music": "Text", "manuscript": "Text", "cartographic": "Image", "still image": "Image",
    "sound recording": "Sound", "moving image": "MovingImage", "three dimensional object": "PhysicalObject",
}  # fmt: skip


def read_mods(record: xml.Element, collector: FindingCollector) -> Description:
    """Return the description given by a `mods` element."""
    return describe_mods(parse_mods(record), collector)


def describe_mods(mods: Mods, collector: FindingCollector, is_issue: bool = False) -> Description:
    """Return the description given by a record. `is_issue` says that its METS shows it to be part of a serial."""
    imprint, hosts = mods.imprint, mods.hosts
    is_issue = is_issue or describes_issue(mods)
    # A serial and its issues go by the title proper.
    titles = [title_text(title, subtitled=not hosts and not is_issue) for title in mods.titles]
    if hosts and mods.titles and mods.titles[0].type == "alternative":  # a volume that is known by its host's title
        titles.insert(0, "")
    wholes = [tidy_title(title_text(host.titles[0])) for host in hosts if host.titles]
    in_serial = _is_in_serial(mods, is_issue)
    # An issue has its serial's subjects, and its imprint and language unless it gives its own.
    subjects = [subject for part in (mods, *hosts) for subject in part.subjects]
    terms = [term for subject in subjects for term in subject.terms]
    issued, is_approximate = _issued(mods)
    found = describe(
        _holdings(mods),
        scheme=["MODS"],
        title=titles[:1],
        alternative=titles[1:],
        creator=[name.text for name in mods.names if name.is_creator],
        contributor=[name.text for name in mods.names if not name.is_creator],
        publisher=imprint.publishers or mods.host.imprint.publishers,
        place=imprint.places or mods.host.imprint.places,
        edition=mods.editions,
        date=_written(imprint.issued) + _written(imprint.created) or _written(_other_dates(mods)),
        created=_written(imprint.created),
        issued=[issued],
        issued_qualifier=[APPROXIMATE] * is_approximate,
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
        relation=wholes,
        host=[] if in_serial else wholes,
        serial=wholes[: len(mods.host.titles[:1])] if in_serial else [],
        serial_id=mods.host.record_ids or [value for _, value in mods.host.identifiers] if in_serial else [],
        numbering=[f"{level.caption} {level.number}".strip() for level in mods.levels],
        rights=mods.access_conditions,
        scale=map(coordinates.stated_scale, mods.scales),
        bbox=coordinates.union(coordinates.read_statement(text, "MODS", collector) for text in mods.coordinates),
    )
    return _with_issue_title(found, mods) if is_issue and mods.titles else found


def describes_issue(mods: Mods) -> bool:
    """Tell whether the record itself shows that it is of one issue, rather than of a serial, an article or a book."""
    genres = " ".join(mods.genres).lower()
    if re.search("article|chapter|page", genres):
        return False
    has_day = len(_issued(mods)[0]) == DAY
    # An article may have the same host and numbers as its issue, but no host's title is missing from a citation.
    is_numbered = any(level.type == "issue" for level in mods.levels) and not (mods.host.titles or mods.names)
    return bool(re.search(r"\bissue\b", genres)) or (has_day and (is_numbered or is_serial(mods)))


def is_serial(mods: Mods) -> bool:
    """Tell whether the record's issuance or genre is that of a newspaper or periodical."""
    genres = {genre.lower().rstrip("s") for genre in mods.genres}
    return mods.imprint.issuance in ("serial", "continuing") or bool(genres & {"newspaper", "periodical", "journal"})


def _is_in_serial(mods: Mods, is_issue: bool) -> bool:
    """Tell whether the host is a serial. It is taken for one unless something shows it to be a book or a collection."""
    if is_serial(mods.host) or mods.host.is_collection:
        return is_serial(mods.host)
    if is_issue:
        return True
    # Some call a single issue monographic.
    is_book = "monograph" in mods.imprint.issuance and len(_issued(mods)[0]) < DAY
    return not is_book and "monograph" not in mods.host.imprint.issuance and _material(mods, is_issue) == "print"


def title_text(title: Title, subtitled: bool = False) -> str:
    """Return a title with its part number and part name."""
    words = " : ".join(filter(None, (title.main, title.subtitle if subtitled or not title.main else "")))
    numbered = f"{words} {title.part_number}".strip()
    stop = "." if title.part_name and numbered[-1:].isalnum() else ""
    return f"{numbered}{stop} {title.part_name}".strip().rstrip(" :;/=")


def _with_issue_title(found: Description, mods: Mods) -> Description:
    """Take from an issue's own title what the rest of its record lacks. Many give the serial's title there."""
    title = mods.titles[0]
    numbering = found.numbering or tuple(split_numbering(title.part_number))
    if title.part_number and not title.type:  # it is the issue's number, and no part of a name
        found = replace(found, title=tuple(filter(None, [title_text(replace(title, part_number=""))])))
    label = read_label(title.main)
    serial = found.serial or tuple(filter(None, [label.title]))
    return replace(found, serial=serial, numbering=numbering or label.numbering)


def _heading(terms: Sequence[Term]) -> str:
    return " -- ".join(term.text for term in terms)


def _holdings(mods: Mods) -> list[tuple[str, str]]:
    """List the copies. The Galician rules put the library's code in the host's recordOrigin."""
    found = list(mods.copies)
    for host in mods.hosts:
        keeper = "".join(host.record_origins[:1])
        found += [(keeper or place, mark) for place, mark in host.copies] or [(keeper, "")]
    return found + [copy for original in mods.originals for copy in original.copies]


def _other_dates(mods: Mods) -> tuple[Date, ...]:
    """Return the dates that stand in where the record has no date of issue or creation."""
    of_originals = tuple(date for original in mods.originals for date in original.imprint.issued)
    return mods.part_dates or mods.imprint.copyrighted or of_originals


def _written(dates: Sequence[Date]) -> list[str]:
    """Return the dates as written, with the start and the end of a span joined."""
    texts: list[str] = []
    for before, date in zip((None, *dates), dates, strict=False):
        if date.point == "end" and before and before.point == "start":
            texts[-1] += "" if date.text == before.text else "/" + date.text.replace("9999", "")
        else:
            texts.append(date.text)
    return texts


def _issued(mods: Mods) -> tuple[str, bool]:
    """Return the date of issue, and whether it is approximate. The start of a span stands for the span."""
    stated = (*mods.imprint.issued, *mods.host.part_dates, *mods.part_dates)
    dates = stated or mods.imprint.created or _other_dates(mods)
    usable = [date for date in dates if date.qualifier != "questionable" and date.point != "end"]
    issued = most_exact(iso_date(date.text) for date in sorted(usable, key=lambda date: not date.is_key))
    is_span = any(date.point == "end" and iso_date(date.text) != issued for date in dates)
    giving = [date for date in usable if issued and iso_date(date.text) == issued]
    doubts = [date.qualifier == APPROXIMATE or (is_span and date.point == "start") for date in giving]
    return issued, bool(doubts) and all(doubts)


def _material(mods: Mods, is_issue: bool) -> str:
    material = material_of(mods.resource_types)
    if material in ("", "print") and mods.is_manuscript:
        return "manuscript"
    return material or ("print" if mods.hosts or is_issue else "")
