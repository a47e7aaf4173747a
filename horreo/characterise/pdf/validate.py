"""Validate a PDF's structure, read its properties, and decode its streams for `--deep`."""

import re
from pathlib import Path
from typing import Any

from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.pdf.open_pdf import MARKER_RANGE, open_pdf, qpdf_message, read_ending
from horreo.characterise.pixels.decoders import check_pixel_limit
from horreo.characterise.result import Properties, ValidatorError, known
from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import phrase

_VERSIONS = {*(f"1.{minor}" for minor in range(8)), "2.0"}
# qpdf only warns when it cannot read an object. These warnings mean damage, and the others are harmless.
_DAMAGE = re.compile(r"expected (n n|\d+ \d+) obj|expected endstream|error (decoding|reading)|unexpected EOF")
_NOT_DECODED = ("/JPXDecode", "/JBIG2Decode", "/CCITTFaxDecode")  # qpdf has no decoder for these
_PDFA = "{http://www.aiim.org/pdfa/ns/id/}"
# The PREMIS inhibitor target, by pikepdf's name for the permission
_TARGETS = {"print_highres": "Function: Print", "extract": "Function: Copy", "modify_other": "Function: Modify"}


def validate(path: Path, collector: FindingCollector, options: CharacterisationOptions) -> Properties:
    import pikepdf

    if not _check_header_and_ending(path, collector):
        return {}
    try:
        with open_pdf(path) as document:
            _check_objects(document, collector)
            properties = known(version=_version(document), **_read_pages(document, collector), **_metadata(document))
            if document.is_encrypted:
                collector.add("pdf.encrypted")
                forbidden = [target for name, target in _TARGETS.items() if not getattr(document.allow, name)]
                cipher = "AES" if "aes" in document.encryption.stream_method.name else "RC4"
                properties |= known(encryption=f"{cipher} encryption", restricted=forbidden)
            for warning in document.get_warnings():
                code = "pdf.structure" if _DAMAGE.search(str(warning)) else "pdf.syntax"
                collector.add(code, problem=qpdf_message(warning))
            return properties | {"encrypted": document.is_encrypted}
    except pikepdf.PasswordError as error:
        collector.add("pdf.encrypted")
        locked = {"encrypted": True, "encryption": "Password protection", "restricted": ["All content"]}
        raise ValidatorError(phrase("the file needs a password"), locked) from error
    except pikepdf.PdfError as error:
        collector.add("pdf.structure", problem=qpdf_message(error))
        return {}


