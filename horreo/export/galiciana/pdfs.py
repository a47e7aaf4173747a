"""The work as PDF: the stored one, in its parts, or else one made from the JPEGs and the ALTO."""

import io
from pathlib import Path

import pikepdf
from pikepdf import Name

from horreo.characterise.pdf.document import limit_qpdf
from horreo.characterise.pixels.decoders import UndecodableError, open_image
from horreo.characterise.result import LimitError, ValidatorError
from horreo.core import durable, xml
from horreo.core.findings import finding
from horreo.core.safe_names import count, xml_text
from horreo.core.safe_reads import open_regular
from horreo.export.galiciana.mets_model import MAKER, LoadFile, Page
from horreo.export.galiciana.output_folder import Shelf
from horreo.export.galiciana.select_files import PDF, pdf_sources
from horreo.export.galiciana.text_layer import Letters, hidden_text
from horreo.export.source import NotExportableError
from horreo.imaging.access_copy import access_jpeg
from horreo.imaging.thumbnail import identify

LARGEST_PART = 200_000_000  # bytes of JPEGs, which are all in memory while their part is made
_USUAL_PPI = 300  # a PDF's page must have some size
_LONGEST_SIDE = 14_400  # points, in PDF


def write_pdfs(shelf: Shelf, pages: list[Page], title: str) -> list[LoadFile]:
    if stored := _stored(shelf, len(pages)):
        return stored
    parts: list[list[Page]] = [[]]
    size = 0
    for page in pages:
        if parts[-1] and size + page.jpeg.size > LARGEST_PART:
            parts.append([])
            size = 0
        parts[-1].append(page)
        size += page.jpeg.size
    text = "the ALTO's words as hidden text" if any(page.alto for page in pages) else "no hidden text"
    shelf.findings.append(finding("galiciana.made", what=f"made the PDF from the JPEGs, with {text}"))
    return [
        shelf.put(_make(shelf.root, part, title), path, PDF, *(name for page in part for name in page.jpeg.sources))
        for part, path in zip(parts, _paths(shelf, len(parts)), strict=True)
    ]


def _paths(shelf: Shelf, parts: int) -> list[str]:
    return [shelf.name.path("pdf", "pdf", number if parts > 1 else None) for number in range(1, parts + 1)]


def _stored(shelf: Shelf, pages: int) -> list[LoadFile]:
    files = pdf_sources(shelf.parcel)
    sound = [file for file in files if shelf.is_sound(file)]
    why = "is a part of a PDF whose other parts are not all sound"
    if sound and sound == files:
        copies = [shelf.copy(file, path) for file, path in zip(files, _paths(shelf, len(files)), strict=True)]
        counts = [_page_count(shelf.root / copy.path) for copy in copies]
        if all(counts) and sum(counts) == pages:
            return copies
        if all(counts) and files[0].use == "reference":
            shelf.findings.append(finding("galiciana.pdf-pages", pages=count(pages, "page"), found=sum(counts)))
            return copies
        why = "does not have the item's number of pages" if all(counts) else "or another part cannot be opened"
        durable.remove((shelf.root / copies[0].path).parent)
    for file in sound:
        shelf.pass_over(file, why)
    return []


def _page_count(path: Path) -> int:
    limit_qpdf()
    try:
        with path.open("rb") as file, pikepdf.open(file) as document:
            return len(document.pages)
    except (pikepdf.PdfError, pikepdf.PasswordError):
        return 0


def _make(root: Path, pages: list[Page], title: str) -> bytes:
    with pikepdf.new() as document:
        letters, resources = Letters(), []
        for page in pages:
            try:
                picture, pixels = _picture(document, root / page.jpeg.path)
            except (UndecodableError, ValidatorError, LimitError) as error:
                fault = finding("galiciana.no-image", page.jpeg.sources[0], page=page.number, cause=error)
                raise NotExportableError(fault) from error
            scale = min(72 * (page.inches or max(pixels) / _USUAL_PPI), _LONGEST_SIDE) / max(pixels)
            width, height = points = (max(3, pixels[0] * scale), max(3, pixels[1] * scale))
            words = hidden_text(xml.parse(root / page.alto.path), points, pixels, letters) if page.alto else ""
            sheet = document.add_blank_page(page_size=points).obj
            sheet.Contents = document.make_stream(f"q {width:.3f} 0 0 {height:.3f} 0 0 cm /I Do Q\n{words}".encode())
            sheet.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(I=picture))
            resources += [sheet.Resources] if words else []
        fonts = document.make_indirect(letters.fonts(document))
        for held in resources:
            held.Font = fonts
        document.docinfo[Name.Title], document.docinfo[Name.Producer] = xml_text(title), MAKER
        document.save(out := io.BytesIO(), linearize=True)
    return out.getvalue()


def _picture(document: pikepdf.Pdf, path: Path) -> tuple[pikepdf.Stream, tuple[int, int]]:
    """The JPEG's own bytes, unless it is turned, has pixels that are not square, or is in CMYK."""
    with open_regular(path) as file:
        _, geometry = identify(file)
        with open_image(file) as image:
            is_plain = image.mode in ("RGB", "L") and (geometry.orientation, geometry.stretch) == (1, (1, 1))
    data = path.read_bytes() if is_plain else access_jpeg(path, None, "").data
    with open_image(io.BytesIO(data)) as image:
        (width, height), bands, icc = image.size, len(image.getbands()), image.info.get("icc_profile") or b""
    space: pikepdf.Object = Name.DeviceRGB if bands == 3 else Name.DeviceGray
    if icc[16:20] == (b"RGB " if bands == 3 else b"GRAY"):
        space = pikepdf.Array([Name.ICCBased, document.make_stream(icc, N=bands, Alternate=space)])
    picture = document.make_stream(
        data,
        Subtype=Name.Image,
        Filter=Name.DCTDecode,
        Width=width,
        Height=height,
        BitsPerComponent=8,
        ColorSpace=space,
    )
    return picture, (width, height)
