"""Tells which files are page text, and notes their properties when they are characterised."""

from dataclasses import replace
from typing import BinaryIO, Literal, get_args

from horreo.characterise.identify.base import EMPTY
from horreo.characterise.pagetext import hocr, plain_text
from horreo.characterise.pagetext.page_xml import read_page_xml
from horreo.characterise.pagetext.parsing import parse_xml
from horreo.characterise.result import Characterisation, Properties, known
from horreo.core.safe_names import is_system_file
from horreo.core.xml import LARGEST_DOCUMENT

TextKind = Literal["alto", "page", "hocr", "text", "pdf"]
KINDS: tuple[TextKind, ...] = get_args(TextKind)  # the best first
Form = Literal["markup", "plain", "pdf"]  # as much of a file's kind as its name and media type tell
FORMS: tuple[Form, ...] = get_args(Form)  # the best first
XML_ROOTS: dict[str, TextKind] = {"alto": "alto", "PcGts": "page"}
HOCR_EXTENSIONS = ("hocr", "html", "htm", "xhtml", "xml")
# The most bytes that are read of a file. Its words take many times its size in memory.
LARGEST: dict[Form, int] = {"markup": LARGEST_DOCUMENT, "plain": 32 << 20}


def text_kind(file: Characterisation, path: str) -> TextKind | None:
    """Return the kind of page text that a file is, or None. A PDF is a document of its own, and gives None.

    "text" only says that the file is plain text, perhaps empty. Its name or a METS must tie it to a page or the item.
    """
    if kind := XML_ROOTS.get(file.properties.get("root", "")) or file.properties.get("text_kind"):
        return kind
    return "text" if _is_empty(file) and is_plain_name(path) else None


def form_of(path: str, mime: str, use: str) -> Form | None:
    """Return the form of the page text that a file may hold, or None if it can hold none."""
    if use == "metadata" or is_system_file(path):
        return None
    if mime == "application/pdf":
        return "pdf"
    if not is_markup(mime):
        return None
    if mime.endswith(("/xml", "html", "html+xml")) or path.lower().rpartition(".")[2] in (*HOCR_EXTENSIONS, "alto"):
        return "markup"
    return "plain" if is_plain_name(path) or (use == "ocr" and mime == "text/plain") else None


def is_plain_name(path: str) -> bool:
    return path.lower().endswith((".txt", ".text"))


def as_page_text(file: Characterisation, path: str) -> Characterisation:
    """Return a file's characterisation once it is known to be page text: empty plain text is then a blank page."""
    if not (_is_empty(file) and is_plain_name(path)):
        return file
    return replace(file, verdict="unchecked", findings=())


def _is_empty(file: Characterisation) -> bool:
    return file.format.basis == EMPTY.format.basis


def is_markup(mime: str) -> bool:
    """Tell whether a file of this media type may be XML or HTML. A fragment of either is identified as plain text."""
    return mime.endswith(("xml", "html")) or mime in ("text/plain", "application/octet-stream")


def text_properties(file: BinaryIO, size: int, name: str, root: str | None) -> Properties:
    """Return the kind and the counts of pages and words of PAGE XML, hOCR or plain text; of other files, nothing."""
    kind: TextKind
    file.seek(0)
    if root == "PcGts":
        kind = "page"
    elif hocr.is_hocr(file.read(hocr.HEAD)):
        kind = "hocr"
    elif is_plain_name(name) and not root:
        kind = "text"
    else:
        return {}
    if size > LARGEST["plain" if kind == "text" else "markup"]:
        return {"text_kind": kind}
    file.seek(0)
    if kind == "page":
        pages = [] if (parsed := parse_xml(file.read())) is None else read_page_xml(parsed)
    else:
        pages = hocr.read_hocr(file.read()) if kind == "hocr" else plain_text.read_plain(file.read())
    if kind == "text" and not pages:
        return {}
    counts = list(plain_text.paginations(pages)) if kind == "text" else [len(pages)]
    width, height = (pages and pages[0].size) or (None, None)
    return known(
        text_kind=kind,
        pages=counts[0],
        other_page_counts=counts[1:],
        page_width=width,
        page_height=height,
        words=sum(len(line.pieces) for page in pages for block in page.blocks for line in block),
    )