def decode(path: Path, properties: Properties, collector: FindingCollector) -> None:
    import pikepdf

    undecoded = []
    with open_pdf(path) as document:
        for stream in (found for found in document.objects if isinstance(found, pikepdf.Stream)):
            width, height, bits = map(stream.get, ("/Width", "/Height", "/BitsPerComponent"))
            check_pixel_limit(pixels := width * height if isinstance(width, int) and isinstance(height, int) else 0)
            if unknown := [name for name in _NOT_DECODED if name in repr(stream.get("/Filter"))]:
                undecoded += unknown
                continue
            try:
                size = len(memoryview(stream.get_stream_buffer(pikepdf.StreamDecodeLevel.all)))
            except (pikepdf.PdfError, pikepdf.DataDecodingError, RuntimeError) as error:
                collector.add("pdf.stream", number=stream.objgen[0], problem=qpdf_message(error))
                continue
            if size < (needed := pixels * (bits if isinstance(bits, int) else 1) // 8):
                problem = phrase("it decodes to {size:,} bytes but needs {wanted:,}", size=size, wanted=needed)
                collector.add("pdf.stream", number=stream.objgen[0], problem=problem)
    if undecoded:
        raise ValidatorError(phrase("it has an image in {filter}", filter=undecoded[0][1:]))


def _check_header_and_ending(path: Path, collector: FindingCollector) -> bool:
    with open_regular(path) as file:
        head, ending = file.read(MARKER_RANGE), read_ending(file)
    if (header := re.search(rb"%PDF-([0-9.]*)", head)) is None:
        collector.add("pdf.header", found=head[:8].hex(" ") or phrase("nothing"))
        return False
    if header[1].decode() not in _VERSIONS:
        collector.add("pdf.version", found=header[1].decode())
    if header.start():
        collector.add("pdf.syntax", problem=phrase("there are bytes before its header"))
    if not ending.has_marker:
        collector.add("pdf.no-eof")
    if ending.correction:
        collector.add("pdf.syntax", problem=phrase("it ends in padding, or its startxref is a few bytes off"))
    return True


def _check_objects(document: Any, collector: FindingCollector) -> None:
    """Check the catalogue and the page tree. Listing the objects also makes qpdf read each, and warn of faults."""
    if len(document.objects) and document.Root.get("/Type") != "/Catalog":
        collector.add("pdf.syntax", problem=phrase("the document catalogue is not of type Catalog"))
    if document.Root.Pages.get("/Type") != "/Pages":
        collector.add("pdf.syntax", problem=phrase("the page tree is not of type Pages"))
    if document.Root.Pages.get("/Count") != len(document.pages):
        collector.add("pdf.syntax", problem=phrase("the page tree does not give the right number of pages"))


def _version(document: Any) -> str:
    """Return the header's PDF version, or the catalogue's if that is higher."""
    stated = str(document.Root.get("/Version", "")).removeprefix("/")
    return str(max(document.pdf_version, stated) if stated in _VERSIONS else document.pdf_version)


def _read_pages(document: Any, collector: FindingCollector) -> Properties:
    import pikepdf

    from horreo.characterise.pdf.text_layer import ContentScanner  # it imports pikepdf, which is slow to load

    if not document.pages:
        collector.add("pdf.structure", problem=phrase("it has no pages"))
    scanner, contents = ContentScanner(), []
    for number, page in enumerate(document.pages, 1):
        try:
            contents.append(scanner.scan(page, page.obj.get("/Resources")))
        except (pikepdf.PdfError, pikepdf.DataDecodingError, TypeError) as error:
            collector.add("pdf.content", page=number, problem=qpdf_message(error))
        if contents and "missing" in contents[-1]:
            collector.add("pdf.syntax", problem=phrase("page {page} draws an object that is not there", page=number))
    return {
        "pages": len(document.pages),
        "pages_with_text": sum("text" in page for page in contents),
        "pages_with_hidden_text": sum("hidden" in page for page in contents),
    }


def _metadata(document: Any) -> Properties:
    """Return the producer and the PDF/A level that the file claims."""
    import pikepdf

    info, packet = document.trailer.get("/Info"), document.Root.get("/Metadata")
    producer = info.get("/Producer") if isinstance(info, pikepdf.Dictionary) else None
    metadata = {"software": _text(bytes(producer)) if isinstance(producer, pikepdf.String) else None}
    try:
        xmp = xml.parse_bytes(packet.read_bytes().strip(b"\0\r\n ") if isinstance(packet, pikepdf.Stream) else b"")
    except (xml.XmlError, pikepdf.PdfError, pikepdf.DataDecodingError):
        return metadata
    part, level = (_xmp_value(xmp, _PDFA + name) for name in ("part", "conformance"))
    return metadata | {"pdfa_claim": f"PDF/A-{part}{level.lower()}" if part else None}


def _xmp_value(xmp: xml.Element, name: str) -> str:
    """Return a simple XMP value, which may be written as an element or as an attribute."""
    values = (xml.text(element) if element.tag == name else element.get(name, "") for element in xmp.iter("*"))
    return next(filter(None, values), "")[:8]


def _text(raw: bytes) -> str:
    encoding = "utf-16" if raw.startswith((b"\xfe\xff", b"\xff\xfe")) else "pdfdoc_pikepdf"
    return raw.decode("utf-8-sig" if raw.startswith(b"\xef\xbb\xbf") else encoding, "replace").strip("\0 ")
