"""What a search gives, and the snippets in it."""

from dataclasses import dataclass

from horreo.access.search.query_syntax import Sought
from horreo.access.search.tokenise import Span

_WIDTH, _LEAD = 200, 60  # characters in a snippet, and before its first mark


@dataclass(frozen=True)
class Hit:
    id: str
    page: int | None  # from 1, in `aip.pages` or else in the item's one PDF; None in the description, or if unknown
    label: str | None  # the supplier's name for the page, or else the same as `file`
    snippet: str
    marks: tuple[Span, ...]  # from and to, in the snippet's characters
    heading: str | None = None  # the entry of the table of contents that has the words
    file: str | None = None  # the file's name in the item, for text that is on none of `aip.pages`
    file_page: int | None = None  # from 1, in that file


@dataclass(frozen=True)
class Found:
    id: str | None  # None for a serial as a whole
    title: str | None
    issued: str | None  # of a serial, its first issue that answers
    serial: str | None
    serial_key: str | None
    hits: list[Hit]  # the description's first, then the first few pages
    pages_hit: int
    issues: int = 0  # of a serial, how many of its issues answer
    approximate: bool = False  # the record is not sure of `issued`


@dataclass(frozen=True)
class Results:
    total: int
    items: list[Found]
    unread: list[str]  # items that pass the filters, and whose page text could not all be read


def snippet(text: str, sought: Sought) -> tuple[str, tuple[Span, ...]]:
    """The first stretch that shows the most of the terms, cut between words."""
    places = sought.places(text)

    def shown(first: int) -> int:
        limit = places[first][0][0] + _WIDTH - _LEAD
        return len({term for (_, end), term in places[first : first + _WIDTH // 2] if end <= limit})

    begin, reach = places[max(range(len(places)), key=shown)][0] if places else (0, 0)
    start = 0 if begin <= _LEAD else text.find(" ", begin - _LEAD, begin) + 1 or begin
    reach = max([reach, *(stop for (at, stop), _ in places if at < start + _WIDTH)])
    end = max(start + _WIDTH, reach)
    if end < len(text):
        end = cut if (cut := text.rfind(" ", reach, end + 1)) > 0 else end
    lead = "… " * (start > 0)
    marks: list[Span] = []
    for (at, stop), _ in places:
        if start <= at and stop <= end:
            left, right = at - start + len(lead), stop - start + len(lead)
            if marks and left <= marks[-1][1]:
                left, right = marks[-1][0], max(right, marks.pop()[1])
            marks.append((left, right))
    return lead + text[start:end] + " …" * (end < len(text)), tuple(marks)
