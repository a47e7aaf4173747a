"""Warn about OCR and other page text that cannot be searched, or cannot be linked to its pages."""

from collections import Counter
from collections.abc import Iterator

from horreo.characterise.page_text.detect import MAX_BYTES, Form, text_form, text_kind
from horreo.characterise.result import Properties
from horreo.core.findings import Finding, errors
from horreo.core.match_page_files import PageName
from horreo.core.translatable import phrase
from horreo.ingest.rules.item_view import ItemView
from horreo.mets.match_page_text import place_texts

# OCR formats that Horreo cannot read, keyed by a part of their namespace or by their root element
_UNSUPPORTED = {"abbyy.com/FineReader": "ABBYY FineReader XML", "omnipage": "OmniPage XML", "DjVuXML": "DjVu XML"}


def check(item: ItemView) -> Iterator[Finding]:
    usable: dict[str, Form] = {}
    for path, role in item.roles.items():
        file = item.files[path]
        if path in item.strays or errors(file.findings):
            continue  # it has a finding already
        form = text_form(path, file.format.mime, role)
        if problem := _why_unreadable(item, path, form):
            yield item.finding("text.unread", path, problem=problem)
        elif form == "pdf" or (form and role == "ocr"):
            usable[path] = form
    if not item.profile.pages.sequence:  # a contract has its own, stricter rules for the numbers of pages
        yield from _check_pages(item, usable)


def _why_unreadable(item: ItemView, path: str, form: Form | None) -> str | None:
    file = item.files[path]
    xml_names = f"{file.properties.get('namespace', '')} {file.properties.get('root', '')}"
    if other := next((name for key, name in _UNSUPPORTED.items() if key in xml_names), None):
        return phrase("its format is {format}", format=other)
    kind = text_kind(file, path)
    is_ocr = item.roles[path] == "ocr" or kind in ("alto", "page", "hocr")
    if form == "pdf" or not is_ocr or not item.has_allowed_format(path):
        return None
    if kind is None and not (form == "plain" and file.format.mime == "text/plain"):
        root = file.properties.get("root")
        name = phrase("XML with the root element `{root}`", root=root) if root else file.format.name
        return phrase("its format is {format}", format=name)
    if form and item.received[path].size > MAX_BYTES[form]:
        return phrase("it is larger than {most:,} MiB", most=MAX_BYTES[form] >> 20)
    return phrase("it has no pages") if file.properties.get("pages") == 0 else None


def _check_pages(item: ItemView, forms: dict[str, Form]) -> Iterator[Finding]:
    """Warn about a file whose page count does not match the item's, if that leaves some page without text."""
    pages = [division for division in item.divisions if division.type == "page"]
    placements = place_texts(forms, pages)
    placed = {path: placements[path].indexes(_paginations(item.properties(path))) for path in forms}
    with_text = {number for indexes in placed.values() for number in indexes}
    series = Counter(PageName(path).series for path in forms if forms[path] != "pdf" and not placements[path].is_linked)
    for path, placement in placements.items():
        if not placement.is_linked and series[PageName(path).series] > 1:
            continue  # already reported as `pages.unplaced-text`
        properties = item.properties(path)
        has_pages = properties.get("pages", 1) > 1 and (properties.get("words") or properties.get("pages_with_text"))
        if has_pages and not placed[path] and placement.spans and not with_text.issuperset(placement.spans[0]):
            yield item.finding("text.pages", path, found=properties["pages"], wanted=len(placement.spans[0]))


def _paginations(properties: Properties) -> dict[int, range]:
    return {count: range(count) for count in (properties.get("pages", 1), *properties.get("other_page_counts", ()))}
