"""Test the content of the AIP's METS."""

import base64
import hashlib
import re
from importlib.metadata import version

import pytest
from lxml import etree

import horreo
from horreo.mets.aip import write as mets_writer
from horreo.mets.supplier.hrefs import resolver

from tests.support.samples import (
    BOOK,
    MARC,
    MASTER,
    MODS,
    image,
    item_files,
    make_bag,
    make_contract,
    premis_id,
    section,
    supplier_mets,
    tiff,
    write,
)
from tests.support.validators import assert_valid_xml, at, codes, folder_of, mets_of, objects


@pytest.fixture
def mets(repo_with_items):
    return mets_of(repo_with_items, BOOK)


def pages(mets):
    href = {file.get("ID"): at(file, "string(m:FLocat/@x:href)") for file in at(mets, "//m:file")}
    return [
        (div.get("TYPE"), div.get("ORDER"), div.get("LABEL"), [href[name][8:] for name in at(div, "m:fptr/@FILEID")])
        for div in at(mets, "//m:structMap[@TYPE='PHYSICAL']/m:div/m:div[@TYPE!='file']")
    ]


def premis_object(mets, ending):
    (found,) = (o for o in at(mets, "//p:object") if at(o, "string(p:originalName)").endswith(ending))
    return found


def assert_valid(repo, item):
    assert_valid_xml(folder_of(repo, item) / "v1/content/METS.xml")


def test_files_are_grouped_by_use_and_described(repo_with_items, mets, contract):
    assert_valid(repo_with_items, BOOK)
    assert {group.get("USE"): len(group) for group in at(mets, "//m:fileGrp")} == {
        "arquive": 3, "ocr": 2, "reference": 3, "thumbnail": 2, "metadata": 1,
    }  # fmt: skip
    for file in at(mets, "//m:file"):
        data = (folder_of(repo_with_items, BOOK) / "v1/content" / at(file, "string(m:FLocat/@x:href)")).read_bytes()
        assert (file.get("SIZE"), file.get("CHECKSUM")) == (str(len(data)), hashlib.sha256(data).hexdigest())
        assert all(file.get(name) for name in ("MIMETYPE", "CREATED", "GROUPID", "ADMID"))
    assert at(mets, "//m:fileGrp[@USE='arquive']/m:file/@CREATED") == ["2024-05-07T00:00:00Z"] * 3


def test_each_page_joins_its_files_and_the_target_is_not_a_page(mets):
    def files(n):
        kinds = (("tiff", "tif"), ("alto", "xml"), ("jpeg", "jpg"), ("miniaturas", "jpg"))
        return [f"{folder}/{BOOK}_000{n}.{extension}" for folder, extension in kinds]

    assert pages(mets) == [
        ("colour-target", None, "Carta de cor", files(0)[:1]),
        ("page", "1", "Cuberta", files(1)),
        ("page", "2", "p. 1", files(2)),
    ]
    assert len(set(at(mets, "//m:file[contains(m:FLocat/@x:href, '_0001.')]/@GROUPID"))) == 1


def test_file_object_has_format_application_and_mix(mets):
    master = premis_object(mets, MASTER)
    values = {etree.QName(leaf).localname: leaf.text for leaf in at(master, ".//*[not(*)]")}
    wanted = {
        "formatRegistryKey": "fmt/353", "creatingApplicationName": "Capture 9", "originalName": f"data/{MASTER}",
        "contentLocationValue": f"objects/tiff/{BOOK}_0002.tif", "imageWidth": "24", "numerator": "400",
        "scannerModelName": "Cradle 2", "messageDigestAlgorithm": "SHA-256",
    }  # fmt: skip
    assert {name: values.get(name) for name in wanted} == wanted
    assert len(at(mets, "//mix:mix")) == 7


def test_derivatives_name_their_masters(mets):
    def sources(ending):
        return at(premis_object(mets, ending), "p:relationship[*='derivation']//p:relatedObjectIdentifierValue/text()")

    first, second = (at(premis_object(mets, f"000{n}.tif"), "string(.//p:objectIdentifierValue)") for n in (1, 2))
    assert (sources(f"jpeg/{BOOK}_0002.jpg"), sources("0001.xml")) == ([second], [first])
    assert (sources(".pdf"), sources("0001.tif")) == ([first, second], [])


