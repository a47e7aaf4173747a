"""Read the text of an hOCR file, whether it is XHTML or loose HTML."""

import re
from collections.abc import Iterator

from lxml import etree

from horreo.characterise.page_text.model import Block, Edges, Line, PageText, Piece, split_words, text_block
from horreo.characterise.page_text.parsing import declared_encoding, decode, unicode_encoding
from horreo.core.xml import Element

HEAD = 1 << 16  # bytes at the start of a file that show whether it is hOCR

_OPENING = re.compile(
    r"(?i)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*+<(!doctype\s+html|html|head|body|meta|div)\b", re.DOTALL
)
_HOCR = re.compile(r"""(?i)\b(class|name)\s*=\s*["']?[\w -]{0,80}\b(ocr_page|ocr_line|ocrx_word|ocr-capabilities)\b""")
_SELF_CLOSED = re.compile(r"<(title|script|style|div|span|p)\b([^<>]*)/>")
_BBOX = re.compile(r"\bbbox" + r"\s+(-?[0-9]{1,9}(?:\.[0-9]+)?)" * 4)
_WORDS = frozenset(("ocrx_word", "ocr_word"))
_CHARACTERS = frozenset(("ocrx_cinfo", "ocr_cinfo", "ocr_glyph"))
_LINES = frozenset(("ocr_line", "ocrx_line"))
_BLOCK_TAGS = frozenset(("div", "p", "td", "li", "h1", "h2", "h3", "h4", "h5", "h6"))


def is_hocr(head: bytes) -> bool:
    """Return whether the start of a file is HTML with hOCR's classes."""
    text = head.decode(unicode_encoding(head) or "latin-1", "replace").lstrip("\ufeff")
    return bool(_OPENING.match(text) and _HOCR.search(text))


def read_hocr(data: bytes) -> list[PageText]:
    """Return the text of each ocr_page, or of the whole document if it has none."""
    # An HTML parser would take XHTML's <title/> for an element that never ends.
    text = _SELF_CLOSED.sub(r"<\1\2></\1>", decode(data, declared_encoding(data)))
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError:
        root = None
    if root is None:
        return []
    # `del` holds the readings that the OCR program rejected.
    etree.strip_elements(root, "title", "script", "style", "del", with_tail=False)
    pages = [element for element in root.iter("*") if "ocr_page" in _classes(element)]
    return [_page(page) for page in pages or [root]]


def _page(page: Element) -> PageText:
    edges = _edges(page)
    size = (edges[2], edges[3]) if edges and edges[2] > 0 and edges[3] > 0 else None
    return PageText(list(_blocks(page)), size)


def _blocks(element: Element) -> Iterator[Block]:
    """Yield the blocks in a container, including any text outside a line."""
    lines: Block = text_block(element.text or "")
    for child in element:
        classes = _classes(child)
        if "ocr_page" in classes:  # after a missing end tag, the next page is nested inside this one
            continue
        if _is_line(child):
            lines.append(Line(list(_pieces(child, _edges(child)))))
        elif classes & _WORDS:  # some programs write no lines
            lines.append(Line(_word(child, None)))
        elif child.tag in _BLOCK_TAGS or len(child):
            yield lines
            yield from _blocks(child)
            lines = []
        else:
            lines += text_block(child.text or "", _edges(child))
        lines += text_block(child.tail or "")
    yield lines


def _is_line(element: Element) -> bool:
    """Return whether an element is one line. Tesseract gives the lines of headings and captions other classes."""
    if any(_classes(inner) & _LINES for inner in element.iterdescendants()):
        return False
    return bool(_classes(element) & _LINES) or (element.tag == "span" and any(_classes(c) & _WORDS for c in element))


def _pieces(line: Element, edges: Edges | None) -> Iterator[Piece]:
    if not any(_classes(inner) & _WORDS for inner in line.iterdescendants()):
        yield from split_words("".join(line.itertext()), edges)
        return
    yield from split_words(line.text or "", edges)
    for child in line:
        yield from _word(child, edges) if _classes(child) & _WORDS else _pieces(child, _edges(child) or edges)
        yield from split_words(child.tail or "", edges)


def _word(word: Element, line_edges: Edges | None) -> list[Piece]:
    """Read a word. Where each character has an element, the white space between them is only layout."""
    characters = [child for child in word if _classes(child) & _CHARACTERS]
    if not characters:
        text = "".join(word.itertext())
    else:  # an element inside a character's lists other choices for it
        text = (word.text or "").strip() or "".join((character.text or "").strip() for character in characters)
    return split_words(text, _edges(word) or line_edges)


def _classes(element: Element) -> frozenset[str]:
    return frozenset(element.get("class", "").split())


def _edges(element: Element) -> Edges | None:
    if found := _BBOX.search(element.get("title", "")):
        left, top, right, bottom = map(float, found.groups())
        return left, top, right, bottom
    return None
