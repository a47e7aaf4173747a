"""Test that the item's own record is found wherever a supplier's METS attaches it."""

import base64
import io
import json

import pymarc
import pytest
from lxml import etree

from horreo.core import xml
from horreo.describe.records.read import read_records
from horreo.mets.supplier.descriptions import division_titles
from horreo.mets.supplier.item_division import item_chains

from tests.support.descriptions import marc
from tests.support.samples import make_bag, tiff

NAMESPACES = 'xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"'
POINTER = '<mptr LOCTYPE="URL" x:href="{}"/>'


def mods(*parts):
    return f'<mods xmlns="http://www.loc.gov/mods/v3">{"".join(parts)}</mods>'


def title(text="", number=""):
    parts = "".join(f"<{name}>{value}</{name}>" for name, value in (("title", text), ("partNumber", number)) if value)
    return f"<titleInfo>{parts}</titleInfo>"


def issued(date, attributes="", more=""):
    return f"<originInfo>{more}<dateIssued {attributes}>{date}</dateIssued></originInfo>"


def host(*parts):
    return f'<relatedItem type="host">{"".join(parts)}</relatedItem>'


def numbers(**levels):
    details = "".join(f'<detail type="{kind}"><number>{n}</number></detail>' for kind, n in levels.items())
    return f"<part>{details}</part>"


def dc(**values):
    elements = "".join(f"<d:{name}>{text}</d:{name}>" for name, text in values.items())
    return f'<r xmlns="urn:example" xmlns:d="http://purl.org/dc/elements/1.1/">{elements}</r>'


def div(kind, *inner, **attributes):
    stated = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return f'<div TYPE="{kind}"{stated}>{"".join(inner)}</div>'


def dmd(name, content):
    if not content.startswith(("<mdRef", "<mdWrap")):
        kind = "MODS" if content.startswith("<mods") else "MARC" if "leader" in content else "DC"
        content = f'<mdWrap MDTYPE="{kind}"><xmlData>{content}</xmlData></mdWrap>'
    return f'<dmdSec ID="{name}">{content}</dmdSec>'


def mets(records, logical="", root="", physical="", image="1.tif"):
    files = f'<fileSec><fileGrp><file ID="F"><FLocat LOCTYPE="URL" x:href="{image}"/></file></fileGrp></fileSec>'
    pages = f'<div LABEL="Physical Structure" {physical}><div TYPE="page"><fptr FILEID="F"/></div></div>'
    maps = f'{files}<structMap TYPE="PHYSICAL">{pages}</structMap>' if image else ""
    maps += f'<structMap TYPE="LOGICAL">{logical}</structMap>' if logical else ""
    return f"<mets {NAMESPACES} {root}>{''.join(dmd(*pair) for pair in records.items())}{maps}</mets>"


@pytest.fixture
def ingest(repo, tmp_path, cli):
    """Ingest one item, and return its description with the warnings about it."""

    def run(document, beside=None, image="1.tif"):
        files = {"mets.xml": document, image: tiff("1")} | (beside or {})
        delivery = repo.ingest(make_bag(tmp_path / "item", files), rights="public-domain")
        assert delivery.outcome == "accepted", [found.message for found in delivery.findings]
        (item,) = map(json.loads, cli("list", "--repo", repo.path, "--json").stdout.splitlines())
        warnings = [found for found in delivery.findings if found.severity == "warning"]
        fields = {name: "|".join(values) for name, values in item["description"].items()}
        return fields | {"id": item["id"], "warnings": [w.code for w in warnings if w.code.startswith("description.")]}

    return run


def has(found, **wanted):
    wanted = {"warnings": []} | wanted
    assert {name: found.get(name) for name in wanted} == wanted


def marc_lines(cli, repo, item, *tags):
    (record,) = pymarc.parse_xml_to_array(io.BytesIO(cli("show", "--repo", repo.path, item, "--marc").stdout_bytes))
    return record.leader[7], [str(field)[8:] for field in record.get_fields(*tags)]


