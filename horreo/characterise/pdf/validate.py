"""A PDF's findings and properties."""

import re
from pathlib import Path
from typing import Any

from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.pdf.document import open_pdf, remark
from horreo.characterise.pdf.text_layer import TextReader
from horreo.characterise.pdf.trailer import read_ending
from horreo.characterise.result import Properties, ValidatorError, known
from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.core.phrases import phrase
from horreo.core.safe_reads import open_regular

_EDGE = 1024  # readers look this far for the header
_VERSIONS = {*(f"1.{minor}" for minor in range(8)), "2.0"}
# qpdf only warns when it has to give an object up, as it does of much that is harmless.
_DAMAGE = re.compile(r"expected (n n|\d+ \d+) obj|expected endstream|error (decoding|reading)|unexpected EOF")
_PDFA = "{http://www.aiim.org/pdfa/ns/id/}"
# PREMIS's name for each target, by pikepdf's name for the permission
_TARGETS = {"print_highres": "Function: Print", "extract": "Function: Copy", "modify_other": "Function: Modify"}


def validate(path: Path, collector: FindingCollector, options: CharacterisationOptions) -> Properties:
    import pikepdf

    if not _check_edges(path, collector):
        return {}
    try:
        with open_pdf(path) as document:
            _check_objects(document, collector)
            properties = known(version=_version(document), **_read_pages(document, collector), **_read_claims(document))
            if document.is_encrypted:
                collector.add("pdf.encrypted")
                barred = [target for name, target in _TARGETS.items() if not getattr(document.allow, name)]
                properties |= known(encryption=f"{_cipher(document)} encryption", restricted=barred)
            for warning in document.get_warnings():
                collector.add(
                    "pdf.structure" if _DAMAGE.search(str(warning)) else "pdf.syntax", problem=remark(warning)
                )
            return properties | {"encrypted": document.is_encrypted}
    except pikepdf.PasswordError as error:
        collector.add("pdf.encrypted")
        locked = {"encrypted": True, "encryption": "Password protection", "restricted": ["All content"]}
        raise ValidatorError(phrase("the file needs a password"), locked) from error
    except pikepdf.PdfError as error:
        collector.add("pdf.structure", problem=remark(error))
        return {}


def _check_edges(path: Path, collector: FindingCollector) -> bool:
    with open_regular(path) as file:
        head, ending = file.read(_EDGE), read_ending(file)
    if (header := re.search(rb"%PDF-([0-9.]*)", head)) is None:
        collector.add("pdf.header", found=head[:8].hex(" ") or phrase("nothing"))
        return False
    if header[1].decode() not in _VERSIONS:
        collector.add("pdf.version", found=header[1].decode())
    if header.start():
        collector.add("pdf.syntax", problem=phrase("there are bytes before its header"))
    if not ending.marked:
        collector.add("pdf.no-eof")
    if ending.mended:
        collector.add("pdf.syntax", problem=phrase("it ends in padding, or its startxref is a few bytes off"))
    return True


def _check_objects(document: Any, collector: FindingCollector) -> None:
    """Asking for the objects makes qpdf read each one, and remark on what it has to pass over."""
    if len(document.objects) and document.Root.get("/Type") != "/Catalog":
        collector.add("pdf.syntax", problem=phrase("the document catalogue is not of type Catalog"))
    if document.Root.Pages.get("/Type") != "/Pages":
        collector.add("pdf.syntax", problem=phrase("the page tree is not of type Pages"))
    if document.Root.Pages.get("/Count") != len(document.pages):
        collector.add("pdf.syntax", problem=phrase("the page tree does not give the right number of pages"))


def _version(document: Any) -> str:
    """The catalogue may raise the version of the header."""
    stated = str(document.Root.get("/Version", "")).removeprefix("/")
    return str(max(document.pdf_version, stated) if stated in _VERSIONS else document.pdf_version)


def _read_pages(document: Any, collector: FindingCollector) -> Properties:
    import pikepdf

    if not document.pages:
        collector.add("pdf.structure", problem=phrase("it has no pages"))
    reader, marks = TextReader(), []
    for number, page in enumerate(document.pages, 1):
        try:
            marks.append(reader.marks(page, page.obj.get("/Resources")))
        except (pikepdf.PdfError, pikepdf.DataDecodingError, TypeError) as error:
            collector.add("pdf.content", page=number, problem=remark(error))
        if marks and "missing" in marks[-1]:
            collector.add("pdf.syntax", problem=phrase("page {page} draws an object that is not there", page=number))
    return {
        "pages": len(document.pages),
        "pages_with_text": sum("text" in page for page in marks),
        "pages_with_hidden_text": sum("hidden" in page for page in marks),
    }


def _read_claims(document: Any) -> Properties:
    """What the file says of itself."""
    import pikepdf

    info, packet = document.trailer.get("/Info"), document.Root.get("/Metadata")
    producer = info.get("/Producer") if isinstance(info, pikepdf.Dictionary) else None
    claims = {"software": _text(bytes(producer)) if isinstance(producer, pikepdf.String) else None}
    try:
        xmp = xml.parse_bytes(packet.read_bytes().strip(b"\0\r\n ") if isinstance(packet, pikepdf.Stream) else b"")
    except (xml.XmlError, pikepdf.PdfError, pikepdf.DataDecodingError):
        return claims
    part, level = (_xmp_value(xmp, _PDFA + name) for name in ("part", "conformance"))
    return claims | {"pdfa_claim": f"PDF/A-{part}{level.lower()}" if part else None}


def _xmp_value(xmp: xml.Element, name: str) -> str:
    """XMP writes a simple value as an element or as an attribute."""
    values = (xml.text(element) if element.tag == name else element.get(name, "") for element in xmp.iter("*"))
    return next(filter(None, values), "")[:8]


def _cipher(document: Any) -> str:
    return "AES" if "aes" in document.encryption.stream_method.name else "RC4"


def _text(raw: bytes) -> str:
    encoding = "utf-16" if raw.startswith((b"\xfe\xff", b"\xff\xfe")) else "pdfdoc_pikepdf"
    return raw.decode("utf-8-sig" if raw.startswith(b"\xef\xbb\xbf") else encoding, "replace").strip("\0 ")
