"""Test standard rights URIs in every place where they can be stated, and statements that conflict."""

import base64

import pytest

from horreo.access.terms_of_use import rights_uri
from horreo.ingest.rights.restriction_words import contradicts_open
from horreo.premis.licences import licences_in, parse_licence
from horreo.premis.public_access import allowed_on
from horreo.storage.journal.build_records import recorded_rights

from tests.support.public_access import FREE, open_pages, stored, warned
from tests.support.samples import image, make_bag, section, supplier_mets, tiff
from tests.support.validators import assert_valid_xml, folder_of
from tests.support.web_server import PASSWORD, serving

CC, RS = "http://creativecommons.org/", "http://rightsstatements.org/vocab/"
BY, INC, CNE = f"{CC}licenses/by/4.0/", f"{RS}InC/1.0/", f"{RS}CNE/1.0/"
PAGES = {"a_0001.tif": tiff(1), "a_0002.tif": tiff(2)}


@pytest.mark.parametrize(
    ("text", "uri", "is_open"),
    [
        ("https://creativecommons.org/licenses/by/4.0", "licenses/by/4.0/", True),
        ("See https://www.creativecommons.org/licenses/by-nc-nd/3.0/es/deed.gl.", "licenses/by-nc-nd/3.0/es/", True),
        ("(creativecommons.org/licenses/BY-SA/4.0/legalcode.de)", "licenses/by-sa/4.0/", True),
        ("https://creativecommons.org/licenses/by/4.0/es/", "licenses/by/4.0/", True),
        ("https://creativecommons.org/licenses/by/3.0/deed.pt_BR?ref=x", "licenses/by/3.0/", True),
        ("http://creativecommons.org/licenses/by/2.5/scotland/", "licenses/by/2.5/scotland/", True),
        ("http://creativecommons.org/licenses/by-nc/3.0/igo", "licenses/by-nc/3.0/igo/", True),
        ("http://creativecommons.org/licenses/by-nd-nc/1.0/", "licenses/by-nd-nc/1.0/", True),
        ("http://creativecommons.org/licenses/nc-sampling+/1.0/", "licenses/nc-sampling+/1.0/", True),
        ("http://creativecommons.org/licenses/devnations/2.0/", "licenses/devnations/2.0/", False),
        ("https://creativecommons.org/publicdomain/zero/1.0/deed.ca", "publicdomain/zero/1.0/", True),
        ("http://creativecommons.org/licenses/publicdomain/", "licenses/publicdomain/", True),
    ],
)
def test_creative_commons_uris(text, uri, is_open):
    assert [(found.uri, found.is_open) for found in licences_in(text)] == [(CC + uri, is_open)]


@pytest.mark.parametrize(
    "code",
    ["InC", "InC-OW-EU", "InC-EDU", "InC-NC", "InC-RUU", "NoC-CR", "NoC-NC", "NoC-OKLR", "NoC-US", "CNE", "UND", "NKC"],
)
def test_each_rights_statement_is_published_as_stated(repo, tmp_path, code):
    sheet = f"title,rights\nA ría,https://rightsstatements.org/page/{code.lower()}/1.0/?language=es\n"
    assert warned(repo.ingest(make_bag(tmp_path / "b", PAGES | {"metadata.csv": sheet}))) == []
    item, aip, allowed = stored(repo, "b")
    assert (rights_uri(item, aip), allowed.discover, allowed.copy) == (f"{RS}{code}/1.0/", True, code == "NoC-NC")


@pytest.mark.parametrize(
    "text",
    ["http://notcreativecommons.org/licenses/by/4.0/", f"{CC}licenses/bylaws/1.0/", f"{RS}Free/1.0/", "Not CC BY 4.0"],
)
def test_text_that_only_resembles_a_licence_is_not_one(text):
    assert (licences_in(text), parse_licence(text)) == ([], None)


