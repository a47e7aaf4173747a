"""Which items are copies of one issue, and what each institution brings to the whole."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from horreo.access.search.tokenise import key, tokens
from horreo.describe.dates import DAY

_ORDINALS = {
    word: str(number)
    for number, words in enumerate(
        ("first primeira primera", "second segunda segona", "third terceira tercera", "fourth cuarta quarta"), 1
    )
    for word in words.split()
}
_EDITION_WORDS = {"edition", "edicion", "edicio", "ed", "de", "da", "do", "la"}


@dataclass(frozen=True)
class Issue:
    """One item. Two institutions' copies of an issue are two of these."""

    id: str
    date: str | None  # YYYY-MM-DD; or YYYY-MM or YYYY, where no more is known
    edition: str | None
    numbering: str | None
    institution: str | None
    approximate: bool = False  # the record does not vouch for the date


@dataclass(frozen=True)
class Share:
    institution: str | None
    issues: int
    only: int  # that no other institution has
    first: str | None
    last: str | None


def number_of(issue: Issue) -> int | None:
    """The lowest level of its numbering, which runs from issue to issue."""
    found = re.findall("[0-9]{1,3}(?:[.,][0-9]{3})(?![0-9])|[0-9]{1,9}", issue.numbering or "")
    return int(re.sub("[.,]", "", found[-1])) if found else None


def edition_key(issue: Issue) -> str:
    """2e, 2ª ed. and Segunda edición are one edition. Where none is named, it is the first."""
    words = [word for word in tokens(issue.edition or "") if word not in _EDITION_WORDS]
    return "-".join(_ORDINALS.get(word) or re.sub("^0*([0-9]+)[a-z]{0,2}$", r"\1", word) for word in words) or "1"


def distinct(issues: Iterable[Issue]) -> list[list[Issue]]:
    """The copies of each issue: those of one date and edition, unless their numbers differ."""
    by_date: dict[tuple[str | None, str], list[Issue]] = defaultdict(list)
    for issue in issues:
        by_date[issue.date, edition_key(issue)].append(issue)
    found: list[list[Issue]] = []
    for (date, _), alike in by_date.items():
        by_number: dict[object, list[Issue]] = defaultdict(list)
        usual = next((number for issue in alike if (number := number_of(issue)) is not None), "")
        for issue in alike:
            # Without a day or a number, nothing says that two items are the same issue.
            unnumbered = usual if len(date or "") == DAY else issue.id
            by_number[unnumbered if (number := number_of(issue)) is None else number].append(issue)
        found += by_number.values()
    return found


def spellings(names: Iterable[str | None]) -> dict[str, str]:
    """By key, the commonest way in which each is written."""
    return {key(name): name for name, _ in reversed(Counter(filter(None, names)).most_common())}


def shares(copies: list[list[Issue]]) -> list[Share]:
    """The institution with the most issues first."""
    names = spellings(issue.institution for alike in copies for issue in alike)
    held: dict[str, list[tuple[str | None, bool]]] = defaultdict(list)
    for alike in copies:
        keepers = {key(issue.institution or "") for issue in alike}
        for keeper in keepers:
            held[keeper].append((alike[0].date, len(keepers) == 1))
    found = []
    for keeper, own in sorted(held.items(), key=lambda pair: (-len(pair[1]), pair[0])):
        dates = [date for date, _ in own if date]
        only = sum(alone for _, alone in own)
        found.append(Share(names.get(keeper), len(own), only, min(dates, default=None), max(dates, default=None)))
    return found
