"""Define the results of a search, and cut their snippets."""

from dataclasses import dataclass

from horreo.access.search.query_syntax import ParsedQuery
from horreo.access.search.tokenise import Span

_WIDTH, _LEAD = 200, 60  # characters in a snippet, and before its first mark


@dataclass(frozen=True)
class Hit:
    id: str
    page: int | None  # from 1, in `aip.pages` or the item's only PDF; None for the description or an unknown page
    label: str | None  # the supplier's name for the page, or else the same as `file`
    snippet: str
    marks: tuple[Span, ...]  # start and end offsets in the snippet
    heading: str | None = None  # the entry of the table of contents that has the words
    file: str | None = None  # the file's name in the item, for text that belongs to none of `aip.pages`
    file_page: int | None = None  # from 1, in that file


@dataclass(frozen=True)
class Found:
    """This is one result of a search: an item, or a serial as a whole."""

    id: str | None  # None for a serial as a whole
    title: str | None
    issued: str | None  # for a serial, the date of its first matching issue
    serial: str | None
    serial_key: str | None
    hits: list[Hit]  # the description's first, then the first few pages
    pages_hit: int
    issues: int = 0  # for a serial, the number of matching issues
    approximate: bool = False  # the record marks `issued` as uncertain


@dataclass(frozen=True)
class Results:
    total: int
    items: list[Found]
    unread: list[str]  # ids of the items that match the filters, but whose page text could not all be read


def snippet(text: str, parsed: ParsedQuery) -> tuple[str, tuple[Span, ...]]:
    """Return the first excerpt that shows the most search terms, cut between words, and the terms' spans in it."""
    spans = parsed.spans(text)

    def terms_shown(first: int) -> int:
        limit = spans[first][0][0] + _WIDTH - _LEAD
        return len({term for (_, end), term in spans[first : first + _WIDTH // 2] if end <= limit})

    begin, reach = spans[max(range(len(spans)), key=terms_shown)][0] if spans else (0, 0)
    start = 0 if begin <= _LEAD else text.find(" ", begin - _LEAD, begin) + 1 or begin
    reach = max([reach, *(stop for (at, stop), _ in spans if at < start + _WIDTH)])
    end = max(start + _WIDTH, reach)
    if end < len(text):
        end = cut if (cut := text.rfind(" ", reach, end + 1)) > 0 else end
    lead = "… " if start > 0 else ""
    marks: list[Span] = []
    for (at, stop), _ in spans:
        if start <= at and stop <= end:
            left, right = at - start + len(lead), stop - start + len(lead)
            if marks and left <= marks[-1][1]:
                left, right = marks[-1][0], max(right, marks.pop()[1])
            marks.append((left, right))
    return lead + text[start:end] + (" …" if end < len(text) else ""), tuple(marks)
