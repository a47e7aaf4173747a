"""Works out which pages a file of page text belongs to. Ingest and search both go by this."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from horreo.characterise.pagetext.detect import Form
from horreo.core.page_names import PageIndex, PageName
from horreo.mets.aip.model import Division

# With more files of one form that lie on no page, they are taken for single pages and not for the whole item.
_MOST_WHOLE = 10

Span = tuple[int, ...]  # page numbers from 1, in the order of the file's own pages


@dataclass(frozen=True)
class Placement:
    """The pages whose text a file may hold. Its own number of pages decides."""

    spans: tuple[Span, ...]  # the likeliest first
    is_tied: bool  # by the structure or by name, and not just because it is in the item
    frames: Mapping[int, int]  # page number -> the file's own page from 1, where the structure states that

    def indexes(self, paginations: Mapping[int, range]) -> dict[int, int]:
        """Return the index in the file for each page number. It is empty if the page counts do not agree."""
        if self.frames:
            own = next(iter(paginations.values()))
            return {page: own[frame - 1] for page, frame in self.frames.items() if frame <= len(own)}
        span = next((span for span in self.spans if len(span) in paginations), ())
        return dict(zip(span, paginations[len(span)], strict=True)) if span else {}


def place_texts(forms: Mapping[str, Form], pages: Sequence[Division]) -> dict[str, Placement]:
    """Return the placement of each file, given its form by its path."""
    lies_on: dict[str, list[int]] = {}
    frames: dict[str, dict[int, int]] = {}
    for number, page in enumerate(pages, 1):
        for path in page.paths:
            lies_on.setdefault(path, []).append(number)
        for frame in page.frames:
            frames.setdefault(frame.path, {})[number] = frame.number
    spans = {
        path: tuple(sorted(on, key=frames[path].__getitem__) if path in frames else on) for path, on in lies_on.items()
    }
    ties = _ties(forms, spans, len(pages))
    rivals = Counter((forms[path], bool(ties[path])) for path in forms)
    everything = tuple(range(1, len(pages) + 1))

    def may_be_whole(path: str) -> bool:
        if ties[path]:
            return rivals[forms[path], True] == 1
        if len(pages) == 1 and rivals[forms[path], True]:
            return False  # the page has its text, and a count of one says nothing
        return bool(pages) and rivals[forms[path], False] <= _MOST_WHOLE

    def candidates(path: str) -> tuple[Span, ...]:
        return tuple(dict.fromkeys(filter(None, (ties[path], everything if may_be_whole(path) else ()))))

    return {path: Placement(candidates(path), bool(ties[path]), frames.get(path, {})) for path in forms}


def _ties(texts: Collection[str], spans: Mapping[str, Span], pages: int) -> dict[str, Span]:
    """Return the pages to which each text is tied by the structure or by its name; none if it is not."""
    ties = {path: spans.get(path, ()) for path in texts}
    others = {path: span for path, span in spans.items() if path not in texts}
    # A text that lies on one page of a multi-page image, and has that image's name, is of the whole image.
    shared = {number for span in others.values() if len(span) > 1 for number in span}
    if not (doubtful := [path for path, own in ties.items() if shared.issuperset(own)]):
        return ties
    index: PageIndex[Span] = PageIndex()
    covered = {number for span in others.values() for number in span}
    for path, span in spans.items():
        if path in others or covered.isdisjoint(span):
            index.add(path, span)
    unmatched: dict[str, list[str]] = {}
    for path in doubtful:
        if (named := index.find(path)) and set(ties[path]) <= set(named):
            ties[path] = named
        elif not ties[path]:
            unmatched.setdefault(PageName(path).series, []).append(path)
    for series in unmatched.values():
        if len(series) == pages > 1:
            ties |= index.find_series(series)
    return ties
