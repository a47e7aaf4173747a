"""Combine an item's own records with those of its volume, and of its serial or multi-volume work."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from horreo.core.findings import FindingCollector
from horreo.describe.dates import APPROXIMATE, DAY, YEAR, iso_date, most_exact, readings, span_start
from horreo.describe.model import Description, describe, merge
from horreo.describe.mods import Mods, describe_mods
from horreo.describe.mods.to_description import describes_issue, title_text
from horreo.describe.parse_labels import Label, names_edition, read_label, tidy_title
from horreo.describe.text import alnum_key, first

# The fields that a part inherits. A serial's dates, extent and identifiers apply only to the whole run.
_INHERITED = ("publisher", "place", "language", "subject", "coverage", "type", "material", "scheme")
_SERIAL_TYPES = re.compile(r"(?i)periodical|newspaper|serial|publication en s[eé]rie")


class Level(Enum):
    """A level says what a record describes. The level nearest to the item comes first."""

    ITEM = auto()
    VOLUME = auto()
    WHOLE = auto()  # the serial, or the work in several volumes


@dataclass(frozen=True)
class LevelDescription:
    """This is the description from one record, with the parsed record if it is MODS."""

    description: Description
    mods: Mods | None = None
    is_serial: bool = False  # catalogued as a newspaper or periodical


@dataclass(frozen=True)
class LevelContext:
    """This is what a METS says about its item outside the descriptive records."""

    in_serial: bool = False  # a TYPE attribute names a serial
    in_set: bool = False  # the item is part of a multi-volume work
    is_issue: bool = False  # the structMap shows the item as an issue or a volume
    is_article: bool = False
    labels: tuple[str, ...] = ()  # of the item, the likeliest first
    whole_labels: tuple[str, ...] = ()
    dates: tuple[str, ...] = ()  # labels of the item's div, and of its day, month and year
    names: tuple[str, ...] = ()  # identifiers and file names, which may spell out the date


@dataclass(frozen=True)
class CombinedLevels:
    """This is an item's description after its levels have been combined."""

    description: Description = field(default_factory=Description)  # from the records
    labelled: Description = field(default_factory=Description)  # from the METS labels, as a fallback
    is_part: bool = False  # an issue or a volume
    is_issue: bool = False  # an issue or a volume of a serial
    numbers: tuple[str, ...] = ()  # the numbering with captions, which the description may lack


def combine_levels(records: Mapping[Level, Sequence[LevelDescription]], context: LevelContext) -> CombinedLevels:
    """Describe an item as an issue of a serial, as a volume of a work, or as a work of its own."""
    own, volume, whole = (list(records[level]) for level in Level)
    item = merge([record.description for record in own])
    in_serial = not context.in_set and (
        context.in_serial
        or any(record.is_serial or (record.mods and describes_issue(record.mods)) for record in (*own, *volume, *whole))
        or any(map(_SERIAL_TYPES.search, item.type))
        or (bool(item.serial) and not context.is_issue and len(first(item.issued)) == DAY)
    )
    labels = [read_label(label) for label in context.labels]
    is_dated = any(len(date) > YEAR for date in (first(item.issued), *(iso_date(label.date) for label in labels)))
    if in_serial and (context.is_issue or context.is_article or is_dated or item.numbering):
        return _describe_issue(own, volume, whole, context)
    above = merge([record.description for record in (*volume, *whole)])
    labelled = describe(title=context.labels[:1])
    title = first(above.title or context.whole_labels or item.host or item.serial) if context.is_issue else ""
    if title and (context.in_set or (own and any(record.description.title for record in whole))):
        return CombinedLevels(_describe_volume(own, above, title), labelled, is_part=True)
    result = merge([item, above])
    is_part = bool(result.host) and context.is_issue
    return CombinedLevels(_refine_date(result, [_resolve_day(result.date, context)]), labelled, is_part=is_part)


def _describe_volume(own: list[LevelDescription], above: Description, whole: str) -> Description:
    """Describe one volume of a multi-volume work, whose title is `whole`."""
    item = _inherit(merge([record.description for record in own]), above, "creator", "contributor")
    numbers = [record.mods.titles[0].part_number for record in own if record.mods and record.mods.titles]
    whole = tidy_title(whole.partition(" : ")[0])
    relation = tuple(dict.fromkeys((whole, *item.relation)))
    numbering = item.numbering or tuple(filter(None, numbers[:1]))
    return replace(item, serial=(), serial_id=(), host=(whole,), relation=relation, numbering=numbering)


