"""An item's place in a serial: from its record, and from its name where the record does not say."""

import re
from dataclasses import dataclass
from functools import cache

from horreo.config.profile import load_profile
from horreo.describe.dates import iso_date
from horreo.ingest.rules import names
from horreo.storage.catalogue.queries import Item


@dataclass(frozen=True)
class Placing:
    serial: str | None  # its title; else its code or control number; None if the item is no issue
    serial_id: str | None
    code: str | None
    issued: str | None
    edition: str | None
    numbering: str | None
    institution: str | None  # that holds the original
    approximate: bool = False  # the record does not vouch for `issued`


def placing(held: Item) -> Placing:
    def first(field: str) -> str | None:
        return next(filter(None, held.description.get(field, ())), None)

    name = _named(held)
    numbering, edition, suffix = ", ".join(held.description.get("numbering", ())), first("edition"), name.get("edition")
    # What follows the date in a name is an edition or the issue's number.
    if suffix and suffix.isdigit() and not numbering:
        numbering = suffix
    elif suffix and suffix.lstrip("0") not in re.findall("[1-9][0-9]*", numbering):
        edition = edition or suffix
    # A record may list the copies of many institutions, and the name says whose this one is.
    keepers = list(filter(None, held.description.get("institution", ())))
    own = [keeper for keeper in keepers if names.same_name(keeper, name.get("institution", ""))]
    return Placing(
        first("serial") or name.get("title") or first("serial_id"),
        first("serial_id"),
        name.get("title"),
        _issued(held, first("issued"), name.get("date")),
        edition,
        numbering or None,
        next(iter(own or keepers), name.get("institution")),
        bool(first("issued_qualifier")),
    )


@cache
def _pattern() -> re.Pattern[str]:
    return re.compile(load_profile("mdg").names.issue or "")


def _named(held: Item) -> dict[str, str]:
    """The parts of a Galician issue's name. Nothing for a name that only looks like one."""
    match, said = _pattern().fullmatch(held.id), held.description
    if not (match and (day := names.iso_date(match["date"]))):
        return {}
    if not (said.get("serial") or said.get("serial_id")):
        schemes, mark = said.get("scheme", ()), held.id.partition("_")[2]
        if "MARC" in schemes or any(names.same_name(mark, stated) for stated in said.get("shelfmark", ())):
            return {}
        if not ("MODS" in schemes or held.contract or said.get("issued") == [day]):
            return {}
    return {part: value for part, value in match.groupdict().items() if value} | {"date": day}


def _issued(held: Item, stated: str | None, named: str | None) -> str | None:
    """A day that the record gives and does not vouch for is there to fill a calendar, and so is the name's."""
    if (
        not named
        or held.description.get("issued_qualifier")
        or named in map(iso_date, held.description.get("date", ()))
    ):
        return stated
    return named if named.startswith(stated or "") else stated
