"""Test sheets and records in the forms that DSpace, Archivematica, the Internet Archive and spreadsheets write."""

import io
import json
import zipfile
from datetime import date

import pytest
import xlwt

from horreo.describe import detect
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.records import record_files
from horreo.describe.sheets.json_rows import read_json
from horreo.describe.sheets.rows import read_sheet

from tests.support.descriptions import workbook

DSPACE = (
    "id,collection,dc.contributor.author,dc.title[en_US],dc.title[],dc.date.issued,dc.date.accessioned,"
    "dc.description.provenance[en],dc.subject[en_US],dc.rights.uri,local.embargo.terms\n"
    '+,123456789/2,"Paz, Ana::5f0c::600||Soto, X.::virtual::12::-1||Roca, P.::http://example.org/a::500",'
    "Tides||Mareas,,1902-03,2020-01-01T10:00:00Z,Submitted by someone@example.org,"
    "thema::P Science::PB Maths||Sea,http://creativecommons.org/licenses/by/4.0/,2050-01-01\n"
)


def read(data, reader=read_sheet):
    entries, findings = reader(data.encode() if isinstance(data, str) else data, "metadata")
    return [entry.description for entry in entries], [*findings, *(f for entry in entries for f in entry.findings)]


def codes(findings):
    return [(found.code, found.severity) for found in findings]


def test_dspace_batch_sheet():
    (found,), findings = read(DSPACE)
    assert found.values() == {
        "title": ("Tides", "Mareas"),
        "creator": ("Paz, Ana", "Soto, X.", "Roca, P."),
        "date": ("1902-03",),
        "issued": ("1902-03",),
        "subject": ("thema::P Science::PB Maths", "Sea"),
        "rights": ("http://creativecommons.org/licenses/by/4.0/",),
        "access_rights": ("Embargo: 2050-01-01",),
        "scheme": ("sheet",),
    }
    assert codes(findings) == [("description.administrative", "info")]
    assert "`dc.description.provenance[en]`" in findings[0].message


@pytest.mark.parametrize("header", ["dc.description.provenance", "DC.Description.Provenance.1", "dcterms:provenance"])
def test_provenance_is_never_catalogued(header):
    (found,), _ = read(f"dc.title,{header}\nTides,someone@example.org\n")
    assert found.values().keys() == {"title", "scheme"}


def test_files_with_provenance_are_detected():
    header = ["dc.title", "dc.description.provenance[en]"]
    record = '<dublin_core><dcvalue element="description" qualifier="provenance">x</dcvalue></dublin_core>'
    assert all(map(detect.has_dspace_provenance, [DSPACE.encode("utf-16"), workbook([header]), record.encode()]))
    assert not any(map(detect.has_dspace_provenance, [b"title\nOn provenance\n", workbook([["a"]]), b"PK\3\4"]))


@pytest.mark.parametrize(
    ("rows", "titles", "code"),
    [
        ("Vigo, porto e ría,Castro,\nLugo,Paz,Xerais\n", ["Lugo"], "description.damaged"),
        ("Vigo,porto,Castro,Galaxia\nLugo,Paz,Xerais\n", ["Lugo"], "description.damaged"),
        ('"Vigo, porto",Castro,Galaxia,\nLugo,Paz,Xerais,\n', ["Vigo, porto", "Lugo"], "description.wide-row"),
    ],
)
def test_row_wider_than_its_header_is_reported(rows, titles, code):
    found, findings = read("title,creator,publisher\n" + rows)
    assert ([row.title[0] for row in found], codes(findings)) == (titles, [(code, "warning")])
    assert findings[0].message.startswith("Row 2")


def old_workbook():
    book = xlwt.Workbook()
    hidden, sheet = book.add_sheet("Old"), book.add_sheet("Items")
    hidden.visibility = 1
    hidden.write(0, 0, "title")
    hidden.write(1, 0, "Hidden")
    for column, header in enumerate(["id", "título", "date", "creator"]):
        sheet.write(0, column, header)
    sheet.write(1, 0, 7, xlwt.easyxf(num_format_str="000"))
    sheet.write(1, 1, "Cançó do mar")
    sheet.write(1, 2, date(1902, 3, 25), xlwt.easyxf(num_format_str="DD/MM/YYYY"))
    sheet.write_merge(1, 2, 3, 3, "Paz")
    sheet.write(2, 0, 8)
    sheet.write(2, 1, 1984)
    sheet.write(2, 2, date(1903, 4, 1), xlwt.easyxf(num_format_str="mmm-yy"))
    book.save(out := io.BytesIO())
    return out.getvalue()


def cell(text, attributes=""):
    return f"<t:table-cell {attributes}><x:p>{text}</x:p></t:table-cell>"


