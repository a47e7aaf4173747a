"""One description of an item from its own records and those of its volume and its serial or multi-volume work."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from horreo.core.findings import FindingCollector
from horreo.describe.dates import APPROXIMATE, DAY, YEAR, iso_date, most_exact, readings, span_start
from horreo.describe.model import Description, describe, merge
from horreo.describe.mods import Mods, describe_mods
from horreo.describe.mods.description import describes_issue, title_text
from horreo.describe.parse_labels import Label, names_edition, read_label, tidy_title
from horreo.describe.text import squashed

# What a part shares with its whole. A serial's dates, extent and identifiers are those of the whole run.
_INHERITED = ("publisher", "place", "language", "subject", "coverage", "type", "material", "scheme")
_SERIAL_TYPES = re.compile(r"(?i)periodical|newspaper|serial|publication en s[eé]rie")


class Level(Enum):
    """What a record is about, the nearest first."""

    ITEM = auto()
    VOLUME = auto()
    WHOLE = auto()  # the serial, or the work in several volumes


@dataclass(frozen=True)
class LevelDescription:
    """What one record says."""

    description: Description
    mods: Mods | None = None
    is_serial: bool = False  # it is catalogued as a newspaper or periodical


@dataclass(frozen=True)
class LevelContext:
    """What a METS says of its item outside the records."""

    in_serial: bool = False  # some type names a serial
    in_set: bool = False
    is_issue: bool = False  # the structure makes it an issue or a volume of something
    is_article: bool = False
    labels: tuple[str, ...] = ()  # of the item, the likeliest first
    whole_labels: tuple[str, ...] = ()
    dates: tuple[str, ...] = ()  # labels of the item's div, and of its day, month and year
    names: tuple[str, ...] = ()  # identifiers and file names, which may spell out the date


@dataclass(frozen=True)
class Placed:
    description: Description = field(default_factory=Description)  # from the records
    labelled: Description = field(default_factory=Description)  # from the labels, for what no record gives
    is_part: bool = False  # an issue or a volume
    is_issue: bool = False  # such a part of a serial
    numbers: tuple[str, ...] = ()  # the numbering with captions, where the description has it without


def place_item(statements: Mapping[Level, Sequence[LevelDescription]], context: LevelContext) -> Placed:
    """Describe an item as an issue of a serial, as a volume of a work, or as a work of its own."""
    own, volume, whole = (list(statements[level]) for level in Level)
    said = merge([one.description for one in own])
    in_serial = not context.in_set and (
        context.in_serial
        or any(one.is_serial or (one.mods and describes_issue(one.mods)) for one in (*own, *volume, *whole))
        or any(map(_SERIAL_TYPES.search, said.type))
        or (bool(said.serial) and not context.is_issue and len(_issued(said)) == DAY)
    )
    labels = [read_label(label) for label in context.labels]
    is_dated = any(len(found) > YEAR for found in (_issued(said), *(iso_date(label.date) for label in labels)))
    if in_serial and (context.is_issue or context.is_article or is_dated or said.numbering):
        return _issue(own, volume, whole, context)
    above = merge([one.description for one in (*volume, *whole)])
    labelled = describe(title=context.labels[:1])
    title = "".join((above.title or context.whole_labels or said.host or said.serial)[:1]) if context.is_issue else ""
    if own and (context.in_set or any(one.description.title for one in whole)) and title:
        return Placed(_volume(own, above, title), labelled, is_part=True)
    if context.in_set and title:
        return Placed(_volume([], above, title), labelled, is_part=True)
    found = merge([said, above])
    return Placed(
        _with_date(found, [_shown(found.date, context)]), labelled, is_part=bool(found.host) and context.is_issue
    )


def _volume(own: list[LevelDescription], above: Description, whole: str) -> Description:
    """Describe one volume of a work in several, which is no serial."""
    said = _inherit(merge([one.description for one in own]), above, "creator", "contributor")
    numbers = [one.mods.titles[0].part_number for one in own if one.mods and one.mods.titles]
    whole = tidy_title(whole.partition(" : ")[0])
    relation = tuple(dict.fromkeys((whole, *said.relation)))
    numbering = said.numbering or tuple(filter(None, numbers[:1]))
    return replace(said, serial=(), serial_id=(), host=(whole,), relation=relation, numbering=numbering)


def _issue(
    own: list[LevelDescription], volume: list[LevelDescription], whole: list[LevelDescription], context: LevelContext
) -> Placed:
    """Describe an issue or a volume of a serial."""
    own, volume, whole = _regrouped(own, volume, whole)
    is_issue = not context.is_article
    said, of_volume = (merge([_as_part(one, is_issue) for one in level]) for level in (own, volume))
    of_whole = merge([one.description for one in whole])
    labels = [read_label(text) for text in (*said.title[:1], *context.labels)] if is_issue else []

    named = _serial_title(own + volume, whole, said.serial or of_volume.serial, labels, context)
    numbering = said.numbering or next((label.numbering for label in labels[: len(said.title[:1])]), ())
    if len(numbering) < 2:
        numbering = (*of_volume.numbering, *numbering)
    # A bare Dublin Core relation is all that some records say of their serial.
    related = [text for text in said.relation if re.fullmatch(r"\S*[:/]\S*", text)]
    of_record = [value for one in whole if one.mods for value in one.mods.record_ids] or of_whole.identifier
    found = replace(
        _inherit(_inherit(said, of_volume, "creator", "contributor", "edition"), of_whole),
        serial=named,
        serial_id=(said.serial_id or of_volume.serial_id or tuple(of_record) or tuple(related) * (not named))[:1],
        host=(),
        relation=tuple(dict.fromkeys((*named, *said.relation))),
        numbering=numbering,
        material=said.material or of_whole.material or ("print",),
    )
    dates = [
        _shown([*said.date, *(label.date for label in labels)], context),
        *sorted(
            (iso_date(text) for text in (*(label.date for label in labels), *context.dates)), key=len, reverse=True
        ),
        _issued(of_volume),
    ]
    labelled = describe(
        title=context.labels[:1],
        edition=[text for text in (*said.title[:1], *context.labels[:1]) if names_edition(text) and text not in named][
            :1
        ],
        numbering=next((label.numbering for label in labels if label.numbering), ()),
        issued=[most_exact(dates)],
        # The record has a date that gave nothing, so it does not vouch for the label's.
        issued_qualifier=[APPROXIMATE] * bool(said.date),
    )
    if not found.issued and not labelled.issued and (start := most_exact(map(span_start, said.date + of_volume.date))):
        found = replace(found, issued=(start,), issued_qualifier=(APPROXIMATE,))
    mods = next((one.mods for one in own if one.mods and one.mods.levels), None)
    numbers = mods.captioned_numbers() if mods and len(mods.levels) == len(numbering) else []
    return Placed(_with_date(found, dates), labelled, is_issue, is_issue, tuple(numbers))


def _regrouped(
    own: list[LevelDescription], volume: list[LevelDescription], whole: list[LevelDescription]
) -> tuple[list[LevelDescription], list[LevelDescription], list[LevelDescription]]:
    """Move each record to the level that its content shows: many a METS hangs the issue's record on a higher div."""

    def is_of_issue(one: LevelDescription) -> bool:
        is_dated = len(_issued(one.description)) == DAY and not one.description.issued_qualifier
        return (
            describes_issue(one.mods) or (is_dated and not one.is_serial)
            if one.mods
            else is_dated and not one.is_serial
        )

    def is_of_serial(one: LevelDescription) -> bool:
        is_part = one.description.numbering or (one.mods and (one.mods.hosts or describes_issue(one.mods)))
        return one.is_serial and not (one.mods and (is_part or len(_issued(one.description)) > YEAR))

    raised = [one for one in own if is_of_serial(one)]
    lowered = [one for one in (*volume, *whole) if is_of_issue(one)]
    own = [one for one in own if one not in raised] + lowered
    volume, whole = ([one for one in level if one not in lowered] for level in (volume, whole))
    return (own, volume, raised + whole) if own else (volume, [], raised + whole)