def _describe_issue(
    own: list[LevelDescription], volume: list[LevelDescription], whole: list[LevelDescription], context: LevelContext
) -> CombinedLevels:
    """Describe an issue or a volume of a serial."""
    own, volume, whole = _regroup(own, volume, whole)
    is_issue = not context.is_article
    item, of_volume = (merge([_as_part(record, is_issue) for record in level]) for level in (own, volume))
    of_whole = merge([record.description for record in whole])
    labels = [read_label(text) for text in (*item.title[:1], *context.labels)] if is_issue else []

    serial = _serial_title(own + volume, whole, item.serial or of_volume.serial, labels, context)
    numbering = item.numbering or next((label.numbering for label in labels[: len(item.title[:1])]), ())
    if len(numbering) < 2:
        numbering = (*of_volume.numbering, *numbering)
    # Some Dublin Core records identify their serial only by a URI in `relation`.
    related = () if serial else tuple(text for text in item.relation if re.fullmatch(r"\S*[:/]\S*", text))
    record_ids = [value for record in whole if record.mods for value in record.mods.record_ids] or of_whole.identifier
    result = replace(
        _inherit(_inherit(item, of_volume, "creator", "contributor", "edition"), of_whole),
        serial=serial,
        serial_id=(item.serial_id or of_volume.serial_id or tuple(record_ids) or related)[:1],
        host=(),
        relation=tuple(dict.fromkeys((*serial, *item.relation))),
        numbering=numbering,
        material=item.material or of_whole.material or ("print",),
    )
    label_dates = [label.date for label in labels]
    exact_first = sorted(map(iso_date, (*label_dates, *context.dates)), key=len, reverse=True)
    dates = [_resolve_day([*item.date, *label_dates], context), *exact_first, first(of_volume.issued)]
    editions = [text for text in (*item.title[:1], *context.labels[:1]) if names_edition(text) and text not in serial]
    labelled = describe(
        title=context.labels[:1],
        edition=editions[:1],
        numbering=next((label.numbering for label in labels if label.numbering), ()),
        issued=[most_exact(dates)],
        # If the record has a date that cannot be used, the label's date is unconfirmed.
        issued_qualifier=[APPROXIMATE] if item.date else [],
    )
    if not result.issued and not labelled.issued and (start := most_exact(map(span_start, item.date + of_volume.date))):
        result = replace(result, issued=(start,), issued_qualifier=(APPROXIMATE,))
    mods = next((record.mods for record in own if record.mods and record.mods.levels), None)
    numbers = mods.captioned_numbers() if mods and len(mods.levels) == len(numbering) else []
    return CombinedLevels(
        _refine_date(result, dates), labelled, is_part=is_issue, is_issue=is_issue, numbers=tuple(numbers)
    )


def _regroup(
    own: list[LevelDescription], volume: list[LevelDescription], whole: list[LevelDescription]
) -> tuple[list[LevelDescription], list[LevelDescription], list[LevelDescription]]:
    """Move each record to the level that its content shows. Many METS attach an issue's record to a higher div."""

    def is_of_issue(record: LevelDescription) -> bool:
        is_dated = len(first(record.description.issued)) == DAY and not record.description.issued_qualifier
        return bool(record.mods and describes_issue(record.mods)) or (is_dated and not record.is_serial)

    def is_of_serial(record: LevelDescription) -> bool:
        is_part = record.description.numbering or (record.mods and (record.mods.hosts or describes_issue(record.mods)))
        return record.is_serial and not (record.mods and (is_part or len(first(record.description.issued)) > YEAR))

    raised = [record for record in own if is_of_serial(record)]
    lowered = [record for record in (*volume, *whole) if is_of_issue(record)]
    own = [record for record in own if record not in raised] + lowered
    volume, whole = ([record for record in level if record not in lowered] for level in (volume, whole))
    return (own, volume, raised + whole) if own else (volume, [], raised + whole)


def _as_part(record: LevelDescription, is_issue: bool) -> Description:
    """Read a MODS record again, now that the item is known to be in a serial. Its findings are already reported."""
    return describe_mods(record.mods, FindingCollector(), is_issue) if record.mods else record.description


def _serial_title(
    near: list[LevelDescription],
    whole: list[LevelDescription],
    implied: tuple[str, ...],
    labels: list[Label],
    context: LevelContext,
) -> tuple[str, ...]:
    """Return the serial's title from the first source that has one: a host, the serial's record, or a label."""
    described = (record.description for record in near if _names_host(record))
    hosts = [title for description in described for title in description.serial or description.host]
    records = [
        title_text(record.mods.titles[0]) if record.mods else record.description.title[0].partition(" : ")[0]
        for record in whole
        if record.description.title
    ]
    within = [*implied, *(label.title for label in labels if label.title)]
    # Some suppliers repeat the issue's label, with its number and date, at every level.
    labelled = [read_label(text).title if text in context.labels else text for text in context.whole_labels]
    shorter = [title for title in within[:1] for text in labelled[:1] if alnum_key(text).startswith(alnum_key(title))]
    return tuple(filter(None, map(tidy_title, (*hosts, *records, *shorter, *labelled, *within))))[:1]


def _names_host(record: LevelDescription) -> bool:
    return record.mods is None or bool(record.mods.host.titles and not record.mods.host.is_collection)


def _inherit(part: Description, whole: Description, *more: str) -> Description:
    """Fill a part's empty fields from its whole. Keep the rights of both, so that the most restrictive can apply."""
    merged = merge([part, describe(whole.holdings, **{name: getattr(whole, name) for name in (*_INHERITED, *more)})])
    rights = tuple(dict.fromkeys(part.rights + whole.rights))
    return replace(merged, rights=rights, access_rights=tuple(dict.fromkeys(part.access_rights + whole.access_rights)))


def _refine_date(description: Description, others: Sequence[str]) -> Description:
    """Make the date of issue more exact, where one of the other dates falls within it."""
    if not description.issued or description.issued_qualifier:
        return description
    return replace(description, issued=(most_exact([description.issued[0], *others]),))


def _resolve_day(dates: Sequence[str], context: LevelContext) -> str:
    """Resolve an ambiguous date such as 01/02/1903, if the METS spells out exactly one of the possible days."""
    text = " ".join((*context.names, *context.labels, *context.dates))
    for days in map(readings, dates):
        matches = [day for day in days if re.search(r"(?<!\d)" + day.replace("-", "[-_./]?"), text)]
        if len(days) > 1 and len(matches) == 1:
            return matches[0]
    return ""
