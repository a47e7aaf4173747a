"""The ALTO files against their images, and the PDF against the pages."""

import math
import re
from collections.abc import Iterator, Sequence
from urllib.parse import unquote

from horreo.characterise.alto_properties import UNITS_PER_INCH
from horreo.characterise.page_size import Geometry, geometry_of
from horreo.characterise.result import Properties
from horreo.core.findings import Finding
from horreo.core.phrases import phrase
from horreo.ingest.rules.item_view import DERIVED, Subject, is_pdf, stem_of

_TOLERANCE = 0.02  # OCR programs straighten and trim a little


def check(item: Subject) -> Iterator[Finding]:
    altos, required = item.with_role("ocr"), _needs_ocr(item)
    if required and item.masters and not altos:
        yield item.finding("ocr.missing", material=_material(item.material))
    if not item.profile.pages.sequence:
        return
    copies = {item.number(path): item.properties(path) for path in item.with_role("reference") if not is_pdf(path)}
    for path in altos:
        alto, number = item.properties(path), item.number(path)
        if "alto_version" in alto and number in item.pages:
            yield from _check_alto(item, path, item.pages[number], copies.get(number, {}))
    yield from _check_pdf(item, altos, required)


def _needs_ocr(item: Subject) -> bool:
    """Where the record that would tell the material is missing, that is the one fault."""
    undescribed = item.profile.required.mets and not (item.mets and item.mets.schemes) and item.material == "unknown"
    return item.material in item.profile.required.ocr and not undescribed


def _material(name: str) -> str:
    words = {
        "print": phrase("print"),
        "manuscript": phrase("manuscript"),
        "map": phrase("map"),
        "picture": phrase("picture"),
        "music": phrase("music"),
    }
    return words.get(name) or phrase("not given by its record")


def _check_alto(item: Subject, path: str, master: str, copy: Properties) -> Iterator[Finding]:
    alto, image = item.properties(path), geometry_of(item.properties(master))
    named = re.split(r"[/\\]", unquote(alto.get("image", "")))[-1].lower()
    if {stem_of(master).lower(), stem_of(path).lower()}.isdisjoint((named, stem_of(named))):
        yield item.finding("ocr.image", path, found=alto.get("image") or phrase("nothing"), wanted=master)
    if alto["pages"] > 1:
        yield item.finding("ocr.pages", path, pages=alto["pages"])
    if image is None or not (page := _in_pixels(alto, image)):
        return
    # Where pixels are not square, some OCR programs count the stored ones. The words fall in the same places.
    sizes = [size for seen in (image, geometry_of(copy)) if seen for size in (seen.seen_size, seen.upright_size)]
    if not any(_agree(page, size) for size in sizes):
        size = image.seen_size
        code = "ocr.scale" if _agree([page[0] / page[1]], [size[0] / size[1]]) else "ocr.size"
        found, wanted = (phrase("{x:,} x {y:,} pixels", x=round(x), y=round(y)) for x, y in (page, size))
        yield item.finding(code, path, found=found, wanted=wanted)


def _in_pixels(alto: Properties, image: Geometry) -> list[float]:
    """Empty if the page has no size, or a physical one that an image with no resolution cannot be held to."""
    per_inch = UNITS_PER_INCH.get(alto.get("unit", ""))
    scale = (image.seen_ppi or 0) / per_inch if per_inch else 1
    size = [alto.get(f"page_{side}", 0) * scale for side in ("width", "height")]
    return size if all(1e-6 < side < 1e12 for side in size) else []


def _agree(first: Sequence[float], second: Sequence[float]) -> bool:
    return all(math.isclose(a, b, rel_tol=_TOLERANCE) for a, b in zip(first, second, strict=True))


def _check_pdf(item: Subject, altos: list[str], required: bool) -> Iterator[Finding]:
    parts = {path: item.properties(path) for path in item.with_role("reference") if is_pdf(path)}
    if not (parts and item.pages and all("pages_with_hidden_text" in part for part in parts.values())):
        return  # a part that cannot be read has its own finding
    pages, hidden = (sum(part[name] for part in parts.values()) for name in ("pages", "pages_with_hidden_text"))
    unnumbered = sum(item.number(path) is None for path in item.masters)
    counts = {len(item.pages) + unnumbered, item.last_page}  # the second, when a gap has been reported
    copied = {item.number(path) for path in item.with_role(*DERIVED) if not is_pdf(path)} - {None}
    if item.target_number in copied:  # the PDF is made from the derivatives, and that has drawn its warning
        counts |= {count + 1 for count in counts}
    if pages not in counts:
        yield item.finding("pdf.pages", min(parts), found=pages, wanted=len(item.pages))
    with_words = sum(item.properties(path).get("words", 0) > 0 for path in altos if item.number(path) in item.pages)
    if required and not hidden and (with_words or not altos):
        yield item.finding("pdf.no-text", min(parts))
    elif required and hidden < min(with_words, pages):
        yield item.finding("pdf.part-text", min(parts), found=hidden, wanted=with_words)
