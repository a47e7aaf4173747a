"""Build descriptive records and workbooks for the tests."""

import io

import openpyxl

FGDC = """<metadata><idinfo><citation><citeinfo><title>Ría</title><pubdate>195006</pubdate></citeinfo></citation>
<spdom><bounding><westbc>-9.0</westbc><eastbc>-8.5</eastbc><northbc>42.5</northbc><southbc>42</southbc></bounding>
</spdom></idinfo><dataqual><lineage><srcinfo><srcscale>25000</srcscale></srcinfo></lineage></dataqual></metadata>"""
ISO = """<MD_Metadata xmlns="http://www.isotc211.org/2005/gmd" xmlns:o="http://www.isotc211.org/2005/gco">
<identificationInfo><MD_DataIdentification><citation><CI_Citation><title><o:CharacterString>Ría</o:CharacterString>
</title><date><CI_Date><date><o:Date>1950-06</o:Date></date><dateType><CI_DateTypeCode codeListValue="publication"/>
</dateType></CI_Date></date></CI_Citation></citation><spatialResolution><MD_Resolution><equivalentScale>
<MD_RepresentativeFraction><denominator><o:Integer>25000</o:Integer></denominator></MD_RepresentativeFraction>
</equivalentScale></MD_Resolution></spatialResolution><extent><EX_Extent><geographicElement><EX_GeographicBoundingBox>
<westBoundLongitude><o:Decimal>-9</o:Decimal></westBoundLongitude>
<eastBoundLongitude><o:Decimal>-8.5</o:Decimal></eastBoundLongitude>
<southBoundLatitude><o:Decimal>42</o:Decimal></southBoundLatitude>
<northBoundLatitude><o:Decimal>42.5</o:Decimal></northBoundLatitude>
</EX_GeographicBoundingBox></geographicElement></EX_Extent></extent></MD_DataIdentification></identificationInfo>
</MD_Metadata>"""


def marc(*fields, kind="a", number=None):
    """Build a MARCXML record from fields written like `245 $aTitle$bRest`."""
    body = f'<controlfield tag="001">{number}</controlfield>' if number else ""
    for field in fields:
        parts = "".join(f'<subfield code="{part[0]}">{part[1:]}</subfield>' for part in field.split("$")[1:])
        body += f'<datafield tag="{field[:3]}" ind1=" " ind2=" ">{parts}</datafield>'
    return (
        f'<record xmlns="http://www.loc.gov/MARC21/slim"><leader>00000n{kind}m a2200000 i 4500</leader>{body}</record>'
    )


def iso2709(title, number=b"B1", flag="a"):
    directory = body = b""
    for tag, data in ((b"001", number + b"\x1e"), (b"245", b"10\x1fa" + title + b"\x1e")):
        directory += b"%s%04d%05d" % (tag, len(data), len(body))
        body += data
    base = 25 + len(directory)
    return b"%05dnam %s22%05d i 4500%s\x1e%s\x1d" % (base + len(body) + 1, flag.encode(), base, directory, body)


def workbook(rows, formats=None, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, shown in (formats or {}).items():
        book.active[cell].number_format = shown
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(out := io.BytesIO())
    return out.getvalue()