def test_events_are_shared_typed_and_linked_to_what_exists(mets):
    types = at(mets, "//p:eventType")
    assert list(dict.fromkeys((kind.text, kind.get("valueURI").rpartition("eventType/")[2]) for kind in types)) == [
        ("capture", "cap"), ("migration", "mig"), ("validation", "val"), ("fixity check", "fix"),
        ("message digest calculation", "mes"), ("format identification", "for"), ("ingestion", "ing"),
    ]  # fmt: skip
    assert len(at(mets, "//p:event[p:eventType='fixity check']")) == 1
    assert set(at(mets, "//p:linkingObjectIdentifierValue/text()")) == set(at(mets, "//p:objectIdentifierValue/text()"))
    assert set(at(mets, "//p:linkingAgentIdentifierValue/text()")) == set(at(mets, "//p:agentIdentifierValue/text()"))


def test_agents_are_those_that_took_part_with_their_real_versions(mets):
    agents = [(at(a, "string(p:agentName)"), at(a, "string(p:agentVersion)")) for a in at(mets, "//p:agent")]
    programs = [(name, version(name)) for name in ("opf-fido", "lxml", "pikepdf")]
    others = [(name, "") for name in ("Lugo Library", "Night shift", "Scanners Co", "Cradle 2")]
    assert sorted(agents) == sorted([("Horreo", horreo.__version__), *programs, *others])


def test_supplier_event_keeps_its_date_and_is_credited_and_gets_no_outcome(mets):
    (capture,) = at(mets, "//p:event[p:eventType='capture']")
    assert (at(capture, "string(p:eventDateTime)"), at(capture, ".//p:eventOutcome")) == ("2024-05-06", [])
    assert f"Reported by the supplier in mets/{BOOK}.xml as event ev0" in at(capture, "string(.//p:eventDetail)")
    names = at(mets, "//p:agent[.//p:agentIdentifierValue=//p:event[*='capture']/*/*]/p:agentName/text()")
    assert (sorted(names), len(at(capture, "p:linkingObjectIdentifier"))) == (["Cradle 2", "Scanners Co"], 3)


def test_supplier_record_is_embedded_untouched_beside_a_summary(mets):
    def canonical(element):
        return etree.tostring(element, method="c14n", exclusive=True)

    assert canonical(at(mets, "//m:mdWrap[@MDTYPE='MARC']/m:xmlData/*")[0]) == canonical(etree.fromstring(MARC))
    assert at(mets, "//dc:creator/text() | //dc:date/text()") == ["Anónimo", "1871"]


def test_invalid_record_is_kept_and_the_mets_stays_valid(repo, tmp_path):
    delivery = repo.ingest(make_contract(tmp_path / "c", record=MODS.replace("originInfo", "origen")))
    assert (delivery.outcome, codes(delivery).count("description.invalid")) == ("accepted", 2)
    assert b"<origen>" in base64.b64decode(at(mets_of(repo, BOOK), "string(//m:binData)"))
    assert_valid(repo, BOOK)


def test_entity_in_the_supplier_mets_is_not_resolved(repo, tmp_path):
    write(tmp_path, {"private.txt": "PRIVATE"})
    doctype = f'?><!DOCTYPE mets [<!ENTITY e SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'
    mets = supplier_mets([], MARC.replace("Anónimo", "&e;")).replace("?>", doctype)
    assert repo.ingest(make_bag(tmp_path / "b", {"mets.xml": mets})).outcome == "accepted"
    assert b"PRIVATE" not in etree.tostring(mets_of(repo, "b"))
    assert_valid(repo, "b")


@pytest.mark.parametrize("namespace", ["info:lc/xmlns/premis-v2", "http://www.loc.gov/standards/premis/v1"])
def test_older_premis_is_carried_too(repo, tmp_path, namespace):
    spellings = ("http://id.loc.gov/vocabulary/preservation/eventType/cap", "Migration", "rotación")
    mets = supplier_mets([], events=spellings).replace("http://www.loc.gov/premis/v3", namespace)
    repo.ingest(make_bag(tmp_path / "b", {"mets.xml": mets}))
    assert at(mets_of(repo, "b"), "//p:eventType/text()")[:3] == ["capture", "migration", "rotación"]
    assert_valid(repo, "b")


