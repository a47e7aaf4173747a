"""Test OAI-PMH's verbs, formats and errors. Replies are validated against the official schemas, if available."""

import io
from pathlib import Path
from urllib.parse import quote

import pymarc
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from oaipmh_scythe import HTTPConfig, Scythe

import horreo
from horreo.storage.repository_folder import open_store

from tests.support.descriptions import marc
from tests.support.oai_client import SITE, ask, assert_valid, configure, find, headers, listed, resume, serving
from tests.support.samples import BOOK, ISSUE, MARC, flip_bit, make_bag, section
from tests.support.serials import OPEN, UNSEEN, deliver, issue
from tests.support.validators import folder_of, needs_shared

PREFIXES = ("oai_dc", "marc21", "edm")
ODD = "Año 100% <a&b> #1?"
LIST = "verb=ListRecords&metadataPrefix=oai_dc"
PAGE = f"{SITE}/items/{ISSUE}"


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    home = tmp_path_factory.mktemp("oai")
    repo = horreo.Repository.create(home / "repo", institution="Lugo Library")
    configure(repo, namespace="lugo.example.org", admin_email="a@example.org", page_size=2)
    deliver(repo, home / "Prensa ñ:1", {ISSUE: issue(), f"{ISSUE}_2e": issue(), f"{ISSUE}_3e": issue()})
    deliver(repo, home / "c2", {BOOK: MARC}, UNSEEN)
    repo.ingest(make_bag(home / ODD, {"a.txt": "a"}))
    repo.withdraw(f"{ISSUE}_3e", "A duplicate")
    return repo


def record(repo, item, prefix):
    space = open_store(repo.path).settings.oai.namespace
    return ask(repo, [("verb", "GetRecord"), ("identifier", f"oai:{space}:{item}"), ("metadataPrefix", prefix)])


@needs_shared
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_scythe_harvests_everything(library, method):
    with serving(library) as (url, replies), Scythe(url, http_config=HTTPConfig(http_method=method)) as scythe:
        about = scythe.identify()
        assert (about.repositoryName, about.baseURL, about.adminEmail) == ("Lugo Library", url, "a@example.org")
        assert tuple(form.metadataPrefix for form in scythe.list_metadata_formats()) == PREFIXES
        sets = {found.setSpec: found.setName for found in scythe.list_sets()}
        assert (sets["serial:o-faro"], sets["contract:Prensa~20~C3~B1~3A1"]) == ("O Faro", "Prensa ñ:1")
        assert all(list(scythe.list_identifiers(set_=spec)) for spec in sets)
        for prefix in PREFIXES:
            records = list(scythe.list_records(metadata_prefix=prefix))
            assert [found.deleted for found in records] == [False] * 4 + [True]
            for found in records:
                again = scythe.get_record(found.header.identifier, prefix)
                assert (again.header.datestamp, again.deleted) == (found.header.datestamp, found.deleted)
    assert replies
    for used, data in replies:
        assert_valid(data)
        assert used == method
        assert b"<about>" not in data


def test_sets_select_and_parents_hold_their_children(library):
    issues = [ISSUE, f"{ISSUE}_2e", f"-{ISSUE}_3e"]
    assert listed(library, "&set=serial:o-faro") == listed(library, "&set=serial") == issues
    assert listed(library, "&set=contract:c2") == [BOOK]
    assert listed(library, "&set=material:print") == [*issues[:2], BOOK, issues[2]]


def test_parts_of_a_list_are_counted_and_a_token_can_be_used_again(library):
    second = resume(library, first := ask(library, LIST))
    tokens = [find(part, "//o:resumptionToken")[0] for part in (first, second, resume(library, second))]
    assert [(t.get("cursor"), t.get("completeListSize"), bool(t.text)) for t in tokens] == [
        ("0", "5", True),
        ("2", "5", True),
        ("4", "5", False),
    ]
    assert headers(resume(library, first)) == headers(second) == [BOOK, "A%C3%B1o%20100%25%20%3Ca&b%3E%20%231?"]
    assert not find(ask(library, f"{LIST}&set=contract:c2"), "//o:resumptionToken")


def test_dublin_core_of_an_issue_has_what_it_inherits(library):
    found = {(etree.QName(part).localname, part.text) for part in find(record(library, ISSUE, "oai_dc"), "//dc:*")}
    assert found >= {
        ("title", "O Faro - Ano IV Número 12 - 1902-03-01"),
        ("date", "1902-03-01"),
        ("language", "glg"),
        ("subject", "Pesca -- Galicia"),
        ("coverage", "España -- Galicia -- Lugo"),
        ("identifier", PAGE),
        ("relation", "O Faro"),
        ("rights", "http://creativecommons.org/publicdomain/mark/1.0/"),
    }


