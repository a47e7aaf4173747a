"""These tests cover importing other systems' packages."""

import hashlib
import json
import re
import shutil
from collections import Counter

import pytest
from lxml import etree

import horreo
from horreo.access.permissions import public_access
from horreo.imports.external import ingest_versions
from horreo.imports.external.run import detect_reader
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.ocfl import item_uri
from horreo.storage.repository_folder import open_store

from tests.support.archive_builders import members, write_zip
from tests.support.clamd import stand_in
from tests.support.external_packages import (
    AIP,
    archivematica_aip,
    archivematica_mets,
    eark_package,
    file_uuid,
    ocfl_object,
    sha512,
)
from tests.support.samples import flip_bit, snapshot, tiff, write
from tests.support.validators import (
    SHARED,
    assert_valid_export,
    assert_valid_ocfl,
    at,
    codes,
    journal,
    mets_of,
    objects,
)

STATES = [{"a.txt": b"one", "d/b é.txt": b"two"}, {"c.txt": b"one"}, {"c.txt": b"one"}, {}, {"data/x": b"two"}]
GROUPS = {
    "objects/a.tif": "original",
    "objects/a.tiff": "preservation",
    "objects/submissionDocumentation/deed.txt": "submissionDocumentation",
    "objects/submissionDocumentation/form.txt": "submissionDocumentation",
}
LETTERS = {path: tiff(n) if "tif" in path else path for n, path in enumerate(GROUPS)}
DATA = {"a b.txt": b"one", "1+1 é.txt": b"two"}


def import_one(repo, path):
    (result,) = repo.import_packages(path)
    return result


def query(repo, question, subject):
    with reading(open_store(repo.path)) as db:
        return question(db, subject)


def events(repo, item):
    return query(repo, queries.events, item)


def versions(repo, item):
    """Return each version's files, read from the store without Horreo."""
    folder = next(f for name, f in objects(repo).items() if name == item_uri(item))
    inventory = json.loads((folder / "inventory.json").read_bytes())
    return [
        {
            path.removeprefix("objects/"): (folder / inventory["manifest"][digest][0]).read_bytes()
            for digest, paths in inventory["versions"][f"v{number}"]["state"].items()
            for path in paths
            if path != "METS.xml"
        }
        for number in range(1, len(inventory["versions"]) + 1)
    ]


def record_files(repo):
    records = (folder for name, folder in objects(repo).items() if ":delivery:" in name)
    return {pair for folder in records for pair in snapshot(folder / "v1/content/bag").items()}


def assert_refused(repo, path, code, where=None, words=""):
    result = import_one(repo, path)
    matching = [f for f in result.findings if f.severity == "error" and f.code == code and words in f.message]
    assert result.outcome == "rejected"
    assert [f for f in matching if where in (None, f.path)], result.findings
    assert not objects(repo)


@pytest.fixture(params=["ocfl", "archivematica", "eark"])
def package(request, tmp_path):
    if request.param == "ocfl":
        return ocfl_object(tmp_path / "p", STATES[:2])
    if request.param == "eark":
        return eark_package(tmp_path / "p", DATA)
    return archivematica_aip(tmp_path, archivematica_mets(GROUPS), LETTERS)


def test_a_package_is_imported_once_and_can_be_exported(repo, package, tmp_path):
    source, first = snapshot(package), import_one(repo, package)
    assert (first.outcome, codes(first, "error")) == ("accepted", [])
    history = events(repo, first.id)
    (transfer,) = (event for event in history if event.type == "transfer")
    assert f"the {first.kind} {first.id}" in transfer.detail
    assert not [event for event in history if "supplier" in event.detail]
    before = journal(repo)
    again = import_one(repo, shutil.copytree(package, tmp_path / "renamed"))
    assert (again.outcome, again.id, again.version, journal(repo)) == ("unchanged", first.id, first.version, before)
    assert snapshot(package) == source
    assert_valid_ocfl(repo)
    (exported,) = repo.export(first.id, tmp_path / "out")
    assert_valid_export(tmp_path / "out" / exported.path)


def test_a_zipped_package_and_a_replica(repo, package, tmp_path):
    repo.add_location("second", tmp_path / "second")
    write_zip(tmp_path / "p.zip", members(package))
    assert import_one(repo, tmp_path / "p.zip").outcome == "accepted"
    assert snapshot(tmp_path / "second/ocfl") == snapshot(repo.path / "storage/ocfl")


def test_reimport_reports_a_damaged_stored_copy(repo, package):
    import_one(repo, package)
    flip_bit(next((repo.path / "storage/ocfl").glob("**/v1/content/METS.xml")))
    assert "item.damaged" in codes(import_one(repo, package))


