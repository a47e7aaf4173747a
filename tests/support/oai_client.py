"""Send OAI-PMH requests as a harvester would, and validate each reply against the official schemas."""

import threading
from contextlib import contextmanager
from functools import cache
from urllib.parse import parse_qsl
from wsgiref.simple_server import WSGIRequestHandler, make_server

import xmlschema
from lxml import etree

from horreo.access.oai import SiteUrls, respond
from horreo.storage.repository_folder import open_store

from tests.support.skips import skip_part
from tests.support.validators import SHARED

SITE = "https://arquivo.example.org/h"
NS = {
    "o": "http://www.openarchives.org/OAI/2.0/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "terms": "http://purl.org/dc/terms/",
    "m": "http://www.loc.gov/MARC21/slim",
    "edm": "http://www.europeana.eu/schemas/edm/",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
}
_SCHEMAS = SHARED / "schemas"


@cache
def _schema(*names):
    local = {
        e.get("name"): (_SCHEMAS / e.get("uri")).as_uri() for e in etree.parse(_SCHEMAS / "catalog.xml").iter("{*}uri")
    }
    return xmlschema.XMLSchema([str(_SCHEMAS / f"{name}.xsd") for name in names], allow="local", uri_mapper=local)


@cache
def _edm():
    return etree.XMLSchema(etree.parse(_SCHEMAS / "edm/EDM.xsd"))


def assert_valid(data):
    """Validate a reply or a MARC record. EDM has its own Dublin Core schema, so it is validated separately."""
    if not SHARED.is_dir():
        skip_part("the OAI-PMH, MARCXML and EDM schemas are in ../shared")
        return
    root = etree.fromstring(data)
    for payload in find(root, "//rdf:RDF"):
        _edm().assertValid(etree.fromstring(etree.tostring(payload)))
        payload.getparent().replace(payload, etree.Element(f"{{{NS['o']}oai_dc/}}dc"))
    schema = _schema("oai/OAI-PMH", "oai/oai_dc", "oai/oai-identifier", "marc/MARC21slim")
    problems = [str(error) for error in schema.iter_errors(etree.tostring(root), use_location_hints=False)]
    assert not problems, problems[0]


def find(node, path):
    return node.xpath(path, namespaces=NS)


def configure(repo, **values):
    with (repo.path / "horreo.toml").open("a", encoding="utf-8") as file:
        file.writelines(f"oai.{key} = {value!r}\n" for key, value in values.items())


def ask(repo, query):
    """Send a request, given as a query string or as pairs, and return the validated reply."""
    pairs = parse_qsl(query, keep_blank_values=True) if isinstance(query, str) else query
    assert_valid(data := respond(open_store(repo.path), pairs, SiteUrls(SITE)))
    return etree.fromstring(data)


def headers(reply):
    """Return the item ids in a reply, with a minus before those that are deleted."""
    return [
        "-" * (header.get("status") == "deleted") + header[0].text.split(":", 2)[2]
        for header in find(reply, "//o:header")
    ]


def resume(repo, reply):
    """Return the next part of a list, or None after the last."""
    for token in find(reply, "//o:resumptionToken/text()"):
        return ask(repo, [("verb", find(reply, "o:request/@verb")[0]), ("resumptionToken", token)])
    return None


def rest(repo, reply):
    return [] if reply is None else headers(reply) + rest(repo, resume(repo, reply))


def listed(repo, more=""):
    return rest(repo, ask(repo, f"verb=ListIdentifiers&metadataPrefix=oai_dc{more}"))


class _Quiet(WSGIRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def serving(repo):
    """Serve OAI-PMH on loopback. Yield the base URL, and a list that collects each request's method and reply."""
    store, replies = open_store(repo.path), []

    def application(environ, start):
        method = environ["REQUEST_METHOD"]
        body = environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0)).decode()
        pairs = parse_qsl(body if method == "POST" else environ["QUERY_STRING"], keep_blank_values=True)
        replies.append((method, data := respond(store, pairs, SiteUrls(base))))
        start("200 OK", [("Content-Type", "text/xml; charset=utf-8")])
        return [data]

    with make_server("127.0.0.1", 0, application, handler_class=_Quiet) as server:
        base = f"http://127.0.0.1:{server.server_port}"
        (thread := threading.Thread(target=server.serve_forever, args=(0.02,))).start()
        try:
            yield f"{base}/oai", replies
        finally:
            server.shutdown()
            thread.join()
