"""Group the items that are copies of the same issue, and count each institution's share of a serial."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from horreo.access.search.tokenise import key, tokens
from horreo.describe.dates import DAY

_ORDINAL_WORDS = ("first primeira primera", "second segunda segona", "third terceira tercera", "fourth cuarta quarta")
_ORDINALS = {word: str(number) for number, words in enumerate(_ORDINAL_WORDS, 1) for word in words.split()}
_EDITION_WORDS = {"edition", "edicion", "edicio", "ed", "de", "da", "do", "la"}


@dataclass(frozen=True)
class Issue:
    """An Issue describes one item, so two institutions' copies of the same issue are two Issues."""

    id: str
    date: str | None  # YYYY-MM-DD; or YYYY-MM or YYYY, where no more is known
    edition: str | None
    numbering: str | None
    institution: str | None
    approximate: bool = False  # the record marks the date as uncertain


@dataclass(frozen=True)
class Share:
    institution: str | None
    issues: int
    only: int  # how many of these issues no other institution has
    first: str | None
    last: str | None


def number_of(issue: Issue) -> int | None:
    """Return the issue number, which is the last number in the numbering statement."""
    numbers = re.findall("[0-9]{1,3}(?:[.,][0-9]{3})(?![0-9])|[0-9]{1,9}", issue.numbering or "")
    return int(re.sub("[.,]", "", numbers[-1])) if numbers else None


def edition_key(issue: Issue) -> str:
    """Normalise an edition, so that 2e, 2ª ed. and Segunda edición are equal. The default is the first edition."""
    words = [word for word in tokens(issue.edition or "") if word not in _EDITION_WORDS]
    return "-".join(_ORDINALS.get(word) or re.sub("^0*([0-9]+)[a-z]{0,2}$", r"\1", word) for word in words) or "1"


def group_copies(issues: Iterable[Issue]) -> list[list[Issue]]:
    """Group the copies of each issue. Copies have the same date and edition, and no conflicting numbers."""
    by_date: dict[tuple[str | None, str], list[Issue]] = defaultdict(list)
    for issue in issues:
        by_date[issue.date, edition_key(issue)].append(issue)
    result: list[list[Issue]] = []
    for (date, _), group in by_date.items():
        by_number: dict[object, list[Issue]] = defaultdict(list)
        usual = next((number for issue in group if (number := number_of(issue)) is not None), "")
        for issue in group:
            # Items with neither a day nor a number cannot be shown to be the same issue.
            unnumbered = usual if len(date or "") == DAY else issue.id
            by_number[unnumbered if (number := number_of(issue)) is None else number].append(issue)
        result += by_number.values()
    return result


def common_spellings(names: Iterable[str | None]) -> dict[str, str]:
    """Map each name's normalised key to its most common spelling."""
    return {key(name): name for name, _ in reversed(Counter(filter(None, names)).most_common())}


def shares(copies: list[list[Issue]]) -> list[Share]:
    """Return each institution's share of the issues, the largest first."""
    names = common_spellings(issue.institution for group in copies for issue in group)
    by_institution: dict[str, list[tuple[str | None, bool]]] = defaultdict(list)
    for group in copies:
        institutions = {key(issue.institution or "") for issue in group}
        for institution in institutions:
            by_institution[institution].append((group[0].date, len(institutions) == 1))
    result = []
    for name, issues in sorted(by_institution.items(), key=lambda pair: (-len(pair[1]), pair[0])):
        dates = [date for date, _ in issues if date]
        only = sum(alone for _, alone in issues)
        result.append(Share(names.get(name), len(issues), only, min(dates, default=None), max(dates, default=None)))
    return result