def test_a_link_is_refused_unopened(repo, package, tmp_path):
    target = package / max(snapshot(package))
    target.symlink_to(target.rename(tmp_path / "outside"))
    assert_refused(repo, package, "bag.special-file")


def test_no_damaged_or_lost_file_gives_a_traceback_or_half_an_item(repo, package):
    for path, data in snapshot(package).items():
        if path.startswith("tagmanifest") or (path.endswith("inventory.json") and "/" in path):
            continue  # the package is valid without these
        for damage in (lambda file: file.write_bytes(file.read_bytes()[:-9]), lambda file: file.unlink()):
            damage(package / path)
            assert import_one(repo, package).outcome == "rejected", path
            (package / path).write_bytes(data)
    assert not objects(repo)


def test_other_folders_are_not_packages(tmp_path, contract):
    write(tmp_path / "shop", {"inventory.json": "[]", "METS.xml": "<mets/>"})
    assert not any(map(detect_reader, (tmp_path / "shop", contract, tmp_path / "absent")))


@pytest.mark.parametrize("spec", ["1.0", "1.1"])
def test_each_ocfl_version_becomes_a_version(repo, tmp_path, spec):
    folder = ocfl_object(tmp_path / "o", STATES, spec=spec)
    write(folder, {"logs/audit.log": "fine", "extensions/0001-digest-algorithms/config.json": "{}"})
    result = import_one(repo, folder)
    assert (result.id, result.version, codes(result)) == ("ark:/1/a", 5, [])
    assert versions(repo, "ark:/1/a") == STATES
    source_events = [
        event for event in events(repo, "ark:/1/a") if event.detail.startswith("Recorded in the OCFL object")
    ]
    assert [(e.time[:4], e.detail[-8:], e.agents[0].agent.note) for e in source_events] == [
        (f"200{n}", f"Step <{n}>", "mailto:old@example.org") for n in range(1, 6)
    ]
    assert {pair for pair in snapshot(folder).items() if not re.search("/content/|^0=", pair[0])} == record_files(repo)
    assert_valid_ocfl(repo)


def test_an_object_may_extend_the_stored_versions_but_not_differ_from_them(repo, tmp_path):
    def outcome(name, states):
        result = import_one(repo, ocfl_object(tmp_path / name, states))
        return result.outcome, result.version, codes(result, "error")

    assert outcome("first", STATES[:2]) == ("accepted", 2, [])
    assert outcome("longer", STATES) == ("accepted", 5, [])
    assert outcome("older", STATES[:1]) == ("unchanged", 5, [])
    assert outcome("other", [STATES[0], {"c.txt": b"else"}, *STATES]) == ("rejected", None, ["foreign.conflict"])
    assert versions(repo, "ark:/1/a") == STATES


def test_a_log_that_has_grown_is_kept(repo, tmp_path):
    import_one(repo, folder := ocfl_object(tmp_path / "o", STATES[:1]))
    write(folder, {"logs/audit.log": "later"})
    result = import_one(repo, folder)
    assert (result.outcome, codes(result)) == ("unchanged", ["foreign.records"])
    assert ("logs/audit.log", b"later") in record_files(repo)


def test_a_second_run_completes_an_interrupted_one(repo, tmp_path, monkeypatch):
    folder, real = ocfl_object(tmp_path / "o", STATES), ingest_versions.ingest_external

    def failing(store, bag, origin, *rest, **named):
        if origin.previous_version == 2:
            raise OSError(28, "No space left on device")
        return real(store, bag, origin, *rest, **named)

    with monkeypatch.context() as patch:
        patch.setattr(ingest_versions, "ingest_external", failing)
        with pytest.raises(horreo.UnfinishedError):
            import_one(repo, folder)
    assert versions(repo, "ark:/1/a") == STATES[:2]
    assert import_one(repo, folder).outcome == "accepted"
    assert versions(repo, "ark:/1/a") == STATES
    assert [event.type for event in events(repo, "ark:/1/a")].count("transfer") == 1


def last(**values):
    return lambda inventory: inventory["versions"]["v2"].update(values)


ONE = sha512(b"one")


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda inventory: inventory.update(head="v1"), "E040"),
        (lambda inventory: inventory.update(id="ark:/1/b"), "E037"),
        (lambda inventory: inventory.update(colour="red"), "E102"),
        (lambda inventory: inventory.update(contentDirectory=".."), "E018"),
        (lambda inventory: inventory.update(type="https://ocfl.io/1.0/spec/#inventory"), "E038"),
        (lambda inventory: inventory.update(fixity={"blake2b-512": {ONE: ["v1/content/0"]}}), "E093"),
        (lambda inventory: inventory["manifest"].update({ONE: ["v1/content/../../../x"]}), "E099"),
        (lambda inventory: inventory["versions"]["v1"]["state"].update({ONE: ["z"]}), "E066"),
        (last(created="2001-02-30T00:00:00Z"), "E049"),
        (last(state={ONE: ["../x"]}), "E052"),
        (last(state={ONE: ["a", "a.b", "a/b"]}), "E095"),
        (last(user={"address": "mailto:a@example.org"}), "E054"),
    ],
)
def test_an_invalid_object_is_refused_with_its_ocfl_code(repo, tmp_path, change, rule):
    assert_refused(repo, ocfl_object(tmp_path / "o", STATES[:2], change=change), "ocfl.invalid", words=rule)


