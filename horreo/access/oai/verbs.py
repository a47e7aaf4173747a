"""Answer the six OAI-PMH verbs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from lxml import etree

from horreo.access.oai import index_queries
from horreo.access.oai.index import query_index
from horreo.access.oai.index_queries import OaiEntry
from horreo.access.oai.metadata_formats import FORMATS, MetadataFormat
from horreo.access.oai.records import add_header, add_records, set_schema_location
from horreo.access.oai.request import TOKEN, ProtocolError, echo_attributes, full_timestamp, quoted, read_request
from horreo.access.oai.resumption_tokens import ResumptionState, read_token, write_token
from horreo.access.oai.urls import SiteUrls, item_id_of, namespace, oai_identifier
from horreo.core import xml
from horreo.core.clock import now
from horreo.core.xml import Element, add, put
from horreo.storage.catalogue.queries import Db
from horreo.storage.repository_folder import Store

_OAI = "http://www.openarchives.org/OAI/2.0/"
_NO_ADDRESS = "nobody@unset.invalid"  # the protocol requires an address
_NO_SETS = ("noSetHierarchy", "The repository has no sets yet.")


@dataclass(frozen=True)
class _Request:
    store: Store
    site: SiteUrls
    verb: str
    arguments: dict[str, str]
    time: str


def respond(store: Store, arguments: Sequence[tuple[str, str]], site: SiteUrls) -> bytes:
    """Return the response, to send as text/xml with status 200. On a HorreoError, send 503 with Retry-After."""
    time = now()  # taken first, so that whatever this response misses has this datestamp or a later one
    root = etree.Element(f"{{{_OAI}}}OAI-PMH", nsmap={None: _OAI, "xsi": xml.XSI})
    set_schema_location(root, f"{_OAI}OAI-PMH.xsd")
    put(root, "responseDate", time)
    put(root, "request", f"{site.base}/oai")
    try:
        verb, validated = read_request(arguments)
        root[1].attrib.update(echo_attributes(verb, validated))
        _VERBS[verb](_Request(store, site, verb, validated, time), add(root, verb))
    except ProtocolError as error:
        del root[2:]
        for message in error.messages:
            put(root, "error", message, code=error.code)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _identify(request: _Request, reply: Element) -> None:
    settings = request.store.settings
    earliest, sample = query_index(request.store, lambda db: (index_queries.earliest(db), index_queries.first_id(db)))
    put(reply, "repositoryName", settings.public_name)
    put(reply, "baseURL", f"{request.site.base}/oai")
    put(reply, "protocolVersion", "2.0")
    put(reply, "adminEmail", settings.oai.admin_email or _NO_ADDRESS)
    put(reply, "earliestDatestamp", earliest or request.time)
    put(reply, "deletedRecord", "persistent")
    put(reply, "granularity", "YYYY-MM-DDThh:mm:ssZ")
    uri = f"{_OAI}oai-identifier"
    scheme = etree.SubElement(add(reply, "description"), f"{{{uri}}}oai-identifier", nsmap={None: uri})
    put(set_schema_location(scheme, f"{uri}.xsd"), "scheme", "oai")
    put(scheme, "repositoryIdentifier", namespace(settings))
    put(scheme, "delimiter", ":")
    put(scheme, "sampleIdentifier", oai_identifier(settings, sample or "item"))


def _list_formats(request: _Request, reply: Element) -> None:
    if "identifier" in request.arguments and _entry(request).deleted:
        raise ProtocolError("noMetadataFormats", "The item is deleted, so it has no metadata.")
    for prefix, form in FORMATS.items():
        put(parent := add(reply, "metadataFormat"), "metadataPrefix", prefix)
        put(parent, "schema", form.schema)
        put(parent, "metadataNamespace", form.namespace)


def _list_sets(request: _Request, reply: Element) -> None:
    state, limit = _resumed_state(request) or ResumptionState(request.verb), request.store.settings.oai.page_size
    rows = query_index(request.store, lambda index: index_queries.sets(index, state.set, limit + 1))
    if not rows and state.cursor:
        raise ProtocolError("badResumptionToken", "The sets have changed. Start the list again.")
    if not rows:
        raise ProtocolError(*_NO_SETS)
    for spec, name in rows[:limit]:
        put(parent := add(reply, "set"), "setSpec", spec)
        put(parent, "setName", name)
    _add_token(request, reply, state, replace(state, set=rows[limit - 1][0]) if rows[limit:] else None)


def _get_record(request: _Request, reply: Element) -> None:
    add_records(reply, request.store, request.site, [_entry(request)], _format(request.arguments["metadataPrefix"]))


def _list_entries(request: _Request, reply: Element) -> None:
    arguments, resumed, limit = request.arguments, _resumed_state(request), request.store.settings.oai.page_size
    form = _format(resumed.prefix if resumed else arguments["metadataPrefix"])

    def page(index: Db) -> tuple[ResumptionState, list[OaiEntry]]:
        state = resumed or _initial_state(request, index)
        return state, index_queries.entries(index, state, limit + 1)

    state, rows = query_index(request.store, page)
    if not rows:
        raise ProtocolError("noRecordsMatch", "No record is in that set and range of dates.")
    if request.verb == "ListRecords":
        add_records(reply, request.store, request.site, rows[:limit], form)
    else:
        for entry in rows[:limit]:
            add_header(reply, request.store, entry)
    # Items that change during a harvest are repeated at the end, so the list may outgrow its first count.
    state = replace(state, size=max(state.size, state.cursor + len(rows)))
    _add_token(request, reply, state, replace(state, after=rows[limit - 1].position) if rows[limit:] else None)


def _initial_state(request: _Request, index: Db) -> ResumptionState:
    arguments = request.arguments
    if "set" in arguments and not index_queries.sets(index, "", 1):
        raise ProtocolError(*_NO_SETS)
    start = full_timestamp(arguments["from"], "00:00:00") if "from" in arguments else None
    after = index_queries.position_before(index, start) if start else 0
    until = full_timestamp(arguments["until"], "23:59:59") if "until" in arguments else ""
    state = ResumptionState(request.verb, arguments["metadataPrefix"], arguments.get("set", ""), until, after)
    return replace(state, size=index_queries.count_entries(index, state))


def _resumed_state(request: _Request) -> ResumptionState | None:
    token = request.arguments.get(TOKEN)
    return None if token is None else read_token(token, request.verb, request.store.settings.id)


def _add_token(request: _Request, reply: Element, state: ResumptionState, following: ResumptionState | None) -> None:
    """Add a resumption token. The last part of a list has an empty token, and a list sent whole has none."""
    if following or state.cursor:
        cursor = state.cursor + len(reply)
        token = add(reply, TOKEN, completeListSize=state.size or None, cursor=state.cursor)
        token.text = write_token(replace(following, cursor=cursor), request.store.settings.id) if following else None


def _entry(request: _Request) -> OaiEntry:
    item_id = item_id_of(request.store.settings, request.arguments["identifier"])
    if entry := query_index(request.store, lambda index: index_queries.find_entry(index, item_id)):
        return entry
    raise ProtocolError("idDoesNotExist", "The repository has no item with that identifier.")


def _format(prefix: str) -> MetadataFormat:
    if prefix not in FORMATS:
        message = f"There is no format {quoted(prefix)}. Use {', '.join(FORMATS)}."
        raise ProtocolError("cannotDisseminateFormat", message)
    return FORMATS[prefix]


_VERBS: dict[str, Callable[[_Request, Element], None]] = {
    "Identify": _identify,
    "ListMetadataFormats": _list_formats,
    "ListSets": _list_sets,
    "GetRecord": _get_record,
    "ListIdentifiers": _list_entries,
    "ListRecords": _list_entries,
}
