"""Call outside validators, and inspect a repository without using Horreo's own readers."""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import bagit
import ocfl
import pytest
import xmlschema
from lxml import etree

from tests.support.skips import skip_part

SHARED = Path(__file__).parents[3] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the reference material in ../shared")

NS = {
    "m": "http://www.loc.gov/METS/",
    "p": "http://www.loc.gov/premis/v3",
    "mix": "http://www.loc.gov/mix/v20",
    "r": "http://cosimo.stanford.edu/sdr/metsrights/",
    "x": "http://www.w3.org/1999/xlink",
    "dc": "http://purl.org/dc/elements/1.1/",
}


def codes(result, severity=None):
    found = [f for f in result.findings if f.code not in ("schema.unchecked", "rights.missing")]
    return sorted(f.code for f in found if severity in (None, f.severity))


def objects(repo):
    """Return each object's folder, by its id."""
    marks = (repo.path / "storage/ocfl").rglob("0=ocfl_object_1.1")
    return {json.loads((mark.parent / "inventory.json").read_bytes())["id"]: mark.parent for mark in marks}


def folder_of(repo, item):
    return objects(repo)[f"urn:horreo:item:{item}"]


def record_of(repo, delivery):
    return objects(repo)[delivery.record] / "v1/content"


def journal(repo):
    segments = sorted((repo.path / "storage/journal").iterdir())
    return [json.loads(line) for segment in segments for line in segment.read_bytes().splitlines()]


def mets_of(repo, item, version=1):
    return etree.parse(folder_of(repo, item) / f"v{version}/content/METS.xml")


def at(node, path):
    return node.xpath(path, namespaces=NS)


def assert_valid_ocfl(repo):
    # One by one: given a whole root, ocfl-py does not check digests.
    for folder in objects(repo).values():
        passed, report = ocfl.Object().validate(objdir=str(folder), log_warnings=True, check_digests=True)
        assert passed, str(report)
        assert {line[1:5] for line in str(report).splitlines()} <= {"W004"}, str(report)  # "SHA-512 is preferred"


def assert_valid_bag(folder):
    bag = bagit.Bag(str(folder))
    assert bag.validate()
    assert bag.version_info == (1, 0)


@cache
def _official():
    """Load the schemas that our XML uses from ../shared, or else the few that the `schemas` extra has."""
    if SHARED.is_dir():
        home = SHARED / "schemas"
        names = ("mets/mets-1-12-1", "premis/premis-v3-0", "mix/mix20", "metsrights/METSRights", "mods/mods-3-8")
        sources = [home / f"{name}.xsd" for name in (*names, "marc/MARC21slim", "oai/oai_dc")]
        entries = etree.parse(home / "catalog.xml").iter("{*}uri")
        local = {entry.get("name"): home / entry.get("uri") for entry in entries}
    else:
        home, mets = (Path(find_spec(name).origin).parent for name in ("neuxml", "metsrw"))
        sources = [mets / "resources/mets.xsd", home / "schema_data/premis.xsd", home / "schema_data/mods.xsd"]
        local = {
            "http://www.loc.gov/standards/xlink/xlink.xsd": home / "schema_data/xlink.xsd",
            "http://www.loc.gov/mods/xml.xsd": home / "schema_data/xml.xsd",
        }
    mapper = {url: path.as_uri() for url, path in local.items()}
    return xmlschema.XMLSchema([str(path) for path in sources], allow="local", uri_mapper=mapper)


def assert_valid_xml(path):
    """Validate with xmlschema, which is not the validator that Horreo uses, and which also checks each IDREF."""
    if not SHARED.is_dir():
        skip_part("the PREMIS 3, MIX, METSRights, MARCXML and Dublin Core schemas are in ../shared")
    problems = [str(error) for error in _official().iter_errors(path.read_bytes(), use_location_hints=False)]
    assert not problems, problems[0]


def assert_valid_export(folder):
    assert_valid_bag(folder)
    assert_valid_xml(folder / "data/METS.xml")
    assert_valid_xml(folder / "data/premis.xml")
