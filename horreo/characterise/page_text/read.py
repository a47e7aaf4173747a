"""Open a file of page text, detecting which kind it is."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.page_text import hocr, plain_text
from horreo.characterise.page_text.alto import read_alto
from horreo.characterise.page_text.detect import MAX_BYTES, XML_ROOTS, TextKind, is_plain_name
from horreo.characterise.page_text.model import PageText
from horreo.characterise.page_text.page_xml import read_page_xml
from horreo.characterise.page_text.parsing import parse_xml, unicode_encoding
from horreo.characterise.page_text.pdf import PdfReader
from horreo.characterise.result import Properties, known

_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)(?=[\s>/])")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_XML_KINDS = {root.lower(): kind for root, kind in XML_ROOTS.items()}


@dataclass(frozen=True)
class TextDocument:
    """A document gives access to the pages of one file."""

    paginations: Mapping[int, range]  # each number of pages that it may have, the likeliest first, with their indexes
    page: Callable[[int], PageText]  # by index

    @cached_property
    def indexes(self) -> range:
        return next(iter(self.paginations.values()))


def detect_kind(data: bytes, is_plain: bool) -> TextKind | None:
    """Detect a file's kind from its start. Plain text has no signature, so `is_plain` says whether to allow it."""
    head = data[: hocr.HEAD]
    text = _COMMENT.sub("", head.decode(unicode_encoding(head[:4096]) or "latin-1", "replace")).lstrip("\ufeff \t\r\n")
    if text.startswith("<") or not is_plain:
        if (root := _ROOT.search(text)) and (kind := _XML_KINDS.get(root[1].lower())):
            return kind
        if hocr.is_hocr(head):
            return "hocr"
    return "text" if is_plain else None


def read_text(data: bytes, kind: TextKind, positions: bool = False) -> TextDocument:
    """Read ALTO, PAGE XML, hOCR or plain text, as far as it can be read."""
    if kind == "text":
        pages = plain_text.read_plain(data)
        return TextDocument(plain_text.paginations(pages) or {0: range(0)}, pages.__getitem__)
    if kind == "hocr":
        pages = hocr.read_hocr(data)
    elif (root := parse_xml(data)) is None:
        pages = []
    else:
        pages = (read_alto if kind == "alto" else read_page_xml)(root, positions=positions)
    return TextDocument({len(pages): range(len(pages))}, pages.__getitem__)


def read_pdf(path: Path, reader: PdfReader, positions: bool = False) -> TextDocument:
    """Open a PDF. Its pages are read when they are asked for, so the file and the reader must last until then."""
    count = reader.count(path)
    return TextDocument({count: range(count)}, partial(reader.page, path, positions=positions))


def text_properties(file: BinaryIO, size: int, name: str, root: str | None) -> Properties:
    """Return the kind, page count and word count of PAGE XML, hOCR or plain text. Other files have none."""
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
    if size > MAX_BYTES["plain" if kind == "text" else "markup"]:
        return {"text_kind": kind}
    file.seek(0)
    document = read_text(file.read(), kind)
    pages, counts = [document.page(index) for index in document.indexes], list(document.paginations)
    if kind == "text" and not pages:
        return {}
    width, height = pages[0].size if pages and pages[0].size else (None, None)
    return known(
        text_kind=kind,
        pages=counts[0],
        other_page_counts=counts[1:],
        page_width=width,
        page_height=height,
        words=sum(len(line.pieces) for page in pages for block in page.blocks for line in block),
    )
