"""These tests cover finding, importing and fetching the official schemas."""

import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import horreo
from horreo.core.schemas import locate

from tests.support.samples import make_bag, snapshot, write


@pytest.fixture
def packaged(tmp_path, monkeypatch):
    """Copy the schemas of the `schemas` extra to a folder, and hide the extra itself."""
    (folder := tmp_path / "xsd").mkdir()
    for name, path in locate.find_schemas().files:
        shutil.copy(path, folder / f"{name}.xsd")
    monkeypatch.setattr(locate, "find_spec", lambda package: None)
    return folder


@pytest.fixture
def mirror(packaged):
    class QuietHandler(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=packaged)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def installed(result):
    return {line["name"] for line in result.lines if line["path"]}


def test_extra_supplies_mets_and_premis(cli):
    assert installed(cli("schemas", "list", "--json")) == {"mets", "premis", "mods", "oai_dc", "dc", "xlink", "xml"}


def test_without_schemas_ingest_works_and_says_so_once_a_run(packaged, repo, contract, tmp_path, cli):
    lines = cli("ingest", "--repo", repo.path, "--json", contract, make_bag(tmp_path / "b", {"a.txt": "x"})).lines
    (finding,) = (found for line in lines for found in line["findings"] if found["code"] == "schema.unchecked")
    assert (finding["severity"], "METS 1.12.1" in finding["message"]) == ("info", True)
    assert 'pip install ".[schemas]"' in cli("schemas", "list").output


def test_import_recognises_schemas_by_content_and_ingest_uses_them(packaged, repo, contract, cli):
    (packaged / "mets.xsd").rename(packaged / "whatever.XSD")
    write(packaged, {"junk.xsd": "not XML"})
    assert "mets" in installed(cli("schemas", "import", packaged, "--repo", repo.path, "--json"))
    assert installed(cli("schemas", "list", "--json")) == set()
    (finding,) = repo.ingest(contract).findings
    assert "not validated: ALTO 4.4, MARCXML, METSRights, MIX 2.0." in finding.message


def test_schema_that_does_not_compile_is_not_installed(packaged, tmp_path, cli):
    write(
        packaged, {"premis.xsd": (packaged / "premis.xsd").read_bytes().replace(b'type="xs:string"', b'type="xs:nil"')}
    )
    assert "does not compile" in cli("schemas", "import", packaged, expect=2).stderr
    assert snapshot(tmp_path / "user-schemas") == {}


def test_broken_schema_in_a_folder_is_named(tmp_path, contract):
    write(tmp_path, {"user-schemas/premis.xsd": "<broken"})
    with pytest.raises(horreo.UsageError, match=r"user-schemas/premis\.xsd"):
        horreo.check(contract)


def test_fetch_keeps_what_is_right_and_names_what_is_not(packaged, mirror, tmp_path, cli):
    served = snapshot(packaged)
    write(packaged, {"mix.xsd": "<html>Please sign in</html>"})
    result = cli("schemas", "fetch", "--mirror", mirror, expect=3)
    assert snapshot(tmp_path / "user-schemas") == served
    assert "mix.xsd: the reply is not the MIX 2.0 schema" in result.stderr
    assert "marc.xsd: HTTP Error 404" in result.stderr
