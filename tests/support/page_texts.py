"""Make page text in each format, and a METS with a logical structure.

As in `newspapers.py`, words are placed in a grid of 100 by 20 on a page of 1000 by 200.
"""

import io
from xml.sax.saxutils import escape, quoteattr

import pikepdf
from PIL import Image

from tests.support.newspapers import ocr, rights
from tests.support.samples import make_bag, pdf, section

PAGE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
XHTML = '<?xml version="1.0" encoding="UTF-8"?><html xmlns="http://www.w3.org/1999/xhtml"><head><title/></head><body>'


def _grid(text):
    for row, line in enumerate(text.splitlines()):
        yield [(escape(word), n * 100, row * 20, n * 100 + 80, row * 20 + 10) for n, word in enumerate(line.split())]


def scan(seed=0, pages=1):
    first, *others = (Image.new("L", (1000, 200), 250 - 9 * seed - n) for n in range(pages))
    first.save(out := io.BytesIO(), "TIFF", dpi=(300, 300), compression="tiff_lzw", save_all=True, append_images=others)
    return out.getvalue()


def alto_pages(*texts):
    head, tail = ocr("").split("<Page ")[0], "</Layout></alto>"
    pages = (ocr(text).removeprefix(head).removesuffix(tail) for text in texts)
    return head + "".join(page.replace(' ID="', f' ID="N{n}') for n, page in enumerate(pages)) + tail


def hocr(*texts):
    def line(words):
        spans = ("<span class='ocrx_word' title='bbox {1} {2} {3} {4}; x_wconf 9'>{0}</span>".format(*w) for w in words)
        return f"<span class='ocr_line'>{' '.join(spans)}</span>"

    page = "<div class='ocr_page' title='image \"a.tif\"; bbox 0 0 1000 200'><p class='ocr_par'>{}</p></div>"
    return XHTML + "".join(page.format("".join(map(line, _grid(text)))) for text in texts) + "</body></html>"


def reading(text, index=None):
    return f"<TextEquiv{f' index={quoteattr(str(index))}' if index else ''}><Unicode>{text}</Unicode></TextEquiv>"


def outline(left, top, right, bottom):
    return f'<Coords points="{left},{top} {right},{top} {right},{bottom} {left},{bottom}"/>'


def page_document(body):
    page = f'<Page imageFilename="a.tif" imageWidth="1000" imageHeight="200">{body}</Page>'
    return f'<?xml version="1.0" encoding="UTF-8"?><PcGts xmlns="{PAGE}">{page}</PcGts>'


def page_xml(text):
    lines = ("".join(f"<Word>{outline(*box)}{reading(word)}</Word>" for word, *box in words) for words in _grid(text))
    body = "".join(f"<TextLine>{line}</TextLine>" for line in lines)
    return page_document(f'<TextRegion id="r">{body}{reading(escape(text))}</TextRegion>')


def text_pdf(*texts, turned=False, **options):
    """Make a PDF with a page of hidden text for each text. `turned` pages are stored on their side."""

    def content(text):
        words = (word for line in _grid(text) for word in line)
        shown = (f"BT 3 Tr /F 10 Tf {x} {202 - y} Td <{w.encode('cp1252').hex()}> Tj ET " for w, x, _, _, y in words)
        return (b"0 1 -1 0 200 0 cm " if turned else b"") + "".join(shown).encode()

    with pikepdf.open(io.BytesIO(pdf(*map(content, texts)))) as document:
        for page in document.pages:
            page.MediaBox, page.Rotate = ([0, 0, 200, 1000], 90) if turned else ([0, 0, 1000, 200], 0)
            page.Resources.Font.F.Encoding = pikepdf.Name.WinAnsiEncoding
        document.save(out := io.BytesIO(), **options)
    return out.getvalue()


def part(label, *pages, kind="chapter", children=""):
    pointers = "".join(f'<fptr FILEID="F-{page}.tif"/>' for page in pages)
    return f'<div TYPE="{kind}"{f" LABEL={quoteattr(label)}" if label else ""}>{pointers}{children}</div>'


def book(pages, files=None, contents="", closed=(), display=True, use=""):
    """Return the files of an item with scans 1.tif, 2.tif and so on, and a METS that closes the `closed` files."""
    files = {f"{n}.tif": scan(n) for n in range(1, pages + 1)} | (files or {})
    admin = section("rightsMD", "R", "METSRIGHTS", rights(display=display))
    admin += section("rightsMD", "C", "METSRIGHTS", rights(display=False)) if closed else ""

    def group(names, use):
        listed = "".join(
            f'<file ID="F-{name}"{" ADMID=" + quoteattr("C") if name in closed else ""}>'
            f'<FLocat LOCTYPE="URL" x:href="{name}"/></file>'
            for name in names
        )
        return f'<fileGrp USE="{use}">{listed}</fileGrp>' if listed else ""

    scans = [name for name in files if name.endswith(".tif")]
    groups = group(scans, "master") + group([name for name in files if name not in scans], use)
    physical = "".join(f'<div TYPE="page" ORDER="{n}"><fptr FILEID="F-{n}.tif"/></div>' for n in range(1, pages + 1))
    logical = contents and f'<structMap TYPE="LOGICAL"><div TYPE="monograph">{contents}</div></structMap>'
    mets = (
        '<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink">'
        f'<amdSec>{admin}</amdSec><fileSec>{groups}</fileSec><structMap TYPE="PHYSICAL"><div ADMID="R">{physical}</div>'
        f"</structMap>{logical}</mets>"
    )
    return files | {"mets.xml": mets}


def store(repo, files, name="b", **options):
    """Ingest the files as one item, and return the code and file name of each warning about page text."""
    delivery = repo.ingest(make_bag(repo.path.parent / "bags" / name, files), **options)
    findings = [*delivery.findings]
    assert delivery.outcome == "accepted", findings
    about_text = ("text.", "file.", "format.extension", "xml.")
    return [(found.code, found.path.rpartition("/")[2]) for found in findings if found.code.startswith(about_text)]
