"""Check that required OCR is present, that each ALTO file matches its image, and that the PDF matches the pages."""

import math
import re
from collections.abc import Iterator, Sequence
from urllib.parse import unquote

from horreo.characterise.alto_properties import UNITS_PER_INCH
from horreo.characterise.page_geometry import Geometry, geometry_of
from horreo.characterise.result import Properties
from horreo.core.findings import Finding
from horreo.core.translatable import phrase
from horreo.ingest.rules.item_view import ItemView, is_pdf, stem_of

_TOLERANCE = 0.02  # OCR programs straighten and trim a little


def check(item: ItemView) -> Iterator[Finding]:
    altos, required = item.with_role("ocr"), _needs_ocr(item)
    if required and item.masters and not altos:
        yield item.finding("ocr.missing", material=_material_name(item.material))
    if not item.profile.pages.sequence:
        return
    copies = {item.page_number(path): item.properties(path) for path in item.with_role("reference") if not is_pdf(path)}
    for path in altos:
        alto, number = item.properties(path), item.page_number(path)
        if "alto_version" in alto and number in item.pages:
            yield from _check_alto(item, path, item.pages[number], copies.get(number, {}))
    yield from _check_pdf(item, altos, required)


def _needs_ocr(item: ItemView) -> bool:
    """Return whether the item needs OCR. If the required record is missing, only that is reported."""
    undescribed = item.profile.required.mets and not (item.mets and item.mets.schemes) and item.material == "unknown"
    return item.material in item.profile.required.ocr and not undescribed


def _material_name(name: str) -> str:
    words = {
        "print": phrase("print"),
        "manuscript": phrase("manuscript"),
        "map": phrase("map"),
        "picture": phrase("picture"),
        "music": phrase("music"),
    }
    return words.get(name) or phrase("not given by its record")


def _check_alto(item: ItemView, path: str, master: str, access_copy: Properties) -> Iterator[Finding]:
    alto, image = item.properties(path), geometry_of(item.properties(master))
    named = re.split(r"[/\\]", unquote(alto.get("image", "")))[-1].lower()
    if {stem_of(master).lower(), stem_of(path).lower()}.isdisjoint((named, stem_of(named))):
        yield item.finding("ocr.image", path, found=alto.get("image") or phrase("nothing"), wanted=master)
    if alto["pages"] > 1:
        yield item.finding("ocr.pages", path, pages=alto["pages"])
    if image is None or not (page := _page_size_in_pixels(alto, image)):
        return
    # With non-square pixels, some OCR programs use the stored size. That does not move the words, so accept both.
    shapes = (image, geometry_of(access_copy))
    sizes = [size for shape in shapes if shape for size in (shape.display_size, shape.upright_size)]
    if not any(_nearly_equal(page, size) for size in sizes):
        size = image.display_size
        code = "ocr.scale" if _nearly_equal([page[0] / page[1]], [size[0] / size[1]]) else "ocr.size"
        found, wanted = (phrase("{x:,} x {y:,} pixels", x=round(x), y=round(y)) for x, y in (page, size))
        yield item.finding(code, path, found=found, wanted=wanted)


def _page_size_in_pixels(alto: Properties, image: Geometry) -> list[float]:
    """Return the ALTO page's width and height, or [] if it has none or they need a resolution that the image lacks."""
    per_inch = UNITS_PER_INCH.get(alto.get("unit", ""))
    scale = (image.display_ppi or 0) / per_inch if per_inch else 1
    size = [alto.get(f"page_{side}", 0) * scale for side in ("width", "height")]
    return size if all(1e-6 < side < 1e12 for side in size) else []


def _nearly_equal(first: Sequence[float], second: Sequence[float]) -> bool:
    return all(math.isclose(a, b, rel_tol=_TOLERANCE) for a, b in zip(first, second, strict=True))


def _check_pdf(item: ItemView, altos: list[str], required: bool) -> Iterator[Finding]:
    parts = {path: item.properties(path) for path in item.with_role("reference") if is_pdf(path)}
    if not (parts and item.pages and all("pages_with_hidden_text" in part for part in parts.values())):
        return  # a part that cannot be read has its own finding
    pages, hidden = (sum(part[name] for part in parts.values()) for name in ("pages", "pages_with_hidden_text"))
    unnumbered = sum(item.page_number(path) is None for path in item.masters)
    counts = {len(item.pages) + unnumbered, item.last_page}  # these differ if a gap has been reported
    if item.target_number is not None and item.target_number in map(item.page_number, item.page_derivatives):
        counts |= {count + 1 for count in counts}  # the PDF may include the colour target, which already has a warning
    if pages not in counts:
        yield item.finding("pdf.pages", min(parts), found=pages, wanted=len(item.pages))
    page_altos = (item.properties(path) for path in altos if item.page_number(path) in item.pages)
    with_words = sum(alto.get("words", 0) > 0 for alto in page_altos)
    if required and not hidden and (with_words or not altos):
        yield item.finding("pdf.no-text", min(parts))
    elif required and hidden < min(with_words, pages):
        yield item.finding("pdf.part-text", min(parts), found=hidden, wanted=with_words)