@pytest.mark.parametrize(
    "text",
    [
        "Restricted", "Access restrictions apply", "No access: restricted", "Embargoed until 2050", "Staff only",
        "info:eu-repo/semantics/closedAccess", "http://purl.org/coar/access_right/c_16ec", "All rights reserved",
        "Not in the public domain", f"This is not under {BY}", f"{BY} does not apply", "No online access",
        "Acceso restrinxido", "Non é de dominio público", "Acceso restringido", "Todos los derechos reservados",
        "Prohibida su reproducción", "No es de dominio público", "Accés restringit", "Tots els drets reservats",
        "Acesso restrito", "Não está no domínio público", "Accès réservé", "Tous droits réservés", "Accès restreint",
        "Zugang eingeschränkt", "Nicht gemeinfrei", "Nur im Lesesaal", "Accesso riservato", "Tutti i diritti riservati",
        "No restrictions on use, but access is restricted",
    ],
)  # fmt: skip
def test_words_that_contradict_an_open_uri(text):
    assert contradicts_open(text, public_domain=False)


@pytest.mark.parametrize(
    "text",
    [
        "No restrictions", "Unrestricted online access", "No known copyright restrictions", "Open access",
        "There are no restrictions on access.", "Restrictions on access: none", "Not restricted",
        "Some rights reserved",
        "No access restrictions", "This work is free of known restrictions under copyright law", "Embargo expired",
        "Commercial use is prohibited", f"Reconocimiento-No comercial {BY}", f"No copyright {FREE}", "Sen restricións",
        "Está no dominio público", "Sin restricciones de acceso", "Algunos derechos reservados", "Sense restriccions",
        "Sem restrições", "Sans restriction", "Pas de restrictions", "Keine Zugangsbeschränkung", "Uneingeschränkt",
        "Nessuna restrizione", "Acceso libre", "No hay restricciones", "© 2020 Faro Press",
    ],
)  # fmt: skip
def test_words_that_do_not_contradict_an_open_uri(text):
    assert not contradicts_open(text, public_domain=True)


def mods(*conditions):
    conditions_xml = "".join(f"<accessCondition>{text}</accessCondition>" for text in conditions)
    return (
        f'<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>A ría</title></titleInfo>{conditions_xml}</mods>'
    )


def mets(rights="", record=None):
    return {"mets.xml": supplier_mets(list(PAGES), record or mods(), rights)}


def metsrights(declaration, category="", permissions="", users="GENERAL PUBLIC"):
    context = permissions and f'<Context CONTEXTCLASS="{users}"><Permissions {permissions}/></Context>'
    attribute = category and f'RIGHTSCATEGORY="{category}"'
    return (
        f'<RightsDeclarationMD xmlns="http://cosimo.stanford.edu/sdr/metsrights/" {attribute}>'
        f"<RightsDeclaration>{declaration}</RightsDeclaration>{context}</RightsDeclarationMD>"
    )


def premis(basis, information="", granted=""):
    granted = granted and f"<p:rightsGranted><p:act>Disseminate</p:act>{granted}</p:rightsGranted>"
    return f"<p:rightsStatement><p:rightsBasis>{basis}</p:rightsBasis>{information}{granted}</p:rightsStatement>"


def until(end, restriction="Disallow", term="termOfRestriction"):
    dates = f"<p:startDate>2000</p:startDate><p:endDate>{end}</p:endDate>"
    return f"<p:restriction>{restriction}</p:restriction><p:{term}>{dates}</p:{term}>"


def viewer(licence):
    return f'<rights xmlns="http://dfg-viewer.de/"><owner>Library</owner><license>{licence}</license></rights>'


def marc(*fields):
    parts = "".join(
        f'<datafield tag="{tag}" ind1=" " ind2=" "><subfield code="{code}">{text}</subfield></datafield>'
        for tag, code, text in (("245", "a", "A ría"), *fields)
    )
    leader = "<leader>00000nam a2200000 i 4500</leader>"
    return {"record.xml": f'<record xmlns="http://www.loc.gov/MARC21/slim">{leader}{parts}</record>'}