def three_levels():
    issue_date = issued("02.04.1893", 'point="start" keyDate="yes" qualifier="approximate"')
    label, edition = "O Faro no. 33 02.04.1893", "<originInfo><edition>2</edition></originInfo>"
    records = {
        "MD_ELEC": mods(title(label), issued("2009", more="<publisher>Scanners Ltd</publisher>")),
        "MD_PRINT": mods(title("O Faro"), "<originInfo><publisher>Soto</publisher></originInfo>"),
        "MD_ISSUE": mods(title("O Faro", "33"), issue_date, edition),
        "MD_ARTICLE": mods(title("Mareas")),
    }
    issue = div("ISSUE", div("ARTICLE", DMDID="MD_ARTICLE"), DMDID="MD_ISSUE", LABEL=label)
    return mets(records, div("Newspaper", div("VOLUME", issue, DMDID="MD_ELEC MD_PRINT"), LABEL=label))


def test_issue_below_a_volume_with_records_of_the_print_and_the_digital_copy(ingest, cli, repo):
    found = ingest(three_levels())
    has(found, title="O Faro - 33 - 1893-04-02 - ed. 2", serial="O Faro", numbering="33", edition="2", publisher="Soto")
    has(found, issued="1893-04-02", issued_qualifier="approximate")
    assert marc_lines(cli, repo, found["id"], "245", "250", "500", "773") == (
        "b",
        [
            "$aO Faro - 33 - 1893-04-02 - ed. 2",
            "$aed. 2",
            "$aDate given as 02.04.1893 (approximate).",
            "$tO Faro$dSoto$g33 - 1893-04-02 - ed. 2",
        ],
    )


def test_approximate_day_is_marked_wherever_it_is_shown(ingest, cli, repo):
    item = ingest(three_levels())["id"]
    (issue,) = repo.holdings("faro").years[1893]
    assert (issue.date, issue.approximate, issue.numbering, issue.edition) == ("1893-04-02", True, "33", "2")
    assert "approximate" in cli("show", "--repo", repo.path, item).output
    assert "1893-04-02 (approximate)" in cli("holdings", "--repo", repo.path, "faro", "--year", 1893).output
    assert "1 issue has an approximate date" in cli("holdings", "--repo", repo.path, "faro").output


def item_division(document):
    return item_chains(document)[0][-1]


def test_item_division_and_the_titles_of_its_parts():
    document = etree.fromstring(three_levels())
    own = item_division(document)
    assert (own.get("TYPE"), list(map(division_titles(document), own))) == ("ISSUE", ["Mareas"])


def test_titles_of_articles_within_the_issues_record():
    article = f'<relatedItem type="constituent" ID="c1">{title("Mareas")}</relatedItem>'
    document = etree.fromstring(mets({"D": mods(title("O Faro"), article)}, div("Issue", div("Article", DMDID="c1"))))
    assert list(map(division_titles(document), item_division(document))) == ["Mareas"]


@pytest.mark.parametrize(
    ("parts", "wanted"),
    [
        (
            f'<relatedItem type="host" displayLabel="Collection">{title("Soto papers")}</relatedItem>',
            (None, "Soto papers"),
        ),
        ("<typeOfResource>still image</typeOfResource>" + host(title("Album")), (None, "Album")),
        (host(title("Atlas"), "<originInfo><issuance>multipart monograph</issuance></originInfo>"), (None, "Atlas")),
        (host(title("Old papers"), "<genre>project</genre>") + host(title("O Faro")), ("O Faro", None)),
    ],
)
def test_not_every_host_is_a_serial(ingest, parts, wanted):
    has(ingest(mets({"D": mods(title("Mareas"), parts)})), title="Mareas", serial=wanted[0], host=wanted[1])


def test_issue_whose_record_is_attached_to_the_volume(ingest):
    records = {
        "MD_COLLECTION": mods(title("O Faro"), "<identifier>faro</identifier>"),
        "MD_PRINT": mods(title("O Faro", "Jg. unknown, nº 288"), issued("1858-12-07", 'point="start"')),
    }
    found = ingest(mets(records, div("Newspaper", div("VOLUME", div("ISSUE"), DMDID="MD_COLLECTION MD_PRINT"))))
    has(found, title="O Faro - nº 288 - 1858-12-07", issued="1858-12-07", issued_qualifier=None, serial="O Faro")