@pytest.mark.parametrize(
    "href",
    [
        "tiff/a 1.tif", "./tiff/a 1.tif", "../tiff/a%201.tif", "file://./tiff/a 1.tif", r"\lu\item\tiff\a 1.tif",
        "E://scans/item/tiff/a 1.tif", "/srv/item/TIFF/A 1.TIF", "a 1.tif",
    ],
)  # fmt: skip
def test_href_in_any_style_finds_its_file(href):
    assert resolver(["tiff/a 1.tif", "jpeg/a 1.jpg", "mets/m.xml"], "mets/m.xml")(href) == "tiff/a 1.tif"


@pytest.mark.parametrize("href", ["1.tif", "https://example.org/c/1.tif", "c/1.tif", ""])
def test_href_that_is_ambiguous_or_elsewhere_finds_nothing(href):
    assert resolver(["a/1.tif", "b/1.tif"], "mets.xml")(href) is None


def test_generic_item_takes_page_order_from_its_mets(repo, tmp_path):
    files = {"z_0001.tif": tiff(1), "a_0002.tif": tiff(2)}
    repo.ingest(make_bag(tmp_path / "b", files | {"mets.xml": supplier_mets(list(files))}))
    assert pages(mets_of(repo, "b")) == [
        ("page", "1", "Cuberta", ["z_0001.tif"]),
        ("page", "2", "p. 1", ["a_0002.tif"]),
    ]


def test_without_a_mets_names_make_pages_and_nothing_is_made_up(repo, tmp_path):
    files = {"p10.tif": tiff(1, tiffinfo={}), "p2.tif": tiff(2, tiffinfo={}), "p2.jpg": image("JPEG"), "notes.txt": "x"}
    bag = make_bag(tmp_path / "b", files, tag_manifest=False)
    (bag / "bag-info.txt").unlink()
    repo.ingest(bag)
    mets = mets_of(repo, "b")
    assert [(order, paths) for _, order, _, paths in pages(mets)] == [("1", ["p2.tif", "p2.jpg"]), ("2", ["p10.tif"])]
    made_up = "//dc:title | //p:eventType[.='capture'] | //p:relationshipType[.='derivation'] | //*[@OTHERROLE]"
    assert at(mets, made_up) == []
    assert len(at(mets, "//p:event[p:eventType='validation']/p:linkingObjectIdentifier")) == 3  # not the text file
    assert_valid(repo, "b")


def test_invalid_file_that_is_let_in_has_a_failed_validation(repo, tmp_path):
    repo.ingest(make_bag(tmp_path / "b", {"good.jpg": image("JPEG"), "bad.jpg": image("JPEG")[:-5]}))
    mets = mets_of(repo, "b")
    assert sorted(at(mets, "//p:event[p:eventType='validation']//p:eventOutcome/text()")) == ["fail", "success"]
    assert "jpeg.truncated: data/bad.jpg" in at(mets, "string(//p:event[.//p:eventOutcome='fail'])")


def test_awkward_text_and_a_jp2_and_an_empty_bag_give_valid_mets(repo, tmp_path):
    files = {
        "a.tif": tiff(tiffinfo={305: "<Scan> & \x07\x1b[2J", 271: " "}),
        "b.jp2": image("JPEG2000", comment="A & B"),
    }
    repo.ingest(make_bag(tmp_path / "b", files, "Title: ]]> \x01 <b>\nBlank:\n"))
    repo.ingest(make_bag(tmp_path / "none", {}))
    assert at(mets_of(repo, "b"), "//p:creatingApplicationName/text() | /*/@LABEL") == [
        "]]> \\x01 <b>",
        "<Scan> & \\x07\\x1b[2J",
        "A & B",
    ]
    assert_valid(repo, "b")
    assert_valid(repo, "none")


def test_mets_that_breaks_the_schema_is_never_stored(repo, contract, monkeypatch):
    def broken(agent):
        element = real(agent)
        element.append(element[0])
        return element

    real = mets_writer.agent_xml
    monkeypatch.setattr(mets_writer, "agent_xml", broken)
    assert (codes(repo.ingest(contract)), objects(repo)) == (["mets.own-invalid"] * 2, {})


def test_mets_with_wrong_file_references_is_never_stored(repo, contract, monkeypatch):
    monkeypatch.setattr(mets_writer, "href", str.upper)
    assert (codes(repo.ingest(contract)), objects(repo)) == (["mets.own-invalid"] * 2, {})