LICENCE = premis("License", f"<p:licenseInformation><p:licenseTerms>{BY}</p:licenseTerms></p:licenseInformation>")
COPYRIGHT = "<p:copyrightInformation><p:copyrightStatus>copyrighted</p:copyrightStatus></p:copyrightInformation>"
LINKED = mods().replace("</mods>", f'<accessCondition x:href="{BY}">Attribution</accessCondition></mods>')
ENCODED = f"<binData>{base64.b64encode(f'<License about={BY}>'.encode()).decode()}</binData>"
PLACES = {
    "metsrights": mets(metsrights(f"See {BY}deed.gl", "COPYRIGHTED")),
    "premis": mets(premis("Copyright", COPYRIGHT) + LICENCE),
    "viewer": mets(viewer(BY)),
    "other rightsMD": mets(f'<license xmlns="http://purl.org/dc/terms/">{BY}</license>'),
    "binData": {"mets.xml": mets("@")["mets.xml"].replace("<xmlData>@</xmlData>", ENCODED)},
    "mods href": mets(record=LINKED),
    "mods name": mets(record=mods("CC BY 4.0 International")),
    "beside metsrights": mets(metsrights("Ours", "COPYRIGHTED", 'DISCOVER="true" DISPLAY="true"'), mods(BY)),
    "540": marc(("540", "u", BY)),
    "506": marc(("506", "u", BY)),
    "beside the public domain": marc(("540", "u", FREE), ("540", "u", BY)),
    "sheet": {"metadata.csv": f"dc.title,dc.rights.uri\nA ría,{BY}\n"},
    "bag-info": {},
}


@pytest.mark.parametrize("place", PLACES)
def test_a_licence_opens_wherever_it_is_stated(repo, tmp_path, place):
    delivery = repo.ingest(make_bag(tmp_path / "b", PAGES | PLACES[place], "" if PLACES[place] else f"License: {BY}\n"))
    item, aip, allowed = stored(repo, "b")
    assert (warned(delivery), rights_uri(item, aip), allowed.copy) == ([], BY, True)
    assert_valid_xml(folder_of(repo, "b") / "v1/content/METS.xml")


@pytest.mark.parametrize(
    ("files", "given", "is_open", "uri", "warnings"),
    [
        (marc(("540", "u", BY), ("506", "a", "Restricted")), None, False, CNE, ["restricted"]),
        (marc(("540", "u", FREE), ("506", "a", "No restrictions")), None, True, FREE, []),
        (marc(("540", "a", f"Not {FREE}")), "public-domain", False, CNE, ["restricted"]),
        (marc(("540", "u", FREE), ("540", "u", INC)), "public-domain", False, INC, ["conflict", "described"]),
        (marc(("540", "u", BY)) | {"metadata.csv": f"title,rights\nA,{INC}\n"}, None, False, INC, ["conflict"]),
        (mets(metsrights(FREE, "PUBLIC DOMAIN"), mods("Acceso restrinxido")), None, False, CNE, ["restricted"]),
        (mets(metsrights(FREE, "RESTRICTED")), None, False, CNE, ["restricted"]),
        (mets(metsrights(BY, "LICENSED", 'DISCOVER="true" DISPLAY="false"')), None, False, BY, ["denied"]),
        (mets(metsrights("Ours", "LICENSED", 'DISPLAY="true"', "MANAGED GRP"), mods(BY)), None, False, BY, ["denied"]),
        (mets(metsrights("Ours", "COPYRIGHTED"), mods(FREE)), None, False, CNE, ["conflict"]),
        (marc(("506", "a", "Restricted")), "public-domain", False, CNE, ["restricted"]),
        (marc(("540", "u", INC)), "public-domain", False, INC, ["described"]),
        (marc(("540", "u", BY)), "public-domain", True, BY, ["described"]),
        (marc(("540", "u", f"{RS}NoC-US/1.0/")), "public-domain", True, f"{RS}NoC-US/1.0/", []),
        (mets(premis("Donor", granted=until("2010"))), "public-domain", True, FREE, []),
        (mets(premis("Donor", granted=until("2150"))), "public-domain", False, FREE, []),
        (mets(premis("Donor", granted=until("2150")), mods(BY)), None, False, BY, ["restricted"]),
        (mets(premis("Donor", granted=until("2010")), mods(BY)), None, True, BY, []),
        (mets(premis("Donor", granted=until("later"))), "public-domain", False, FREE, ["doubtful"]),
        (mets(premis("Donor", granted=until("OPEN", "Allow", "termOfGrant"))), None, False, CNE, []),
        (mets(premis("Copyright", COPYRIGHT, until("OPEN", "Allow", "termOfGrant"))), None, True, INC, []),
        (mets(premis("Copyright", COPYRIGHT, until("2010", "Allow", "termOfGrant"))), None, False, INC, []),
        (marc(("540", "u", BY), ("506", "g", "21500101")), None, False, BY, ["restricted"]),
        (marc(("540", "u", BY), ("506", "g", "20100101")), None, True, BY, []),
        (mets(record=mods(BY, "embargoed access", "info:eu-repo/date/embargoEnd/2010-01-01")), None, True, BY, []),
        (mets(viewer("pdm")), None, True, FREE, []),
        (mets(viewer("cc-by-nc")), None, True, None, []),
        (mets(viewer("reserved")), "public-domain", False, INC, ["overruled"]),
        (mets(viewer("")), "public-domain", True, FREE, ["unstated"]),
        (mets('<copyright xmlns="urn:c" copyright.status="pd_expired"/>'), None, True, FREE, []),
        (mets('<terms xmlns="urn:x">Class 7</terms>'), "public-domain", False, CNE, ["unread"]),
        ({"LICENSE.txt": "Ask us."}, "public-domain", True, FREE, ["unused"]),
    ],
)
def test_which_source_takes_precedence(repo, tmp_path, files, given, is_open, uri, warnings):
    delivery = repo.ingest(make_bag(tmp_path / "b", PAGES | files), rights=given)
    item, aip, allowed = stored(repo, "b")
    assert (allowed.display, rights_uri(item, aip), warned(delivery)) == (is_open, uri, warnings)


