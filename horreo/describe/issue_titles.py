"""Complete the title of an issue or a volume, so that it is distinct from the others in a list."""

from collections.abc import Sequence
from dataclasses import replace

from horreo.describe.dates import YEAR
from horreo.describe.model import Description
from horreo.describe.parse_labels import read_label
from horreo.describe.text import alnum_key, first

_MAX_WORDS = 3  # a title this short, such as "Zweiter Theil", needs the title of its work


def designation(numbers: Sequence[str], date: str, edition: str) -> str:
    """Return the text that identifies an issue within its serial, as in "Ano IV Número 12 - 1902-03-01 - 2e"."""
    numbering = (" " if all(" " in number for number in numbers) else ", ").join(numbers)
    return _join_with_dashes(numbering, "" if date in numbers else date, edition_statement(edition))


def edition_statement(edition: str) -> str:
    """Turn a bare edition number into "ed. 2". Edition 1 is the usual one, and is omitted."""
    if not edition.isdecimal():
        return edition
    return "" if (number := edition.lstrip("0")) in ("", "1") else f"ed. {number}"


def with_full_title(description: Description, is_part: bool = False, numbers: Sequence[str] = ()) -> Description:
    """Complete a title that is missing, or that only names the serial or set, or only the part.

    `is_part` means that the item is an issue or a volume, not an article or a chapter. `numbers` is its numbering with
    captions, which the description may lack.
    """
    whole, title = first(description.serial or description.host), first(description.title)
    if not whole:
        return description
    date, edition = (first(description.issued), first(description.edition)) if description.serial else ("", "")
    issue = designation(numbers or description.numbering, date, edition)
    label = read_label(title)
    if alnum_key(title) in ("", alnum_key(whole)):
        full = _join_with_dashes(whole, issue)
    elif not is_part:
        return description
    elif alnum_key(whole) in alnum_key(title) or alnum_key(whole).startswith(alnum_key(title)):
        full = title if label.numbering or label.date else _join_with_dashes(title, issue)
    elif description.serial or label.numbering or len(title.split()) <= _MAX_WORDS:
        full = _join_with_dashes(whole, title, "" if date[:YEAR] in title else date)
    else:
        return description
    return replace(description, title=(full, *description.title[1:]))


def _join_with_dashes(*parts: str) -> str:
    return " - ".join(filter(None, parts))
