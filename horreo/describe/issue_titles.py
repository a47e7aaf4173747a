"""The title of an issue or a volume, made so that it can be told from the others in a list."""

from collections.abc import Sequence
from dataclasses import replace

from horreo.describe.dates import YEAR
from horreo.describe.model import Description
from horreo.describe.parse_labels import read_label
from horreo.describe.text import squashed

_MOST_WORDS = 3  # in a title such as "Zweiter Theil", which means nothing without its work's


def designation(numbers: Sequence[str], date: str, edition: str) -> str:
    """Return what tells an issue from the others of its serial, as in "Ano IV Número 12 - 1902-03-01 - 2e"."""
    numbering = (" " if all(" " in number for number in numbers) else ", ").join(numbers)
    return _dashed(numbering, "" if date in numbers else date, edition_statement(edition))


def edition_statement(edition: str) -> str:
    """Put an edition that is only a number into words. Number 1 is the usual edition, and needs none."""
    if not edition.isdecimal():
        return edition
    return "" if (number := edition.lstrip("0")) in ("", "1") else f"ed. {number}"


def with_full_title(description: Description, is_part: bool = False, numbers: Sequence[str] = ()) -> Description:
    """Complete a title that is missing, or that only names the serial or set, or only the part.

    `is_part` says that the item is an issue or a volume, and no article or chapter. `numbers` is its numbering with
    captions, where the description has it without.
    """
    whole, title = "".join((description.serial or description.host)[:1]), "".join(description.title[:1])
    if not whole:
        return description
    date = "".join(description.issued[:1]) if description.serial else ""
    edition = "".join(description.edition[:1]) if description.serial else ""
    which = designation(numbers or description.numbering, date, edition)
    label = read_label(title)
    if squashed(title) in ("", squashed(whole)):
        full = _dashed(whole, which)
    elif not is_part:
        return description
    elif squashed(whole) in squashed(title) or squashed(whole).startswith(squashed(title)):
        full = title if label.numbering or label.date else _dashed(title, which)
    elif description.serial or label.numbering or len(title.split()) <= _MOST_WORDS:
        full = _dashed(whole, title, "" if date[:YEAR] in title else date)
    else:
        return description
    return replace(description, title=(full, *description.title[1:]))


def _dashed(*parts: str) -> str:
    return " - ".join(filter(None, parts))
