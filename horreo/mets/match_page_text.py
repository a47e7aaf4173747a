"""Work out which pages a file of page text belongs to. Both ingest and search use this."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from horreo.characterise.page_text.detect import Form
from horreo.core.match_page_files import PageIndex, PageName
from horreo.mets.aip.model import Division

# Above this many unplaced files of one form, each is assumed to be a single page and not the whole item.
_MAX_WHOLE_TEXTS = 10

Span = tuple[int, ...]  # page numbers from 1, in the order of the file's own pages


@dataclass(frozen=True)
class Placement:
    """A placement lists the page spans that a text file may cover. The file's page count selects one."""

    spans: tuple[Span, ...]  # the likeliest first
    is_linked: bool  # linked to pages by the structMap or by name, not merely present in the item
    frames: Mapping[int, int]  # page number -> page within the file, from 1, if the structMap states it

    def indexes(self, paginations: Mapping[int, range]) -> dict[int, int]:
        """Map each page number to its index in the file. The result is empty if the page counts do not agree."""
        if self.frames:
            own = next(iter(paginations.values()))
            return {page: own[frame - 1] for page, frame in self.frames.items() if frame <= len(own)}
        span = next((span for span in self.spans if len(span) in paginations), ())
        return dict(zip(span, paginations[len(span)], strict=True)) if span else {}


def place_texts(forms: Mapping[str, Form], pages: Sequence[Division]) -> dict[str, Placement]:
    """Return the placement of each file. `forms` maps each file's path to its form of page text."""
    pages_of: dict[str, list[int]] = {}
    frames: dict[str, dict[int, int]] = {}
    for number, page in enumerate(pages, 1):
        for path in page.paths:
            pages_of.setdefault(path, []).append(number)
        for frame in page.frames:
            frames.setdefault(frame.path, {})[number] = frame.number
    spans = {path: tuple(numbers) for path, numbers in pages_of.items()}
    spans |= {path: tuple(sorted(spans[path], key=frames[path].__getitem__)) for path in frames if path in spans}
    links = _linked_pages(forms, spans, len(pages))
    counts = Counter((forms[path], bool(links[path])) for path in forms)
    everything = tuple(range(1, len(pages) + 1))

    def may_be_whole(path: str) -> bool:
        if links[path]:
            return counts[forms[path], True] == 1
        if len(pages) == 1 and counts[forms[path], True]:
            return False  # the only page already has its text, so a page count of one proves nothing
        return bool(pages) and counts[forms[path], False] <= _MAX_WHOLE_TEXTS

    def candidates(path: str) -> tuple[Span, ...]:
        return tuple(dict.fromkeys(filter(None, (links[path], everything if may_be_whole(path) else ()))))

    return {path: Placement(candidates(path), bool(links[path]), frames.get(path, {})) for path in forms}


def _linked_pages(texts: Collection[str], spans: Mapping[str, Span], pages: int) -> dict[str, Span]:
    """Return the pages to which each text is linked by the structMap or by its name, if any."""
    links = {path: spans.get(path, ()) for path in texts}
    others = {path: span for path, span in spans.items() if path not in texts}
    # A text on one page of a multi-page image covers the whole image if it has that image's name.
    shared = {number for span in others.values() if len(span) > 1 for number in span}
    if not (uncertain := [path for path, own in links.items() if shared.issuperset(own)]):
        return links
    index: PageIndex[Span] = PageIndex()
    covered = {number for span in others.values() for number in span}
    for path, span in spans.items():
        if path in others or covered.isdisjoint(span):
            index.add(path, span)
    unmatched: dict[str, list[str]] = {}
    for path in uncertain:
        if (named := index.find(path)) and set(links[path]) <= set(named):
            links[path] = named
        elif not links[path]:
            unmatched.setdefault(PageName(path).series, []).append(path)
    for series in unmatched.values():
        if len(series) == pages > 1:
            links |= index.find_series(series)
    return links
