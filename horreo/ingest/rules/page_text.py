"""Page text that cannot be searched, or cannot be linked to its pages."""

from collections import Counter
from collections.abc import Iterator

from horreo.characterise.pagetext.detect import LARGEST, Form, form_of, text_kind
from horreo.characterise.result import Properties
from horreo.core.findings import Finding, errors
from horreo.core.page_names import PageName
from horreo.core.phrases import phrase
from horreo.ingest.rules.item_view import Subject
from horreo.mets.match_page_text import place_texts

# The output of OCR programs for which there is no reader, by a part of its namespace or by its root element
_OTHER_FORMATS = {"abbyy.com/FineReader": "ABBYY FineReader XML", "omnipage": "OmniPage XML", "DjVuXML": "DjVu XML"}


def check(item: Subject) -> Iterator[Finding]:
    usable: dict[str, Form] = {}
    for path, role in item.roles.items():
        file = item.files[path]
        if path in item.strays or errors(file.findings):
            continue  # it has a finding already
        form = form_of(path, file.format.mime, role)
        if problem := _problem(item, path, form):
            yield item.finding("text.unread", path, problem=problem)
        elif form == "pdf" or (form and role == "ocr"):
            usable[path] = form
    if not item.profile.pages.sequence:  # a contract has its own, stricter rules for the numbers of pages
        yield from _check_pages(item, usable)


def _problem(item: Subject, path: str, form: Form | None) -> str | None:
    file = item.files[path]
    marks = f"{file.properties.get('namespace', '')} {file.properties.get('root', '')}"
    if other := next((name for mark, name in _OTHER_FORMATS.items() if mark in marks), None):
        return phrase("its format is {format}", format=other)
    kind = text_kind(file, path)
    if form == "pdf" or not (item.roles[path] == "ocr" or kind in ("alto", "page", "hocr")) or not item.fits(path):
        return None
    if kind is None and not (form == "plain" and file.format.mime == "text/plain"):
        root = file.properties.get("root")
        name = phrase("XML with the root element `{root}`", root=root) if root else file.format.name
        return phrase("its format is {format}", format=name)
    if form and item.received[path].size > LARGEST[form]:
        return phrase("it is larger than {most:,} MiB", most=LARGEST[form] >> 20)
    return phrase("it has no pages") if file.properties.get("pages") == 0 else None


def _check_pages(item: Subject, forms: dict[str, Form]) -> Iterator[Finding]:
    """Warn of a file whose number of pages fits nothing, where that leaves some page without text."""
    pages = [division for division in item.divisions if division.type == "page"]
    placements = place_texts(forms, pages)
    placed = {path: placements[path].indexes(_paginations(item.properties(path))) for path in forms}
    with_text = {number for indexes in placed.values() for number in indexes}
    series = Counter(PageName(path).series for path in forms if forms[path] != "pdf" and not placements[path].is_tied)
    for path, placement in placements.items():
        if not placement.is_tied and series[PageName(path).series] > 1:
            continue  # `pages.unplaced-text` names these
        found = item.properties(path)
        has_pages = found.get("pages", 1) > 1 and (found.get("words") or found.get("pages_with_text"))
        if has_pages and not placed[path] and placement.spans and not with_text.issuperset(placement.spans[0]):
            yield item.finding("text.pages", path, found=found["pages"], wanted=len(placement.spans[0]))


def _paginations(found: Properties) -> dict[int, range]:
    return {count: range(count) for count in (found.get("pages", 1), *found.get("other_page_counts", ()))}
