"""Decide from its name, media type and properties whether a file holds page text, and of which kind."""

from dataclasses import replace
from typing import Literal, get_args

from horreo.characterise.identify.base import EMPTY
from horreo.characterise.result import Characterisation
from horreo.core.safe_names import is_system_file
from horreo.core.xml import LARGEST_DOCUMENT

TextKind = Literal["alto", "page", "hocr", "text", "pdf"]
KINDS: tuple[TextKind, ...] = get_args(TextKind)  # the best first
Form = Literal["markup", "plain", "pdf"]  # the kind, as far as a file's name and media type show it
FORMS: tuple[Form, ...] = get_args(Form)  # the best first
XML_ROOTS: dict[str, TextKind] = {"alto": "alto", "PcGts": "page"}
HOCR_EXTENSIONS = ("hocr", "html", "htm", "xhtml", "xml")
# The size limit for a file of each form. Parsed words take many times the file's size in memory.
MAX_BYTES: dict[Form, int] = {"markup": LARGEST_DOCUMENT, "plain": 32 << 20}


def text_kind(file: Characterisation, path: str) -> TextKind | None:
    """Return the kind of page text that a file is, or None. A PDF counts as a document, not as page text.

    "text" only says that the file is plain text, perhaps empty. Its name or a METS must tie it to a page or the item.
    """
    if kind := XML_ROOTS.get(file.properties.get("root", "")) or file.properties.get("text_kind"):
        return kind
    return "text" if _is_empty(file) and is_plain_name(path) else None


def text_form(path: str, mime: str, use: str) -> Form | None:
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
    """Return whether a file of this media type may be XML or HTML. Fragments of both are identified as plain text."""
    return mime.endswith(("xml", "html")) or mime in ("text/plain", "application/octet-stream")