def open_document(*rows):
    """Build an .ods file from rows of cells, or whole row elements, padded with empty ones as LibreOffice does."""
    names = {"o": "office", "s": "style", "t": "table", "x": "text"}
    spaces = " ".join(f'xmlns:{p}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for p, name in names.items())
    empty = '<t:table-cell t:number-columns-repeated="16000"/>'
    body = "".join(
        row if row.startswith("<t:table-row") else f"<t:table-row>{row}{empty}</t:table-row>" for row in rows
    )
    content = f"""<o:document-content {spaces}>
    <o:automatic-styles><s:style s:name="h"><s:table-properties t:display="false"/></s:style></o:automatic-styles>
    <o:body><o:spreadsheet><t:table t:name="Old" t:style-name="h">
    <t:table-row>{cell("title")}</t:table-row><t:table-row>{cell("Hidden")}</t:table-row></t:table>
    <t:table t:name="Items">{body}<t:table-row t:number-rows-repeated="1048000">{empty}</t:table-row></t:table>
    </o:spreadsheet></o:body></o:document-content>"""
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", content)
    return out.getvalue()


ODS = open_document(
    "".join(map(cell, ["id", "título", "date", "creator"])),
    cell("007", 'o:value-type="float" o:value="7"')
    + "<t:table-cell><o:annotation><x:p>Check</x:p></o:annotation><x:p>Cançó<x:s/><x:span>do</x:span></x:p>"
    + "<x:p>mar</x:p></t:table-cell>"
    + cell("25/03/02", 'o:value-type="date" o:date-value="1902-03-25"')
    + cell("Paz", 't:number-rows-spanned="2"'),
    cell("8", 'o:value-type="float" o:value="8"')
    + cell("1.984,00", 'o:value-type="float" o:value="1984"')
    + cell("abr-03", 'o:value-type="date" o:date-value="1903-04-01"')
    + "<t:covered-table-cell/>",
)


@pytest.mark.parametrize("data", [old_workbook(), ODS], ids=["xls", "ods"])
def test_workbook_cells_are_read_as_they_are_shown(data):
    found, findings = read(data)
    assert [(*row.identifier, *row.title, *row.issued, *row.creator) for row in found] == [
        ("007", "Cançó do mar", "1902-03-25", "Paz"),
        ("8", "1984", "1903-04", "Paz"),
    ]
    assert findings == []


def test_ods_rows_keep_their_numbers_after_repeated_empty_ones():
    gap = '<t:table-row t:number-rows-repeated="5"><t:table-cell/></t:table-row>'
    (entry,), _ = read_sheet(open_document(cell("title"), gap, cell("Tides")), "metadata.ods")
    assert entry.place == "Row 7"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (old_workbook()[:1500], "damaged"),
        (open_document(cell("title"), cell("<cut")), "damaged"),
        (open_document(cell("title"), cell("x", 't:number-columns-repeated="2000000000"')), "500 columns"),
        (open_document(f'<t:table-row t:number-rows-repeated="2000000000">{cell("x")}</t:table-row>'), "100,000 rows"),
    ],
    ids=range(4),
)
def test_unreadable_workbook_names_the_cause(data, words):
    with pytest.raises(UnreadableError, match=words):
        read(data)


@pytest.mark.parametrize(
    "record",
    [
        [{"filename": "objects/", "dc.title": "Tides", "dc.subject": ["Sea", "Moon"], "dc.date": 1902}],
        {"metadata": {"title": "Tides", "subject": ["Sea", "Moon"], "year": "1902", "creator": None}},
        {
            "metadata": {
                "dc.title": [{"value": "Tides", "language": "en"}],
                "dc.subject": [{"value": "Sea"}, {"value": "Moon"}],
                "dc.date.issued": [{"value": "1902"}],
            }
        },
    ],
)
def test_json_reads_like_a_sheet(record):
    (found,), findings = read(json.dumps(record).encode("utf-8-sig"), read_json)
    assert (found.title, found.subject, found.issued, findings) == (("Tides",), ("Sea", "Moon"), ("1902",), [])


def test_nested_json_is_reported_and_bad_json_refused():
    (found,), (finding,) = read('{"title": "Tides", "creator": {"family": "Paz"}}', read_json)
    assert (found.creator, finding.code, "creator" in finding.message) == ((), "description.column", True)
    for text, words in {'[{"title": }]': "line 1", "[" * 100_000: "JSON", '{"dpi": 400}': "dc.title"}.items():
        with pytest.raises(UnreadableError, match=words):
            read(text, read_json)


PLAIN = "<title>Tides</title><creator>Paz</creator><date>1902</date>"


@pytest.mark.parametrize(
    "record",
    [
        f"<dc>{PLAIN}</dc>",
        f"<simpledc>{PLAIN}</simpledc>",
        f"<dublin_core>{PLAIN}</dublin_core>",
        f"<records><record>{PLAIN}</record></records>",
        f'<dc xmlns="http://www.openarchives.org/OAI/2.0/oai_dc/">{PLAIN}</dc>',
        f"<metadata><mediatype>texts</mediatype>{PLAIN}<uploader>someone@example.org</uploader></metadata>",
        f"<book>{PLAIN}<language/></book>",
        '<dublin_core><dcvalue element="title" qualifier="none">Tides</dcvalue><dcvalue element="date" '
        'qualifier="issued">1902</dcvalue><dcvalue element="contributor" qualifier="author">Paz</dcvalue>'
        "</dublin_core>",
        '<dim xmlns="http://www.dspace.org/xmlns/dspace/dim"><field mdschema="dc" element="title">Tides</field>'
        '<field mdschema="dc" element="creator">Paz</field><field mdschema="dc" element="date">1902</field></dim>',
    ],
)
def test_dublin_core_outside_its_namespace(record):
    (found,), findings = read(record, record_files.reader_for(record.encode(), ".xml"))
    assert found.values().keys() == {"title", "creator", "date", "issued", "scheme"}
    assert (found.title, found.creator, found.issued, findings) == (("Tides",), ("Paz",), ("1902",), [])


@pytest.mark.parametrize(
    "record",
    [
        "<record><title>No</title></record>",
        "<job><title>No</title><description>Scan</description><type>batch</type></job>",
        f"<rss><channel>{PLAIN}<language>en</language></channel></rss>",
    ],
)
def test_other_xml_with_a_title_is_not_a_record(record):
    assert record_files.reader_for(record.encode(), ".xml") is None