def test_open_pages_are_linked(library):
    images = [f"{PAGE}/pages/{number}/image.jpg" for number in (1, 2)]
    (found,) = pymarc.parse_xml_to_array(
        io.BytesIO(etree.tostring(find(record(library, ISSUE, "marc21"), "//m:record")[0]))
    )
    assert [link["u"] for link in found.get_fields("856")] == [PAGE, *images]
    edm = record(library, ISSUE, "edm")
    links = [find(edm, f"//edm:{name}/@rdf:resource") for name in ("isShownAt", "isShownBy", "hasView", "object")]
    assert links == [[PAGE], images[:1], images[1:], [f"{PAGE}/pages/1/thumbnail.jpg"]]
    assert find(edm, "//edm:type/text() | //edm:dataProvider/text()") == ["TEXT", "Lugo Library"]


@pytest.mark.parametrize("prefix", PREFIXES)
def test_no_image_is_named_where_the_public_may_not_see_it(library, prefix):
    text = etree.tostring(record(library, BOOK, prefix)).decode()
    assert [word in text for word in (f"/items/{BOOK}", "/InC/", ".jpg", "/iiif/")] == [True, True, False, False]


def test_page_with_a_statement_of_its_own_is_not_linked(repo, tmp_path):
    def edit(text):
        closed = section("rightsMD", "R2", "METSRIGHTS", UNSEEN)
        return text.replace("<digiprovMD", f"{closed}<digiprovMD", 1).replace('ORDER="1"', 'ORDER="1" ADMID="R2"')

    configure(repo, namespace="a.b")
    deliver(repo, tmp_path / "c", {ISSUE: issue()}, edit=edit)
    for prefix in ("marc21", "edm"):
        text = etree.tostring(record(repo, ISSUE, prefix)).decode()
        assert [word in text for word in ("/pages/1/", "/pages/2/", "/InC/")] == [False, True, False]


def test_licence_is_passed_on_and_staff_notes_are_not(repo, tmp_path):
    licence = "<RightsDeclaration>See https://creativecommons.org/licenses/by/3.0/es/deed.gl</RightsDeclaration>"
    rights = UNSEEN.replace('COPYRIGHTED">', f'LICENSED">{licence}')
    notes = marc("245 $aRía", "541 $aSecret", "852 $aLU-BP$jMs. 7$xSecret").replace('"541" ind1=" "', '"541" ind1="0"')
    configure(repo, namespace="a.b")
    deliver(repo, tmp_path / "c", {BOOK: notes}, rights)
    assert find(record(repo, BOOK, "edm"), "//edm:rights/@*") == ["http://creativecommons.org/licenses/by/3.0/es/"]
    texts = find(record(repo, BOOK, "marc21"), "//m:subfield/text()")
    assert ("Ms. 7" in texts, "Secret" in texts) == (True, False)


def test_id_of_any_characters_has_a_landing_page(library):
    assert f"{SITE}/items/{quote(ODD, safe='')}" in find(resume(library, ask(library, LIST)), "//dc:identifier/text()")


@pytest.mark.parametrize("prefix", PREFIXES)
def test_damaged_item_is_given_from_the_catalogue_and_says_so(repo, tmp_path, caplog, prefix):
    deliver(repo, tmp_path / "c", {ISSUE: issue(), BOOK: MARC}, OPEN)
    flip_bit(folder_of(repo, BOOK) / "v1/content/METS.xml")
    intact, damaged = find(ask(repo, f"verb=ListRecords&metadataPrefix={prefix}"), "//o:record")
    assert [len(find(found, "o:about")) for found in (intact, damaged)] == [0, 1]
    assert "Mareas & ventos : táboas" in find(damaged, "o:metadata//text()")
    assert BOOK in caplog.text