def test_records_of_title_volume_and_issue_with_unlinked_dublin_core(ingest, cli, repo):
    run = issued("1861", 'point="start"', "<place><placeTerm>Lugo</placeTerm></place><issuance>continuing</issuance>")
    extent = "<physicalDescription><extent>80 v.</extent></physicalDescription>"
    records = {
        "MODSMD_TITLE_1": mods(title("O Faro"), run, extent, '<identifier type="issn">1234-5679</identifier>'),
        "DCMD_TITLE_1": dc(title="O Faro", date="1861-1940", description="The whole run"),
        "MODSMD_VOLUME_1": mods(title(number="29"), issued("1889")),
        "MODSMD_ISSUE_1": mods(title("O Faro", "1"), issued("10.1.1889")),
        "DCMD_PAGE_1": dc(title="[1a]", description="A page"),
    }
    volume = div("PERIODICAL_VOLUME", div("ISSUE", DMDID="MODSMD_ISSUE_1"), DMDID="MODSMD_VOLUME_1")
    logical = div("PERIODICAL_TITLE", volume, DMDID="MODSMD_TITLE_1")
    found = ingest(mets(records, logical, physical='DMDID="MODSMD_TITLE_1"'))
    has(found, title="O Faro - 29, 1 - 1889-01-10", date="10.1.1889", place="Lugo", physical=None, description=None)
    _, (entry,) = marc_lines(cli, repo, found["id"], "773")
    assert entry == "$tO Faro$dLugo, 1861$g29, 1 - 1889-01-10$x1234-5679"


def test_serial_named_only_by_the_label(ingest):
    record = mods(
        host('<identifier type="lccn">sn1</identifier>', numbers(issue=5, volume=2, edition=1)), issued("1887-03-11")
    )
    found = ingest(
        mets({"D": record}, root='TYPE="urn:x:newspaper:issue" LABEL="O Faro (Lugo), 1887-03-11"', physical='DMDID="D"')
    )
    has(found, title="O Faro (Lugo), 1887-03-11", serial="O Faro (Lugo)", serial_id="sn1", numbering="2|5", edition="1")


def test_issue_with_nothing_but_a_calendar(ingest):
    day = div("month", div("day", div("issue"), ORDERLABEL="1868-06-21"), ORDERLABEL="1868-06")
    logical = div(
        "newspaper", POINTER.format("http://example.org/t"), div("year", day, ORDERLABEL="1868"), LABEL="O Faro"
    )
    has(ingest(mets({}, logical, 'LABEL="Our newspapers"')), title="O Faro - 1868-06-21", issued="1868-06-21")


def test_edition_named_by_the_label(ingest):
    logical = div("newspaper", div("issue", DMDID="D", LABEL="Abend-Ausgabe"), LABEL="O Faro")
    found = ingest(mets({"D": mods(issued("1868-06-21"))}, logical))
    has(found, title="O Faro - Abend-Ausgabe - 1868-06-21", edition="Abend-Ausgabe", serial="O Faro")


@pytest.mark.parametrize(
    ("kinds", "wanted"),
    [
        (("Periodical", "PeriodicalVolume"), {"title": "Estudos - Band 78 - 1992", "serial": "Estudos", "host": None}),
        (("MultiVolumeWork", "Volume"), {"title": "Estudos - Band 78", "serial": None, "host": "Estudos"}),
    ],
)
def test_volume_with_an_anchor(ingest, repo, kinds, wanted):
    whole, part = kinds
    place = "<originInfo><place><placeTerm>Kiel</placeTerm></place></originInfo>"
    anchor = mets(
        {"A": mods(title("Estudos"), place)}, div(whole, div(part, POINTER.format("mets.xml")), DMDID="A"), image=""
    )
    record = mods(title("Band 78"), issued("1992"), numbers(volume=78), host("<identifier>P1</identifier>"))
    logical = div(whole, POINTER.format("anchor.xml"), div(part, div("Chapter", DMDID="C"), DMDID="V"))
    found = ingest(mets({"C": mods(title("Inhalt")), "V": record}, logical), {"anchor.xml": anchor})
    has(found, place="Kiel", numbering="78", issued="1992", **wanted)
    assert [serial.title for serial in repo.serials()] == list(filter(None, [wanted["serial"]]))