def rights_of(repo, item):
    mets = mets_of(repo, item)
    assert_valid(repo, item)
    paths = ("//r:RightsDeclarationMD/@RIGHTSCATEGORY", "//p:copyrightStatus", "//r:RightsHolderName", "//@DISPLAY")
    return tuple(at(mets, f"string({path})") for path in paths)


@pytest.fixture
def free_profile(tmp_path):
    write(tmp_path, {"free.toml": 'extends = "mdg"\n[rights]\nstatus = "public-domain"\n'})
    return tmp_path / "free.toml"


def test_supplier_rights_come_first(repo, contract, free_profile):
    delivery = repo.ingest(contract, rights="public-domain", profile=free_profile)
    assert rights_of(repo, BOOK) == ("COPYRIGHTED", "copyrighted", "Faro Press", "false")
    assert at(mets_of(repo, BOOK), "//p:rightsGranted[p:act='display']/p:restriction/text()") == ["disallowed"]
    assert codes(delivery) == ["rights.overruled"] * 2


def test_operator_rights_come_second(repo, tmp_path, free_profile):
    bag = make_contract(tmp_path / "c", rights=None)
    repo.ingest(bag, rights="in-copyright", rights_holder="The heirs", profile=free_profile)
    assert rights_of(repo, BOOK) == ("COPYRIGHTED", "copyrighted", "The heirs", "false")


def test_profile_rights_come_third(repo, tmp_path, free_profile):
    delivery = repo.ingest(make_contract(tmp_path / "c", rights=None), profile=free_profile)
    assert rights_of(repo, BOOK) == ("PUBLIC DOMAIN", "publicdomain", "", "true")
    assert "rights.missing" not in {found.code for found in delivery.findings}


def test_rights_default_to_not_evaluated_and_a_new_version_can_set_them(repo, tmp_path):
    bag = make_bag(tmp_path / "b", item_files(BOOK, rights=None))
    assert [(f.severity, f.item) for f in repo.ingest(bag).findings if f.code == "rights.missing"] == [("warning", "b")]
    assert rights_of(repo, "b") == ("OTHER", "unknown", "", "false")
    # Outside mdg the colour target counts as a page, which the PDF lacks.
    assert codes(repo.ingest(bag, rights="public-domain")) == ["item.not-updated", "text.pages"]
    repo.ingest(bag, rights="public-domain", new_version=True)
    assert [(item.version, item.rights) for item in repo.items()] == [(2, ("public-domain",))]


def test_premis_rights_are_used_without_metsrights(repo, tmp_path):
    status = "<p:copyrightInformation><p:copyrightStatus>Public domain</p:copyrightStatus></p:copyrightInformation>"
    statement = section("rightsMD", "R", "PREMIS:RIGHTS", f"<p:rightsStatement>{status}</p:rightsStatement>")
    mets = supplier_mets([], rights=None).replace("<amdSec>", f"<amdSec>{statement}")
    repo.ingest(make_bag(tmp_path / "b", {"mets.xml": mets}))
    assert rights_of(repo, "b") == ("PUBLIC DOMAIN", "publicdomain", "", "")  # no permission is invented


def test_premis_restriction_is_carried_beside_metsrights(repo, tmp_path):
    statute = (
        "<p:rightsStatement><p:rightsBasis>Statute</p:rightsBasis><p:rightsGranted><p:act>Disseminate</p:act>"
        "<p:restriction>Disallow</p:restriction></p:rightsGranted></p:rightsStatement>"
    )
    mets = supplier_mets([]).replace("<amdSec>", f"<amdSec>{section('rightsMD', 'S', 'PREMIS:RIGHTS', statute)}")
    repo.ingest(make_bag(tmp_path / "b", {"mets.xml": mets}))
    assert [item.rights for item in repo.items()] == [("other", "in-copyright")]
    assert "act: Disseminate; restriction: Disallow" in at(mets_of(repo, "b"), "//r:RightsDeclaration/text()")
    assert_valid(repo, "b")


