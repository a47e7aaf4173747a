"""Check that the pages are numbered in order without gaps, and that each set of derivatives covers them all."""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise

from horreo.core.findings import Finding
from horreo.ingest.rules.item_view import ItemView, folder_of


def check(item: ItemView) -> Iterator[Finding]:
    if not item.profile.pages.sequence:
        return
    if not item.pages:
        if item.masters or not item.profile.required.folders:  # else the missing folder has been reported
            yield item.finding("pages.none")
        return
    for path in sorted(item.reported("tiff.pages").intersection(item.masters)):
        yield item.finding("pages.several", path)
    sets: dict[str, list[str]] = {}  # folder -> its derivatives, of which each page should have one
    for path in filter(folder_of, item.page_derivatives):
        sets.setdefault(folder_of(path), []).append(path)
    for paths in (item.masters, *sets.values()):
        yield from _check_repeated_numbers(item, paths)
    numbers = {folder: {n for n in map(item.page_number, paths) if n is not None} for folder, paths in sets.items()}
    if absent := set(range(1, item.last_page + 1)) - item.pages.keys() - {item.target_number}:
        yield item.finding("pages.gap", pages=_ranges(absent))
    for folder, found in numbers.items():
        if absent := item.pages.keys() - found:
            yield item.finding("pages.incomplete", item.pages[min(absent)], folder=folder, pages=_ranges(absent))
    yield from _check_colour_target(item, sets)
    yield from _check_order(item)


def _ranges(numbers: Iterable[int | None]) -> str:
    """Format page numbers as ranges, such as "1-3, 7"."""
    runs = groupby(enumerate(sorted(filter(None, numbers))), key=lambda pair: pair[1] - pair[0])
    groups = ([number for _, number in run] for _, run in runs)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in groups)


def _check_repeated_numbers(item: ItemView, paths: list[str]) -> Iterator[Finding]:
    first: dict[tuple[str, int | None], str] = {}
    for path in paths:
        number = item.page_number(path)
        if number is not None and (twin := first.setdefault((folder_of(path), number), path)) != path:
            yield item.finding("pages.number", path, twin=twin)


def _check_colour_target(item: ItemView, sets: dict[str, list[str]]) -> Iterator[Finding]:
    if item.target_number is None:
        return
    if item.target_number not in map(item.page_number, item.masters):
        yield item.finding("pages.no-target", number=item.profile.colour_target)
    for path in (path for paths in sets.values() for path in paths if item.page_number(path) == item.target_number):
        yield item.finding("pages.target-derivative", path)


def _check_order(item: ItemView) -> Iterator[Finding]:
    if item.mets is None:
        return
    number_of = {path: number for number, path in item.pages.items()}
    stated = [number_of[path] for page in item.mets.pages for path in page.paths if path in number_of]
    if wrong := next((pair for pair in pairwise(stated) if pair[0] > pair[1]), None):
        yield item.finding("pages.order", item.mets.path, later=wrong[0], earlier=wrong[1])
