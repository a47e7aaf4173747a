"""Write each page's JPEG, thumbnail and ALTO. A JPEG or thumbnail that is not stored is made from the master."""

import math
from collections import defaultdict
from pathlib import Path, PurePosixPath, PureWindowsPath

from lxml import etree

from horreo.characterise.alto_properties import alto_properties
from horreo.characterise.pixels.decoders import UndecodableError, open_image
from horreo.core import xml
from horreo.core.findings import FindingCollector, finding
from horreo.export.galiciana.mets_model import SOFTWARE, LoadFile, LoadPage, page_ranges
from horreo.export.galiciana.output_folder import OutputFolder
from horreo.export.galiciana.select_files import JPEG, PageFiles
from horreo.export.source import NotExportableError
from horreo.imaging.access_copy import access_jpeg
from horreo.imaging.thumbnail import small_jpeg
from horreo.mets.aip.read import StoredFile

THUMBNAIL = 200  # pixels; Horreo's own choice, as the Galician figure is in an annex that was not available
COMMENT = f"Made by {SOFTWARE}"
PagesByCode = dict[str, list[int]]  # a finding's code -> the pages that it is about


def write_pages(output: OutputFolder, page_files: list[PageFiles], needs_ocr: bool) -> list[LoadPage]:
    warnings: PagesByCode = defaultdict(list)
    pages = [_page(output, stored, number, warnings) for number, stored in enumerate(page_files, 1)]
    if needs_ocr:
        warnings["galiciana.no-ocr"] = [page.number for page in pages if not page.alto]
    made = {
        "made JPEGs from the masters for {}": [page.number for page in pages if page.jpeg.made],
        "made thumbnails for {}": [page.number for page in pages if page.thumbnail.made],
        "put the JPEG's name in the ALTO of {}": [page.number for page in pages if page.alto and page.alto.made],
    }
    output.findings.extend(finding("galiciana.made", what=what.format(page_ranges(n))) for what, n in made.items() if n)
    output.findings.extend(finding(code, pages=page_ranges(numbers)) for code, numbers in warnings.items() if numbers)
    return pages


def _page(output: OutputFolder, stored: PageFiles, number: int, warnings: PagesByCode) -> LoadPage:
    jpegs = sorted((file for file in stored.files if file.mime == JPEG), key=lambda file: file.use != "reference")
    large = next((f for f in jpegs if (f.use == "reference" or f.is_master) and output.check_valid(f)), None)
    small = next((f for f in jpegs if f.use == "thumbnail" and output.check_valid(f)), None)
    master, path = stored.masters[0], output.name.path("jpeg", "jpg", number)
    if large:
        jpeg = output.copy(large, path)
        inches = max(master.width or 0, master.height or 0) / master.ppi if master.ppi else None
    else:
        master, jpeg, inches = _make_jpeg(output, stored, number, path)
        warnings["galiciana.no-resolution"] += [] if inches else [number]
    path = output.name.path("miniaturas", "jpg", number)
    if small:
        thumbnail = output.copy(small, path)
    else:
        scan = output.fetch_master(master)
        thumbnail = output.write(_thumbnail(scan, output.root / jpeg.path, master, number), path, JPEG, master.path)
    alto = _alto(output, stored, number, jpeg, warnings)
    return LoadPage(number, stored.label, jpeg=jpeg, thumbnail=thumbnail, alto=alto, inches=inches)


def _make_jpeg(
    output: OutputFolder, stored: PageFiles, number: int, path: str
) -> tuple[StoredFile, LoadFile, float | None]:
    """Return the first master that can be decoded, the JPEG made from it, and the page's longer side in inches."""
    faults = []
    for master in stored.masters:
        try:
            made = access_jpeg(output.fetch_master(master), master.ppi, COMMENT, master.frame or 1)
        except UndecodableError as error:
            faults.append(finding("galiciana.no-image", master.path, page=number, cause=str(error).rstrip(".")))
            continue
        if made.pages > 1 and master.frame is None:  # an earlier release stored such a file as one page
            output.findings.append(finding("galiciana.several-images", master.path, images=made.pages))
        return master, output.write(made.data, path, JPEG, master.path), made.inches
    raise NotExportableError(*faults)


def _thumbnail(scan: Path, jpeg: Path, master: StoredFile, number: int) -> bytes:
    for image, page in ((scan, master.frame or 1), (jpeg, 1)):
        if data := small_jpeg(image, THUMBNAIL, quality=80, seconds=math.inf, comment=COMMENT, page=page):
            return data
    raise NotExportableError(finding("galiciana.no-image", master.path, page=number, cause="it cannot be decoded"))


def _alto(
    output: OutputFolder, stored: PageFiles, number: int, jpeg: LoadFile, warnings: PagesByCode
) -> LoadFile | None:
    for file in (file for file in stored.files if file.use == "ocr"):
        try:
            alto = xml.parse(output.fetch(file))
        except xml.XmlError:
            alto = None
        if alto is None or xml.local_name(alto) != "alto":
            output.skip(file, "cannot be read as ALTO")
            continue
        if jpeg.made and not _matches_size(alto, output.root / jpeg.path):
            warnings["galiciana.alto-scale"].append(number)
        path, image = output.name.path("alto", "xml", number), PurePosixPath(jpeg.path)
        named = xml.select(alto, "Description/sourceImageInformation/fileName")
        if not named or PureWindowsPath(xml.text(named[0])).stem == image.stem:
            return output.keep_fetched(file, path)
        named[0].text = image.name  # it must name its image (§3.4), and the image has a new name
        named[0].addnext(etree.Comment(f" fileName set by {SOFTWARE} "))
        data = etree.tostring(alto.getroottree(), encoding="UTF-8", xml_declaration=True)
        return output.write(data, path, file.mime, file.path)
    return None


def _matches_size(alto: xml.Element, jpeg: Path) -> bool:
    """Return whether the ALTO's page size matches the JPEG. Units other than pixels match an image of any size."""
    found = alto_properties(alto, FindingCollector())
    if found.get("unit") != "pixel":
        return True
    with open_image(jpeg) as image:
        sides = zip(("page_width", "page_height"), image.size, strict=True)
        return all(abs(found.get(name, side) - side) <= side / 100 for name, side in sides)