def _as_part(one: LevelDescription, is_issue: bool) -> Description:
    """Read a MODS record again, now that it is known to be of an issue. Its faults have been reported."""
    return describe_mods(one.mods, FindingCollector(), is_issue) if one.mods else one.description


def _serial_title(
    near: list[LevelDescription],
    whole: list[LevelDescription],
    implied: tuple[str, ...],
    labels: list[Label],
    context: LevelContext,
) -> tuple[str, ...]:
    """Return the serial's title: the host's, the serial's own record's, its div's label, or that within the issue's."""
    hosts = [title for one in near if _names_host(one) for title in _wholes(one.description)]
    records = [
        title_text(one.mods.titles[0]) if one.mods else one.description.title[0].partition(" : ")[0]
        for one in whole
        if one.description.title
    ]
    within = [*implied, *(label.title for label in labels if label.title)]
    # Some label every level with the issue's number and date.
    labelled = [read_label(text).title if text in context.labels else text for text in context.whole_labels]
    shorter = [title for title in within[:1] for text in labelled[:1] if squashed(text).startswith(squashed(title))]
    return tuple(filter(None, map(tidy_title, (*hosts, *records, *shorter, *labelled, *within))))[:1]


def _names_host(one: LevelDescription) -> bool:
    return one.mods is None or bool(one.mods.host.titles and not one.mods.host.is_collection)


def _wholes(description: Description) -> tuple[str, ...]:
    return description.serial or description.host


def _inherit(part: Description, whole: Description, *more: str) -> Description:
    """Fill what a part lacks from its whole. Every statement of rights is kept, so that the narrowest can decide."""
    merged = merge([part, describe(whole.holdings, **{name: getattr(whole, name) for name in (*_INHERITED, *more)})])
    rights = {name: (*getattr(part, name), *getattr(whole, name)) for name in ("rights", "access_rights")}
    return replace(merged, rights=_once(rights["rights"]), access_rights=_once(rights["access_rights"]))


def _once(values: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(values))


def _issued(description: Description) -> str:
    return "".join(description.issued[:1])


def _with_date(description: Description, others: Sequence[str]) -> Description:
    """Make the date of issue more exact, where one of the other dates falls within it."""
    if not description.issued or description.issued_qualifier:
        return description
    return replace(description, issued=(most_exact([_issued(description), *others]),))


def _shown(dates: Sequence[str], context: LevelContext) -> str:
    """Return the day that a date such as 01/02/1903 means, if the METS spells out just one of its readings."""
    text = " ".join((*context.names, *context.labels, *context.dates))
    for found in map(readings, dates):
        spelt = [day for day in found if re.search(r"(?<!\d)" + day.replace("-", "[-_./]?"), text)]
        if found[1:] and len(spelt) == 1:
            return spelt[0]
    return ""