def test_book_with_a_single_volume_is_the_book(ingest):
    logical = div("Monograph", div("VOLUME", div("MAIN"), DMDID="D"), LABEL="Mareas")
    has(ingest(mets({"D": mods(title("Mareas"), issued("1850"))}, logical)), title="Mareas", host=None, serial=None)


def test_article_keeps_its_own_title(ingest):
    logical = div("periodical", POINTER.format("http://example.org/t"), div("article", DMDID="D"), LABEL="Estudos")
    has(ingest(mets({"D": mods(title("Mareas"), issued("1850"))}, logical)), title="Mareas", serial="Estudos")


def test_marc_record_of_the_serial_with_the_issue_in_the_label(ingest):
    serial = marc("245 $aO Faro :$bdiario", "260 $aLugo,$c1899-1936", number="B7").replace("nam", "nas")
    found = ingest(mets({"D": serial}, root='LABEL="O Faro - Ano I Número 3 - 1908 setembro 5"', physical='DMDID="D"'))
    has(found, title="O Faro - Ano I Número 3 - 1908 setembro 5", serial="O Faro", serial_id="B7", issued="1908-09-05")
    has(found, numbering="Ano I|Número 3", place="Lugo")


def test_dublin_core_issue_of_a_serial_that_is_only_pointed_to(ingest):
    records = {
        "T": '<mdRef LOCTYPE="ARK" MDTYPE="DC" x:href="ark:/1/t"/>',
        "I": dc(title="1898-02-14 (Année 2, Numéro 68)", date="1898/02/14", type="periodical", relation="ark:/1/s"),
    }
    found = ingest(mets(records, div("set", div("group", div("object"), DMDID="I"), DMDID="T")))
    warnings = ["description.section-unused", "description.unnamed-serial"]
    has(found, issued="1898-02-14", numbering="Année 2|Numéro 68", serial_id="ark:/1/s", warnings=warnings)


def test_chapter_title_is_not_used_for_the_book(ingest):
    logical = div("Monograph", div("Chapter", DMDID="C"), div("Chapter"))
    has(ingest(mets({"C": mods(title("Limiar"))}, logical)), title=None, warnings=["description.untitled"])


@pytest.mark.parametrize(
    ("image", "date", "warnings"),
    [
        ("faro_19030201_1.tif", "1903-02-01", []),
        ("1903-01-02.tif", "1903-01-02", []),
        ("1.tif", "1903", ["description.date"]),
    ],
)
def test_file_names_settle_which_is_the_day(ingest, image, date, warnings):
    document = mets({"D": mods(title("Carta"), issued("01/02/1903"))}, image=image)
    has(ingest(document, image=image), issued=date, warnings=warnings)


@pytest.mark.parametrize(
    ("dates", "wanted"),
    [
        (issued("[1850]") + issued("1851", 'keyDate="yes"'), {"issued": "1851", "issued_qualifier": None}),
        (
            issued("1890", 'point="start"') + issued("1895", 'point="end"'),
            {"issued": "1890", "issued_qualifier": "approximate", "date": "1890/1895"},
        ),
        (issued("ca. 1850"), {"issued": None}),
        (issued("31.02.1850"), {"issued": None, "warnings": ["description.date"]}),
    ],
)
def test_dates_of_a_work(ingest, dates, wanted):
    has(ingest(mets({"D": mods(title("Mareas"), dates)})), **wanted)