@pytest.mark.parametrize("key", ["id", "type", "digestAlgorithm", "head", "manifest", "versions", "contentDirectory"])
def test_a_value_of_any_wrong_type_is_a_finding(repo, tmp_path, key):
    for number, value in enumerate([None, 1, "", [[]], {"v1": None}, {"v1": {"state": {"a": [1]}, "user": []}}]):
        folder = ocfl_object(tmp_path / str(number), STATES[:2], change=lambda i, v=value: i.update({key: v}))
        assert_refused(repo, folder, "ocfl.invalid")


@pytest.mark.parametrize(
    ("names", "code"),
    [(["a\0"], "foreign.name"), (["\ud800"], "foreign.name"), (["x" * 300], "bag.name-too-long"),
     (["\xe9", "e\u0301"], "bag.name-clash")],
)  # fmt: skip
def test_a_last_version_that_cannot_be_stored_rejects_the_whole_object(repo, tmp_path, names, code):
    assert_refused(repo, ocfl_object(tmp_path / "o", [STATES[0], dict.fromkeys(names, b"one")]), code)


@pytest.mark.parametrize("states", [[{"a": b"infected"}], [{"a": b"clean"}, {"a": b"infected"}]])
def test_a_virus_in_any_version_rejects_the_whole_object(repo, tmp_path, states):
    with stand_in(lambda data: b"stream: Test FOUND\0" if data == b"infected" else b"stream: OK\0") as address:
        settings = repo.path / "horreo.toml"
        settings.write_text(f'clamd = "{address}"\n{settings.read_text()}')
        assert_refused(horreo.Repository(repo.path), ocfl_object(tmp_path / "o", states), "virus.found")


def test_an_old_invalid_file_is_only_a_warning(repo, tmp_path):
    result = import_one(repo, ocfl_object(tmp_path / "o", [{"a.tif": b"no image"}]))
    assert result.outcome == "accepted"
    assert ("tiff.header", "warning", "a.tif") in [(f.code, f.severity, f.path) for f in result.findings]
    assert any("tiff.header: objects/a.tif:" in note for event in events(repo, result.id) for note in event.notes)


@pytest.mark.parametrize(
    ("act", "restriction", "shown"),
    [
        ("Disseminate", "Disallow", False),
        ("Publish", "Conditional", False),
        ("Disseminate", "Allow", True),
        ("Delete", "Disallow", True),
    ],
)
def test_a_restriction_applies_even_in_the_public_domain(repo, tmp_path, act, restriction, shown):
    granted = f"<rightsGranted><act>{act}</act><restriction>{restriction}</restriction></rightsGranted>"
    mets = archivematica_mets(GROUPS).replace("</rightsStatement>", f"{granted}</rightsStatement>")
    item = query(repo, queries.item, import_one(repo, archivematica_aip(tmp_path, mets, LETTERS)).id)
    allowed = query(repo, public_access, item)
    assert (item.rights, allowed.discover, allowed.display, allowed.copy) == (("public-domain",), True, shown, shown)


@pytest.mark.parametrize("premis", ["info:lc/xmlns/premis-v2", "http://www.loc.gov/premis/v3"])
def test_an_archivematica_aip_brings_its_description_rights_groups_and_history(repo, tmp_path, premis):
    folder = archivematica_aip(tmp_path, archivematica_mets(GROUPS, premis), LETTERS)
    result = import_one(repo, folder)
    item, mets = query(repo, queries.item, result.id), mets_of(repo, result.id)
    assert (item.id, item.title, item.rights) == (f"letters-{AIP}", "Letters", ("public-domain",))
    assert versions(repo, item.id) == [snapshot(folder / "data")]
    uses = {file.path.removeprefix("objects/"): file.use for file in query(repo, queries.files, item)}
    assert [uses[path] for path in (*GROUPS, "logs/formats.log")] == ["original", "preservation", *["metadata"] * 3]
    assert len(at(mets, "//m:div[@TYPE='page']")) == 1
    for path in GROUPS:
        assert at(mets, f"//p:object[p:originalName='data/{path}']//p:objectIdentifierValue/text()") == [
            file_uuid(path)
        ]
        source_events = f"//p:event[contains(., '{file_uuid('virus check' + path)}')]"
        assert at(mets, f"{source_events}//p:linkingObjectIdentifierValue/text()") == [file_uuid(path)]
    history = [event for event in events(repo, item.id) if event.detail.startswith("Recorded in the Archivematica AIP")]
    assert Counter(event.type for event in history) == {"ingestion": 4, "virus check": 4}
    assert {part.agent.label for event in history for part in event.agents} == {"Archivematica 1.15"}


