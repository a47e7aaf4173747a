"""Each page's JPEG, thumbnail and ALTO: the stored file where there is one, else one made from the master."""

import math
from collections import defaultdict
from pathlib import Path, PurePosixPath, PureWindowsPath

from lxml import etree

from horreo.characterise.alto_properties import alto_properties
from horreo.characterise.pixels.decoders import UndecodableError, open_image
from horreo.core import xml
from horreo.core.findings import FindingCollector, finding
from horreo.export.galiciana.mets_model import MAKER, LoadFile, Page, spans
from horreo.export.galiciana.output_folder import Shelf
from horreo.export.galiciana.select_files import JPEG, Source
from horreo.export.source import NotExportableError
from horreo.imaging.access_copy import access_jpeg
from horreo.imaging.thumbnail import small_jpeg
from horreo.mets.aip.read import StoredFile

THUMBNAIL = 200  # pixels; ours, as the Galician figure is in an annex
COMMENT = f"Made by {MAKER}"
Remarks = dict[str, list[int]]  # a finding's code -> the pages that it is about


def write_pages(shelf: Shelf, sources: list[Source], needs_ocr: bool) -> list[Page]:
    remarks: Remarks = defaultdict(list)
    pages = [_page(shelf, source, number, remarks) for number, source in enumerate(sources, 1)]
    if needs_ocr:
        remarks["galiciana.no-ocr"] = [page.number for page in pages if not page.alto]
    made = {
        "made JPEGs from the masters for {}": [page.number for page in pages if page.jpeg.made],
        "made thumbnails for {}": [page.number for page in pages if page.thumbnail.made],
        "put the JPEG's name in the ALTO of {}": [page.number for page in pages if page.alto and page.alto.made],
    }
    shelf.findings.extend(finding("galiciana.made", what=what.format(spans(n))) for what, n in made.items() if n)
    shelf.findings.extend(finding(code, pages=spans(numbers)) for code, numbers in remarks.items() if numbers)
    return pages


def _page(shelf: Shelf, source: Source, number: int, remarks: Remarks) -> Page:
    jpegs = sorted((file for file in source.files if file.mime == JPEG), key=lambda file: file.use != "reference")
    large = next((f for f in jpegs if (f.use == "reference" or f.is_master) and shelf.is_sound(f)), None)
    small = next((f for f in jpegs if f.use == "thumbnail" and shelf.is_sound(f)), None)
    master, path = source.masters[0], shelf.name.path("jpeg", "jpg", number)
    if large:
        jpeg = shelf.copy(large, path)
        inches = max(master.width or 0, master.height or 0) / master.ppi if master.ppi else None
    else:
        master, jpeg, inches = _make_jpeg(shelf, source, number, path)
        remarks["galiciana.no-resolution"] += [] if inches else [number]
    path = shelf.name.path("miniaturas", "jpg", number)
    if small:
        thumbnail = shelf.copy(small, path)
    else:
        scan = shelf.fetch_master(master)
        thumbnail = shelf.put(_thumbnail(scan, shelf.root / jpeg.path, master, number), path, JPEG, master.path)
    return Page(number, source.label, jpeg, thumbnail, _alto(shelf, source, number, jpeg, remarks), inches)


def _make_jpeg(shelf: Shelf, source: Source, number: int, path: str) -> tuple[StoredFile, LoadFile, float | None]:
    """Return the first master that can be decoded, the JPEG made from it, and the page's longer side in inches."""
    faults = []
    for master in source.masters:
        try:
            made = access_jpeg(shelf.fetch_master(master), master.ppi, COMMENT, master.frame or 1)
        except UndecodableError as error:
            faults.append(finding("galiciana.no-image", master.path, page=number, cause=str(error).rstrip(".")))
            continue
        if made.pages > 1 and master.frame is None:  # stored before such a file gave a page for each image
            shelf.findings.append(finding("galiciana.several-images", master.path, images=made.pages))
        return master, shelf.put(made.data, path, JPEG, master.path), made.inches
    raise NotExportableError(*faults)


def _thumbnail(scan: Path, jpeg: Path, master: StoredFile, number: int) -> bytes:
    for image, page in ((scan, master.frame or 1), (jpeg, 1)):
        if data := small_jpeg(image, THUMBNAIL, 80, math.inf, COMMENT, page):
            return data
    raise NotExportableError(finding("galiciana.no-image", master.path, page=number, cause="it cannot be decoded"))


def _alto(shelf: Shelf, source: Source, number: int, jpeg: LoadFile, remarks: Remarks) -> LoadFile | None:
    for file in (file for file in source.files if file.use == "ocr"):
        try:
            alto = xml.parse(shelf.fetch(file))
        except xml.XmlError:
            alto = None
        if alto is None or xml.local_name(alto) != "alto":
            shelf.pass_over(file, "cannot be read as ALTO")
            continue
        if jpeg.made and not _fits(alto, shelf.root / jpeg.path):
            remarks["galiciana.alto-scale"].append(number)
        path, image = shelf.name.path("alto", "xml", number), PurePosixPath(jpeg.path)
        named = xml.select(alto, "Description/sourceImageInformation/fileName")
        if not named or PureWindowsPath(xml.text(named[0])).stem == image.stem:
            return shelf.keep(file, path)
        named[0].text = image.name  # it must name its image (§3.4), and the image has a new name
        named[0].addnext(etree.Comment(f" fileName set by {MAKER} "))
        data = etree.tostring(alto.getroottree(), encoding="UTF-8", xml_declaration=True)
        return shelf.put(data, path, file.mime, file.path)
    return None


def _fits(alto: xml.Element, jpeg: Path) -> bool:
    """Other units than pixels are of the paper, and fit any image of it."""
    found = alto_properties(alto, FindingCollector())
    if found.get("unit") != "pixel":
        return True
    with open_image(jpeg) as image:
        sides = zip(("page_width", "page_height"), image.size, strict=True)
        return all(abs(found.get(name, side) - side) <= side / 100 for name, side in sides)
