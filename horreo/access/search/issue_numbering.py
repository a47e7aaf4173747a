"""Work out an item's serial, date, edition and number from its description, or else from its id."""

import re
from dataclasses import dataclass
from functools import cache

from horreo.config.profile import load_profile
from horreo.describe.dates import iso_date
from horreo.ingest.rules import names
from horreo.storage.catalogue.queries import Item


@dataclass(frozen=True)
class SerialPosition:
    serial: str | None  # its title, or else its code or control number; None if the item is not an issue
    serial_id: str | None
    code: str | None
    issued: str | None
    edition: str | None
    numbering: str | None
    institution: str | None  # the holder of the original
    approximate: bool = False  # the record marks `issued` as uncertain


def serial_position(item: Item) -> SerialPosition:
    def first(field: str) -> str | None:
        return next(filter(None, item.description.get(field, ())), None)

    name = _id_parts(item)
    numbering, edition, suffix = ", ".join(item.description.get("numbering", ())), first("edition"), name.get("edition")
    # The suffix after the date in an id is either an edition or the issue's number.
    if suffix and suffix.isdigit() and not numbering:
        numbering = suffix
    elif suffix and suffix.lstrip("0") not in re.findall("[1-9][0-9]*", numbering):
        edition = edition or suffix
    # A record may list the copies of many institutions. The id says which institution's copy this is.
    institutions = list(filter(None, item.description.get("institution", ())))
    own = [institution for institution in institutions if names.same_name(institution, name.get("institution", ""))]
    return SerialPosition(
        serial=first("serial") or name.get("title") or first("serial_id"),
        serial_id=first("serial_id"),
        code=name.get("title"),
        issued=_issued(item, first("issued"), name.get("date")),
        edition=edition,
        numbering=numbering or None,
        institution=next(iter(own or institutions), name.get("institution")),
        approximate=bool(first("issued_qualifier")),
    )


@cache
def issue_name_pattern() -> re.Pattern[str]:
    return re.compile(load_profile("mdg").names.issue or "")


def _id_parts(item: Item) -> dict[str, str]:
    """Return the parts of a Galician issue id. Return none if the metadata shows that the id only resembles one."""
    match, description = issue_name_pattern().fullmatch(item.id), item.description
    if not (match and (day := names.iso_date(match["date"]))):
        return {}
    if not (description.get("serial") or description.get("serial_id")):
        schemes, mark = description.get("scheme", ()), item.id.partition("_")[2]
        if "MARC" in schemes or any(names.same_name(mark, stated) for stated in description.get("shelfmark", ())):
            return {}
        if not ("MODS" in schemes or item.contract or description.get("issued") == [day]):
            return {}
    return {part: value for part, value in match.groupdict().items() if value} | {"date": day}


def _issued(item: Item, stated: str | None, named: str | None) -> str | None:
    """Choose between the record's date and the id's. If the record's day is only a placeholder, so is the id's."""
    description = item.description
    if not named or description.get("issued_qualifier") or named in map(iso_date, description.get("date", ())):
        return stated
    return named if named.startswith(stated or "") else stated