@pytest.mark.parametrize(
    "scanning",
    [
        '<originInfo eventType="digitization">{}<dateIssued>2015</dateIssued></originInfo>',
        '<originInfo eventType="online_publication">{}</originInfo>',
        "<originInfo>{}<dateIssued>2015</dateIssued><edition>[Electronic ed.]</edition></originInfo>",
        "<originInfo>{}<dateCaptured>2015</dateCaptured></originInfo>",
    ],
)
def test_the_scanning_is_not_the_imprint(ingest, scanning):
    imprint = "<place><placeTerm>{}</placeTerm></place><publisher>{}</publisher>".format
    record = mods(
        title("Mareas"), scanning.format(imprint("Madrid", "Library")), issued("1850", more=imprint("Lugo", "Soto"))
    )
    has(ingest(mets({"D": record})), place="Lugo", publisher="Soto", issued="1850", edition=None)


@pytest.mark.parametrize("path", ["mods.xml", "info/deep/record.xml"])
def test_record_in_a_file_that_the_section_points_to(ingest, cli, repo, path):
    section = f'<mdRef LOCTYPE="URL" MDTYPE="MODS" x:href="{path}"/>'
    record = mods(title("O Faro", "3"), issued("1902-03-01"))
    found = ingest(mets({"D": section}, div("Newspaper", div("ISSUE", DMDID="D"))), {path: record})
    has(found, title="O Faro - 3 - 1902-03-01")
    assert cli("show", "--repo", repo.path, found["id"], "--mets").output.count("partNumber>3<") == 1


def test_finding_aid_that_leads_down_to_the_item(ingest):
    unit = '<c02 level="file"><did><unittitle>Preito</unittitle><unitdate>1574</unitdate></did></c02>'
    fonds = f"<archdesc><did><unittitle>Audiencia</unittitle></did><dsc><c01>{unit}</c01></dsc></archdesc>"
    section = f'<mdWrap MDTYPE="EAD"><xmlData><ead xmlns="urn:isbn:1-931666-22-9">{fonds}</ead></xmlData></mdWrap>'
    has(ingest(mets({"D": section})), title="Preito", issued="1574", host="Audiencia")


def test_record_in_base64(ingest):
    data = base64.b64encode(mods(title("Mareas")).encode()).decode()
    has(ingest(mets({"D": f'<mdWrap MDTYPE="MODS"><binData>{data}</binData></mdWrap>'})), title="Mareas")


@pytest.mark.parametrize(
    "section",
    [
        '<mdRef LOCTYPE="URL" MDTYPE="MODS" x:href="absent.xml"/>',
        '<mdWrap MDTYPE="OTHER" OTHERMDTYPE="OURS"><xmlData><name xmlns="urn:x">Mareas</name></xmlData></mdWrap>',
    ],
)
@pytest.mark.parametrize("has_other", [False, True])
def test_section_that_cannot_be_used_warns_unless_another_describes_the_item(ingest, section, has_other):
    found = ingest(mets({"D": section} | ({"E": mods(title("Mareas"))} if has_other else {})))
    has(found, warnings=[] if has_other else ["description.section-unused", "description.untitled"])


def test_issue_with_no_description(ingest):
    found = ingest(mets({}, div("Newspaper", div("ISSUE", LABEL="DOCUMENT_TITLE_PLACEHOLDER"))))
    has(found, title=None, warnings=["description.untitled", "description.unnamed-serial", "description.undated"])


def test_shelfmark_given_as_a_location_is_not_an_institution():
    places = '<physicalLocation type="shelfmark">Ms. 7</physicalLocation><physicalLocation>Lugo</physicalLocation>'
    record = xml.parse_bytes(f"<mods><location>{places}</location></mods>".encode())
    assert read_records([record]).holdings == [("Lugo", "Ms. 7")]


def test_name_given_whole_and_in_parts_appears_once():
    parts = '<namePart>Paz, Ana</namePart><namePart type="given">Ana</namePart><namePart type="family">Paz</namePart>'
    assert read_records([xml.parse_bytes(f"<mods><name>{parts}</name></mods>".encode())]).contributor == ("Paz, Ana",)