def test_an_aip_whose_mets_was_always_broken_is_still_imported(repo, tmp_path):
    result = import_one(repo, archivematica_aip(tmp_path, "<mets", LETTERS))
    assert (result.outcome, result.id) == ("accepted", f"letters-{AIP}")
    assert "foreign.metadata" in codes(result, "warning")


def test_an_eark_package_brings_its_description_and_history(repo, tmp_path):
    folder = eark_package(tmp_path / "p", DATA)
    write(folder, {"documentation/note.txt": "unlisted"})
    result = import_one(repo, folder)
    assert [(f.code, f.path) for f in result.findings if f.code.startswith(("foreign", "mets"))] == [
        ("foreign.unlisted", "documentation/note.txt")
    ]
    assert (query(repo, queries.item, "minutes-1").title, versions(repo, "minutes-1")) == (
        "Minutes",
        [snapshot(folder)],
    )
    history = {event.type: event for event in events(repo, "minutes-1")}
    assert history["creation"].detail == "Recorded in the E-ARK package minutes-1 as event e1."
    assert history["migration"].agents[0].agent.name == "Packer"
    assert "Packer 2.0" in history["transfer"].detail
    mets = mets_of(repo, "minutes-1")
    assert at(mets, "//p:event[p:eventType='migration']//p:linkingObjectIdentifierValue/text()") == at(
        mets, "//p:object[p:originalName='representations/rep1/data/a b.txt']/p:objectIdentifier/*[2]/text()"
    )


@pytest.mark.parametrize(
    "record",
    ['<ead xmlns="urn:isbn:1-931666-22-9"><archdesc><did><unittitle>Deeds</unittitle></did></archdesc></ead>',
     "<simpledc><title>Deeds</title></simpledc>"],
)  # fmt: skip
def test_ead_and_simple_dublin_core_are_read(repo, tmp_path, record):
    import_one(repo, eark_package(tmp_path / "p", DATA, record))
    assert query(repo, queries.item, "minutes-1").title == "Deeds"


def test_eark_faults_name_the_file(repo, tmp_path):
    folder, path = eark_package(tmp_path / "p", DATA), "representations/rep1/data/a b.txt"
    write(folder, {path: b"One"})
    assert_refused(repo, folder, "foreign.changed", path, hashlib.md5(b"One").hexdigest())
    (folder / path).rename(folder / "a b.txt")
    assert_refused(repo, folder, "foreign.missing", path)


def test_a_reference_that_leaves_the_package_is_not_followed(repo, tmp_path):
    folder = eark_package(tmp_path / "p", DATA)
    (folder / "metadata/descriptive/record.xml").rename(tmp_path / "record.xml")
    write(folder, {"METS.xml": (folder / "METS.xml").read_text().replace("metadata/descriptive", "..")})
    assert_refused(repo, folder, "foreign.missing", "../record.xml")


CORPORA = SHARED / "corpora"
needs_corpora = pytest.mark.skipif(not CORPORA.is_dir(), reason="needs ../shared/corpora")


@needs_corpora
@pytest.mark.parametrize(
    "name",
    ["archivematica/mets_superseded_techmd", "archivematica/test_index_fileuuid_METS_premisv3",
     "archivematica/test_index_fileuuid_METS_premisv2_no_ns", "metsrw/production-aip-mets-file",
     "metsrw/mets_all_rights", "metsrw/mets_with_missing_bag_metadata_amdsec", "metsrw/mets_directory_amd",
     "metsrw/mets_without_groupid_in_file", "metsrw/mets_dir_with_fptrs", "metsrw/dmdsecs_mets"],
)  # fmt: skip
def test_aips_around_the_mets_that_archivematica_wrote(repo, tmp_path, name):
    data = (CORPORA / f"mets/{name}.xml").read_bytes()
    tree = etree.fromstring(data)
    result = import_one(
        repo, archivematica_aip(tmp_path, data, dict.fromkeys(at(tree, "//m:FLocat/@x:href"), "stand-in"))
    )
    assert result.outcome == "accepted"
    history = " ".join(event.detail for event in events(repo, result.id))
    assert [found.text for found in tree.iter("{*}eventIdentifierValue") if (found.text or "") not in history] == []
    (exported,) = repo.export(result.id, tmp_path / "out")
    assert_valid_export(tmp_path / "out" / exported.path)