@pytest.mark.parametrize(("linked", "status"), [(["F0"], "public-domain"), (["F0", "F1"], "in-copyright")])
def test_rights_of_one_file_are_not_those_of_the_item(repo, tmp_path, linked, status):
    files = {"a_0001.tif": tiff(1), "a_0002.tif": tiff(2)}
    mets = supplier_mets(list(files))
    for name in linked:
        mets = mets.replace(f'<file ID="{name}"', f'<file ID="{name}" ADMID="R"')
    repo.ingest(make_bag(tmp_path / "b", files | {"mets.xml": mets}), rights="public-domain")
    assert [item.rights for item in repo.items()] == [(status,)]
    restricted = at(mets_of(repo, "b"), "//m:file[contains(@ADMID, 'metsrights')]/m:FLocat/@x:href")
    assert restricted == (["objects/a_0001.tif"] if len(linked) == 1 else [])
    assert_valid(repo, "b")


def test_superseded_rights_are_not_taken(repo, tmp_path):
    repo.ingest(
        make_bag(tmp_path / "b", {"mets.xml": supplier_mets([]).replace('ID="R"', 'ID="R" STATUS="superseded"')})
    )
    assert [item.rights for item in repo.items()] == [("not-evaluated",)]


def test_event_about_an_absent_file_is_not_linked_to_the_item(repo, tmp_path):
    delivery = repo.ingest(make_bag(tmp_path / "b", {"mets.xml": supplier_mets(["gone.tif"], events=["deletion"])}))
    assert codes(delivery) == ["mets.unresolved"]
    assert at(mets_of(repo, "b"), "//p:event[*='deletion']//p:linkingObjectIdentifierValue/text()") == ["gone.tif"]


def test_files_that_share_an_amdsec_do_not_share_each_other_s_events(repo, tmp_path):
    files = {"a.tif": tiff(1), "b.tif": tiff(2)}
    mets = supplier_mets(list(files), events=["capture"]).replace(premis_id("linkingObjectIdentifier", "b.tif"), "")
    thing = f"<p:object>{premis_id('objectIdentifier', 'o1')}<p:originalName>a.tif</p:originalName></p:object>"
    mets = mets.replace("Value>a.tif<", "Value>o1<").replace("<file ", '<file ADMID="ALL" ')
    mets = mets.replace("<amdSec>", f'<amdSec ID="ALL">{section("techMD", "T", "PREMIS:OBJECT", thing)}')
    repo.ingest(make_bag(tmp_path / "b", files | {"mets.xml": mets}))
    ours = mets_of(repo, "b")
    linked = at(ours, "//p:event[*='capture']//p:linkingObjectIdentifierValue/text()")
    assert linked == at(premis_object(ours, "a.tif"), ".//p:objectIdentifierValue/text()")


def test_absent_file_is_not_taken_for_another_of_its_name(repo, tmp_path):
    mets = supplier_mets(["thumbs/1.jpg", "1.jpg"]).replace('<file ID="F0"', '<file ID="F0" USE="thumbnail"')
    assert codes(repo.ingest(make_bag(tmp_path / "b", {"1.jpg": image("JPEG"), "mets.xml": mets}))) == [
        "mets.unresolved"
    ]
    assert at(mets_of(repo, "b"), "//m:fileGrp/@USE") == ["archive", "metadata"]


def test_qualified_dublin_core_is_read_and_leaves_the_mets_valid(repo, tmp_path):
    record = (
        '<d:date xmlns:d="http://purl.org/dc/elements/1.1/" xmlns:t="http://purl.org/dc/terms/" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="t:W3CDTF">1902</d:date>'
    )
    assert codes(repo.ingest(make_bag(tmp_path / "b", {"mets.xml": supplier_mets([], record)}))) == [
        "description.untitled"
    ]
    assert [item.description["date"] for item in repo.items()] == [["1902"]]
    assert_valid(repo, "b")


def test_mets_2_is_read(repo, tmp_path):
    mets = re.sub("(</?)(dmdSec|rightsMD|digiprovMD)", r"\1md", supplier_mets([])).replace("amdSec", "mdGrp")
    mets = mets.replace('<md ID="D"', '<mdSec><md USE="DESCRIPTIVE" ID="D"').replace("</mdGrp>", "</mdGrp></mdSec>")
    repo.ingest(make_bag(tmp_path / "b", {"mets.xml": mets.replace("DMDID", "MDID").replace("METS/", "METS/v2")}))
    assert [(item.title, item.rights) for item in repo.items()] == [("Mareas & ventos : táboas", ("in-copyright",))]
    assert at(mets_of(repo, "b"), "//p:eventType/text()")[0] == "capture"
