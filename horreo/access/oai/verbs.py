"""The six verbs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from lxml import etree

from horreo.access.oai import index_queries
from horreo.access.oai.index import consult
from horreo.access.oai.index_queries import Entry
from horreo.access.oai.metadata_formats import FORMATS, Format
from horreo.access.oai.records import add_header, add_records, locate_schema
from horreo.access.oai.request import TOKEN, ProtocolError, moment, quoted, read_request
from horreo.access.oai.resumption_tokens import Place, read_token, write_token
from horreo.access.oai.urls import Site, item_id_of, namespace, oai_identifier
from horreo.core import xml
from horreo.core.clock import now
from horreo.core.xml import Element, add, put
from horreo.storage.catalogue.queries import Db
from horreo.storage.repository_folder import Store

_OAI = "http://www.openarchives.org/OAI/2.0/"
_NO_ADDRESS = "nobody@unset.invalid"  # the protocol must have one
_NO_SETS = ("noSetHierarchy", "The repository has no sets yet.")


@dataclass(frozen=True)
class _Call:
    store: Store
    site: Site
    verb: str
    arguments: dict[str, str]
    time: str


def respond(store: Store, arguments: Sequence[tuple[str, str]], site: Site) -> bytes:
    """The reply, to send as text/xml with status 200. A HorreoError means "not now": send 503 with Retry-After."""
    time = now()  # before anything is read: what this reply lacks will have a datestamp no earlier
    root = locate_schema(etree.Element(f"{{{_OAI}}}OAI-PMH", nsmap={None: _OAI, "xsi": xml.XSI}), f"{_OAI}OAI-PMH.xsd")
    put(root, "responseDate", time)
    put(root, "request", f"{site.base}/oai")
    try:
        request = read_request(arguments)
        root[1].attrib.update(request.echo)
        _VERBS[request.verb](_Call(store, site, request.verb, request.arguments, time), add(root, request.verb))
    except ProtocolError as error:
        del root[2:]
        for message in error.messages:
            put(root, "error", message, code=error.code)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _identify(call: _Call, reply: Element) -> None:
    settings = call.store.settings
    earliest, sample = consult(
        call.store, lambda ledger: (index_queries.earliest(ledger), index_queries.first_id(ledger))
    )
    put(reply, "repositoryName", settings.public_name)
    put(reply, "baseURL", f"{call.site.base}/oai")
    put(reply, "protocolVersion", "2.0")
    put(reply, "adminEmail", settings.oai.admin_email or _NO_ADDRESS)
    put(reply, "earliestDatestamp", earliest or call.time)
    put(reply, "deletedRecord", "persistent")
    put(reply, "granularity", "YYYY-MM-DDThh:mm:ssZ")
    uri = f"{_OAI}oai-identifier"
    scheme = etree.SubElement(add(reply, "description"), f"{{{uri}}}oai-identifier", nsmap={None: uri})
    put(locate_schema(scheme, f"{uri}.xsd"), "scheme", "oai")
    put(scheme, "repositoryIdentifier", namespace(settings))
    put(scheme, "delimiter", ":")
    put(scheme, "sampleIdentifier", oai_identifier(settings, sample or "item"))


def _list_formats(call: _Call, reply: Element) -> None:
    if "identifier" in call.arguments and _entry(call).deleted:
        raise ProtocolError("noMetadataFormats", "The item is deleted, so it has no metadata.")
    for prefix, form in FORMATS.items():
        put(parent := add(reply, "metadataFormat"), "metadataPrefix", prefix)
        put(parent, "schema", form.schema)
        put(parent, "metadataNamespace", form.namespace)


def _list_sets(call: _Call, reply: Element) -> None:
    place, most = _resumed(call) or Place(call.verb), call.store.settings.oai.page_size
    found = consult(call.store, lambda ledger: index_queries.sets(ledger, place.set, most + 1))
    if not found and place.cursor:
        raise ProtocolError("badResumptionToken", "The sets have changed. Start the list again.")
    if not found:
        raise ProtocolError(*_NO_SETS)
    for spec, name in found[:most]:
        put(parent := add(reply, "set"), "setSpec", spec)
        put(parent, "setName", name)
    _add_token(call, reply, place, replace(place, set=found[most - 1][0]) if found[most:] else None)


def _get_record(call: _Call, reply: Element) -> None:
    entry = _entry(call)
    add_records(reply, call.store, call.site, [entry], _format(call.arguments["metadataPrefix"]))


def _list_entries(call: _Call, reply: Element) -> None:
    given, resumed, most = call.arguments, _resumed(call), call.store.settings.oai.page_size
    form = _format(resumed.prefix if resumed else given["metadataPrefix"])

    def page(ledger: Db) -> tuple[Place, list[Entry]]:
        place = resumed or _beginning(call, ledger)
        return place, index_queries.entries(ledger, place, most + 1)

    place, found = consult(call.store, page)
    if not found:
        raise ProtocolError("noRecordsMatch", "No record is in that set and range of dates.")
    if call.verb == "ListRecords":
        add_records(reply, call.store, call.site, found[:most], form)
    else:
        for entry in found[:most]:
            add_header(reply, call.store, entry)
    # What changes during a harvest comes again at its end, so the list may outgrow its first count.
    place = replace(place, size=max(place.size, place.cursor + len(found)))
    _add_token(call, reply, place, replace(place, after=found[most - 1].position) if found[most:] else None)


def _beginning(call: _Call, ledger: Db) -> Place:
    given = call.arguments
    if "set" in given and not index_queries.sets(ledger, "", 1):
        raise ProtocolError(*_NO_SETS)
    after = index_queries.position_before(ledger, moment(given["from"], "00:00:00")) if "from" in given else 0
    until = moment(given["until"], "23:59:59") if "until" in given else ""
    place = Place(call.verb, given["metadataPrefix"], given.get("set", ""), until, after)
    return replace(place, size=index_queries.count_entries(ledger, place))


def _resumed(call: _Call) -> Place | None:
    return read_token(call.arguments[TOKEN], call.verb, call.store.settings.id) if TOKEN in call.arguments else None


def _add_token(call: _Call, reply: Element, place: Place, following: Place | None) -> None:
    """The last part of a list has an empty one, and a list that came whole has none."""
    if following or place.cursor:
        cursor = place.cursor + len(reply)
        token = add(reply, TOKEN, completeListSize=place.size or None, cursor=place.cursor)
        token.text = write_token(replace(following, cursor=cursor), call.store.settings.id) if following else None


def _entry(call: _Call) -> Entry:
    item_id = item_id_of(call.store.settings, call.arguments["identifier"])
    if entry := consult(call.store, lambda ledger: index_queries.find_entry(ledger, item_id)):
        return entry
    raise ProtocolError("idDoesNotExist", "The repository has no item with that identifier.")


def _format(prefix: str) -> Format:
    if prefix not in FORMATS:
        raise ProtocolError(
            "cannotDisseminateFormat", f"There is no format {quoted(prefix)}. Use {', '.join(FORMATS)}."
        )
    return FORMATS[prefix]


_VERBS: dict[str, Callable[[_Call, Element], None]] = {
    "Identify": _identify,
    "ListMetadataFormats": _list_formats,
    "ListSets": _list_sets,
    "GetRecord": _get_record,
    "ListIdentifiers": _list_entries,
    "ListRecords": _list_entries,
}
