"""Opens a file of page text, of whichever kind it proves to be."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from horreo.characterise.pagetext import hocr, plain_text
from horreo.characterise.pagetext.alto import read_alto
from horreo.characterise.pagetext.detect import TextKind
from horreo.characterise.pagetext.model import PageText
from horreo.characterise.pagetext.page_xml import read_page_xml
from horreo.characterise.pagetext.parsing import parse_xml, unicode_encoding
from horreo.characterise.pagetext.pdf import PdfReader

_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)(?=[\s>/])")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_XML_KINDS: dict[str, TextKind] = {"alto": "alto", "pcgts": "page"}


@dataclass(frozen=True)
class Document:
    """The pages of one file."""

    paginations: Mapping[int, range]  # each number of pages that it may have, the likeliest first, with their indexes
    page: Callable[[int], PageText]  # by index

    @cached_property
    def indexes(self) -> range:
        return next(iter(self.paginations.values()))


def kind_of(data: bytes, is_plain: bool) -> TextKind | None:
    """Tell the kind of a file from its start. Plain text has no sign of its own, so the caller says if it may be."""
    head = data[: hocr.HEAD]
    text = _COMMENT.sub("", head.decode(unicode_encoding(head[:4096]) or "latin-1", "replace")).lstrip("\ufeff \t\r\n")
    if text.startswith("<") or not is_plain:
        if (root := _ROOT.search(text)) and (kind := _XML_KINDS.get(root[1].lower())):
            return kind
        if hocr.is_hocr(head):
            return "hocr"
    return "text" if is_plain else None


def read_text(data: bytes, kind: TextKind, positions: bool = False) -> Document:
    """Read ALTO, PAGE XML, hOCR or plain text, as far as it can be read."""
    if kind == "text":
        pages = plain_text.read_plain(data)
        return Document(plain_text.paginations(pages) or {0: range(0)}, pages.__getitem__)
    if kind == "hocr":
        pages = hocr.read_hocr(data)
    elif (root := parse_xml(data)) is None:
        pages = []
    else:
        pages = (read_alto if kind == "alto" else read_page_xml)(root, positions)
    return Document({len(pages): range(len(pages))}, pages.__getitem__)


def read_pdf(path: Path, reader: PdfReader, positions: bool = False) -> Document:
    """Open a PDF. Its pages are read when they are asked for, so the file and the reader must last until then."""
    count = reader.count(path)
    return Document({count: range(count)}, partial(reader.page, path, positions=positions))