@pytest.mark.parametrize(
    ("words", "pages", "warnings"),
    [(BY, [1, 2], []), (INC, [1], []), ("Restricted", [1], []), (f"{BY} (restricted)", [1], ["restricted"])],
)
@pytest.mark.parametrize("place", ["row", "rightsMD"])
def test_a_statement_on_one_file(repo, tmp_path, place, words, pages, warnings):
    own = section("rightsMD", "R2", "METSRIGHTS", metsrights(words))
    linked = mets()["mets.xml"].replace("<amdSec>", f"<amdSec>{own}").replace('ID="F1"', 'ID="F1" ADMID="R2"')
    sheet = f"filename,dc.title,dc.rights\nobjects,All,\na_0002.tif,Two,{words}\n"
    files = {"metadata.csv": sheet} if place == "row" else {"mets.xml": linked}
    delivery = repo.ingest(make_bag(tmp_path / "b", PAGES | files), rights="public-domain")
    assert (open_pages(repo), warned(delivery), stored(repo, "b")[0].rights) == (pages, warnings, ("public-domain",))


def test_a_licence_is_published_in_every_format(repo, tmp_path):
    stated, canonical = "https://creativecommons.org/licenses/by-nc/3.0/es/deed.gl", f"{CC}licenses/by-nc/3.0/es/"
    repo.ingest(make_bag(tmp_path / "b", PAGES | marc(("540", "u", stated))))
    with serving(repo, tmp_path, password=PASSWORD) as site:
        assert site.get("/iiif/b/manifest.json").json["rights"] == canonical
        records = {
            form: site.get(f"/oai?verb=ListRecords&metadataPrefix={form}").body.decode()
            for form in ("oai_dc", "marc21", "edm")
        }
        assert f'<edm:rights rdf:resource="{canonical}"' in records["edm"]
        for text in (*records.values(), site.get("/items/b").body.decode()):
            assert (stated in text, "rightsstatements.org" in text) == (True, False)


@pytest.mark.parametrize("status", ["other", "licensed", "in-copyright"])
def test_a_record_without_the_newer_fields_stays_closed(status):
    record = {"status": status, "holders": [], "source": "the supplier's METS", "files": [], "permissions": []}
    free, on_file = record | {"status": "public-domain"}, record | {"files": ["objects/1.tif"]}
    assert not allowed_on([recorded_rights(record), recorded_rights(free)], "2030-01-01").discover
    assert allowed_on([recorded_rights(free), recorded_rights(on_file)], "2030-01-01").no_display == {"objects/1.tif"}


def test_a_licence_on_the_thumbnails_does_not_open_the_item(repo, tmp_path):
    thumbnails = {f"thumbs/{name[:-3]}jpg": image("JPEG") for name in PAGES}
    listed = "".join(
        f'<file ID="T{n}" ADMID="R"><FLocat LOCTYPE="URL" x:href="{path}"/></file>' for n, path in enumerate(thumbnails)
    )
    text = mets(LICENCE)["mets.xml"].replace("</fileSec>", f'<fileGrp USE="THUMBS">{listed}</fileGrp></fileSec>')
    repo.ingest(make_bag(tmp_path / "b", PAGES | thumbnails | {"mets.xml": text}))
    assert (stored(repo, "b")[0].rights, open_pages(repo)) == (("not-evaluated",), [])
