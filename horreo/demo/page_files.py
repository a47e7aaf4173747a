"""Make the files that a supplier delivers for the sample pages: TIFF master, JPEG, thumbnail, ALTO and PDF."""

import io
from dataclasses import astuple
from itertools import groupby

import pikepdf
from lxml import etree

from horreo.core import xml
from horreo.demo.typesetting import Sheet

PPI = 300
_ALTO = "http://www.loc.gov/standards/alto/ns-v4#"
_WORD_ATTRIBUTES = ("CONTENT", "HPOS", "VPOS", "WIDTH", "HEIGHT")


def tiff(sheet: Sheet, software: str) -> bytes:
    sheet.image.save(out := io.BytesIO(), "TIFF", dpi=(PPI, PPI), software=software)
    return out.getvalue()


def jpeg(sheet: Sheet, reduction: int) -> bytes:
    sheet.image.reduce(reduction).save(out := io.BytesIO(), "JPEG", quality=85, dpi=(PPI // reduction,) * 2)
    return out.getvalue()


def alto(sheet: Sheet, image_name: str) -> bytes:
    document = xml.root("alto", _ALTO, "alto")
    xml.put(document, "Description/MeasurementUnit", "pixel")
    xml.put(document, "Description/sourceImageInformation/fileName", image_name)
    width, height = sheet.image.size
    page = xml.add(xml.add(document, "Layout"), "Page", ID="P1", PHYSICAL_IMG_NR=1, WIDTH=width, HEIGHT=height)
    space = xml.add(page, "PrintSpace")
    for number, lines in enumerate((lines for has_words, lines in groupby(sheet.lines, bool) if has_words), 1):
        block = xml.add(space, "TextBlock", ID=f"B{number}")
        for words in lines:
            line = xml.add(block, "TextLine")
            for word in words:
                xml.add(line, "String", **dict(zip(_WORD_ATTRIBUTES, astuple(word), strict=True)))
    return etree.tostring(document, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def pdf(sheets: list[Sheet]) -> bytes:
    """Return a PDF with each page's image, and its words as invisible text."""
    name, document = pikepdf.Name, pikepdf.new()
    font = pikepdf.Dictionary(
        Type=name.Font, Subtype=name.Type1, BaseFont=name.Helvetica, Encoding=name.WinAnsiEncoding
    )
    for sheet in sheets:
        width, height = sheet.image.size
        page = document.add_blank_page(page_size=(width * 72 / PPI, height * 72 / PPI))
        shape = {"Width": width, "Height": height, "BitsPerComponent": 8, "ColorSpace": name.DeviceRGB}
        picture = document.make_stream(jpeg(sheet, 1), Subtype=name.Image, Filter=name.DCTDecode, **shape)
        page.obj.Resources = pikepdf.Dictionary(Font=pikepdf.Dictionary(F=font), XObject=pikepdf.Dictionary(I=picture))
        words = "".join(
            f"BT 3 Tr /F {word.height * 0.8:.0f} Tf {word.x} {height - word.y - word.height * 0.8:.0f} Td "
            f"<{word.text.encode('cp1252').hex()}> Tj ET\n"
            for line in sheet.lines
            for word in line
        )
        drawing = f"{72 / PPI} 0 0 {72 / PPI} 0 0 cm q {width} 0 0 {height} 0 0 cm /I Do Q\n{words}"
        page.obj.Contents = document.make_stream(drawing.encode())
    document.save(out := io.BytesIO())
    return out.getvalue()
