"""Write the item's PDF: copy the stored PDF or its parts, or else make one from the JPEGs and the ALTO."""

import io
from pathlib import Path

import pikepdf
from pikepdf import Name

from horreo.characterise.pdf.open_pdf import limit_qpdf
from horreo.characterise.pixels.decoders import UndecodableError, open_image
from horreo.characterise.result import LimitError, ValidatorError
from horreo.core import durable, xml
from horreo.core.findings import finding
from horreo.core.safe_names import count, xml_text
from horreo.core.safe_reads import open_regular
from horreo.export.galiciana.mets_model import SOFTWARE, LoadFile, LoadPage
from horreo.export.galiciana.output_folder import OutputFolder
from horreo.export.galiciana.select_files import PDF, select_pdfs
from horreo.export.galiciana.text_layer import FontEncoding, hidden_text
from horreo.export.source import NotExportableError
from horreo.imaging.access_copy import access_jpeg
from horreo.imaging.thumbnail import read_header

LARGEST_PART = 200_000_000  # bytes of JPEGs, which are all in memory while their part is made
_USUAL_PPI = 300  # assumed if the resolution is unknown, since a PDF page needs a size
_LONGEST_SIDE = 14_400  # points; PDF's limit


def write_pdfs(output: OutputFolder, pages: list[LoadPage], title: str) -> list[LoadFile]:
    if stored := _copy_stored(output, len(pages)):
        return stored
    parts: list[list[LoadPage]] = [[]]
    size = 0
    for page in pages:
        if parts[-1] and size + page.jpeg.size > LARGEST_PART:
            parts.append([])
            size = 0
        parts[-1].append(page)
        size += page.jpeg.size
    text = "the ALTO's words as hidden text" if any(page.alto for page in pages) else "no hidden text"
    output.findings.append(finding("galiciana.made", what=f"made the PDF from the JPEGs, with {text}"))
    files = []
    for part, path in zip(parts, _paths(output, len(parts)), strict=True):
        sources = (name for page in part for name in page.jpeg.sources)
        files.append(output.write(_make_pdf(output.root, part, title), path, PDF, *sources))
    return files


def _paths(output: OutputFolder, parts: int) -> list[str]:
    return [output.name.path("pdf", "pdf", number if parts > 1 else None) for number in range(1, parts + 1)]


def _copy_stored(output: OutputFolder, pages: int) -> list[LoadFile]:
    """Copy the stored PDFs if they can stand for the item. Otherwise report them as skipped, and return []."""
    files = select_pdfs(output.source)
    valid = [file for file in files if output.check_valid(file)]
    reason = "is a part of a PDF whose other parts are not all valid"
    if valid and valid == files:
        copies = [output.copy(file, path) for file, path in zip(files, _paths(output, len(files)), strict=True)]
        counts = [_page_count(output.root / copy.path) for copy in copies]
        if all(counts) and sum(counts) == pages:
            return copies
        if all(counts) and files[0].use == "reference":
            output.findings.append(finding("galiciana.pdf-pages", pages=count(pages, "page"), found=sum(counts)))
            return copies
        reason = "does not have the item's number of pages" if all(counts) else "or another part cannot be opened"
        durable.remove((output.root / copies[0].path).parent)
    for file in valid:
        output.skip(file, reason)
    return []


def _page_count(path: Path) -> int:
    limit_qpdf()
    try:
        with path.open("rb") as file, pikepdf.open(file) as document:
            return len(document.pages)
    except (pikepdf.PdfError, pikepdf.PasswordError):
        return 0


def _make_pdf(root: Path, pages: list[LoadPage], title: str) -> bytes:
    with pikepdf.new() as document:
        encoding, resources = FontEncoding(), []
        for page in pages:
            try:
                picture, pixels = _image_stream(document, root / page.jpeg.path)
            except (UndecodableError, ValidatorError, LimitError) as error:
                fault = finding("galiciana.no-image", page.jpeg.sources[0], page=page.number, cause=error)
                raise NotExportableError(fault) from error
            scale = min(72 * (page.inches or max(pixels) / _USUAL_PPI), _LONGEST_SIDE) / max(pixels)
            width, height = points = (max(3, pixels[0] * scale), max(3, pixels[1] * scale))
            words = hidden_text(xml.parse(root / page.alto.path), points, pixels, encoding) if page.alto else ""
            sheet = document.add_blank_page(page_size=points).obj
            sheet.Contents = document.make_stream(f"q {width:.3f} 0 0 {height:.3f} 0 0 cm /I Do Q\n{words}".encode())
            sheet.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(I=picture))
            if words:
                resources.append(sheet.Resources)
        fonts = document.make_indirect(encoding.fonts(document))
        for page_resources in resources:
            page_resources.Font = fonts
        document.docinfo[Name.Title], document.docinfo[Name.Producer] = xml_text(title), SOFTWARE
        document.save(out := io.BytesIO(), linearize=True)
    return out.getvalue()


def _image_stream(document: pikepdf.Pdf, path: Path) -> tuple[pikepdf.Stream, tuple[int, int]]:
    """Embed a JPEG, and return it with its size. It is re-encoded only for rotation, non-square pixels or CMYK."""
    with open_regular(path) as file:
        _, geometry = read_header(file)
        with open_image(file) as image:
            is_plain = image.mode in ("RGB", "L") and (geometry.orientation, geometry.stretch) == (1, (1, 1))
    data = path.read_bytes() if is_plain else access_jpeg(path, None, "").data
    with open_image(io.BytesIO(data)) as image:
        (width, height), bands, icc = image.size, len(image.getbands()), image.info.get("icc_profile") or b""
    space: pikepdf.Object = Name.DeviceRGB if bands == 3 else Name.DeviceGray
    if icc[16:20] == (b"RGB " if bands == 3 else b"GRAY"):
        space = pikepdf.Array([Name.ICCBased, document.make_stream(icc, N=bands, Alternate=space)])
    shape = {"Width": width, "Height": height, "BitsPerComponent": 8, "ColorSpace": space}
    return document.make_stream(data, Subtype=Name.Image, Filter=Name.DCTDecode, **shape), (width, height)