@pytest.mark.parametrize(
    ("code", "query"),
    [
        *(("badVerb", query) for query in ("", "verb=", "verb=identify", "Verb=Identify", "verb=%00")),
        ("badVerb", "verb=Identify&verb=Identify"),
        *(("badArgument", f"verb=Identify&{more}") for more in ("set=a", "resumptionToken=a", "%01<=a", "=")),
        *(("badArgument", f"verb=GetRecord&{more}") for more in ("identifier=a", "metadataPrefix=edm")),
        ("badArgument", "verb=GetRecord&metadataPrefix=edm&identifier=a%0Bb"),
        ("badArgument", "verb=ListRecords"),
        ("badArgument", "verb=ListRecords&metadataPrefix=a b"),
        ("badArgument", "verb=ListSets&resumptionToken=%EF%BF%BF"),
        *(
            ("badArgument", f"{LIST}&{more}")
            for more in (
                "metadataPrefix=oai_dc", "resumptionToken=a", "set=", "set=a::b", "set=ñ", "from=2024", "from=junk",
                "from=2023-02-29", "until=0000-01-01", "from=2024-01-01T00:00:00", "from=2024-01-01T00:00:00.5Z",
                "from=2024-01-01T25:00:00Z", "from=2024-01-01T00:00:00%2B01:00", "from=2024-01-01%0A",
                "from=2024-01-02&until=2024-01-01", "from=2024-01-01&until=2024-01-02T00:00:00Z",
            )
        ),
        ("badResumptionToken", "verb=ListRecords&resumptionToken=junk"),
        ("badResumptionToken", "verb=ListSets&resumptionToken=junk"),
        ("cannotDisseminateFormat", "verb=ListIdentifiers&metadataPrefix=mods"),
        ("cannotDisseminateFormat", f"verb=GetRecord&metadataPrefix=mods&identifier=oai:lugo.example.org:{BOOK}"),
        *(
            ("idDoesNotExist", f"verb=GetRecord&metadataPrefix=edm&identifier={name}")
            for name in (BOOK, f"oai:other.org:{BOOK}", "oai:lugo.example.org:none", 'invalid"id', "oai:a.b:%25FF")
        ),
        ("idDoesNotExist", "verb=ListMetadataFormats&identifier=none"),
        ("noMetadataFormats", f"verb=ListMetadataFormats&identifier=oai:lugo.example.org:{ISSUE}_3e"),
        *(("noRecordsMatch", f"{LIST}&{more}") for more in ("set=none", "until=1999-01-01", "from=9999-12-31")),
    ],
)  # fmt: skip
def test_error(library, code, query):
    reply = ask(library, query)
    assert set(find(reply, "o:error/@code")) == {code}
    assert bool(find(reply, "o:request/@*")) == (code not in ("badVerb", "badArgument"))


def test_token_is_valid_only_complete_and_for_its_own_verb_and_repository(library, repo):
    (token,) = find(ask(library, LIST), "//o:resumptionToken/text()")
    tries = [(library, "ListRecords", token[:-1]), (library, "ListRecords", token.replace("oai_dc", "edm"))]
    for where, verb, text in (*tries, (library, "ListIdentifiers", token), (repo, "ListRecords", token)):
        assert find(ask(where, [("verb", verb), ("resumptionToken", text)]), "o:error/@code") == ["badResumptionToken"]


_TEXT = st.text(st.characters(max_codepoint=0xFFFF, exclude_categories=()), max_size=8) | st.text(
    "ab:/%#[]?2", max_size=8
)


@given(st.sampled_from(["identifier", "resumptionToken", "set", "from", "metadataPrefix"]) | _TEXT, _TEXT)
def test_any_argument_gets_a_valid_reply(library, name, value):
    for verb in ("ListMetadataFormats", "ListIdentifiers"):
        assert find(ask(library, [("verb", verb), (name, value)]), "o:error")


def test_empty_repository_with_no_settings(repo):
    about = ask(repo, "verb=Identify")
    assert find(about, "//o:adminEmail")[0].text.endswith(".invalid")
    assert find(about, "//o:earliestDatestamp/text()") == find(about, "o:responseDate/text()")
    codes = [find(ask(repo, query), "o:error/@code")[0] for query in ("verb=ListSets", f"{LIST}&set=a", LIST)]
    assert codes == ["noSetHierarchy", "noSetHierarchy", "noRecordsMatch"]


@pytest.mark.parametrize(("key", "value"), [("namespace", "localhost"), ("admin_email", "me"), ("page_size", 0)])
def test_setting_that_would_make_replies_invalid_is_refused(repo, cli, key, value):
    configure(repo, **{key: value})
    assert f"`oai.{key}`" in cli("list", "--repo", repo.path, expect=2).output


def test_example_settings_reach_the_harvester(repo_with_items):
    with (repo_with_items.path / "horreo.toml").open("a") as settings:
        settings.write((Path(__file__).parents[2] / "config/oai.toml").read_text())
    assert find(ask(repo_with_items, "verb=Identify"), "//o:repositoryName/text()") == [
        "Example Library: digital collections"
    ]
    assert find(record(repo_with_items, BOOK, "edm"), "//edm:provider/text()") == ["Example Aggregator"]
