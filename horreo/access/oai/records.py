"""Add headers and records to an OAI-PMH response."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from horreo.access.oai.index_queries import OaiEntry
from horreo.access.oai.metadata_formats import FORMATS, MetadataFormat
from horreo.access.oai.public_record import PublicRecord, load_public_record
from horreo.access.oai.urls import SiteUrls, oai_identifier
from horreo.access.permissions import public_access
from horreo.core import xml
from horreo.core.errors import reason
from horreo.core.safe_names import printable
from horreo.core.xml import Element, add, put
from horreo.describe.model import Description, dublin_core
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import NoIntactCopyError

_FALLBACK = "The item's stored metadata could not be read. This record has only what the repository's catalogue holds."


def set_schema_location(element: Element, schema: str) -> Element:
    element.set(f"{{{xml.XSI}}}schemaLocation", f"{xml.namespace(element)} {schema}")
    return element


def add_header(parent: Element, store: Store, entry: OaiEntry) -> None:
    header = add(parent, "header", status="deleted" if entry.deleted else None)
    put(header, "identifier", oai_identifier(store.settings, entry.id))
    put(header, "datestamp", entry.stamp)
    for spec in entry.sets:
        put(header, "setSpec", spec)


def add_records(
    parent: Element, store: Store, site: SiteUrls, entries: Sequence[OaiEntry], form: MetadataFormat
) -> None:
    with reading(store) as db:
        for entry in entries:
            item = queries.item(db, entry.id)
            allowed = public_access(db, item)  # it may have been closed since the index was read
            deleted = entry.deleted or not allowed.discover
            add_header(record := add(parent, "record"), store, replace(entry, deleted=deleted))
            if deleted:
                continue
            metadata = add(record, "metadata")
            try:
                payload = form.write(load_public_record(store, db, item, allowed, site))
            except Exception as error:  # no fault in one item may stop a harvest
                _warn(item, error)
                payload = form.write(PublicRecord(item, opened=None, pages={}, site=site, settings=store.settings))
                note = dublin_core(Description(description=(_FALLBACK,)))
                add(record, "about").append(set_schema_location(note, FORMATS["oai_dc"].schema))
            metadata.append(set_schema_location(payload, form.schema))


def _warn(item: queries.Item, error: Exception) -> None:
    damaged = isinstance(error, NoIntactCopyError)
    cause = "No copy of its METS is intact. Run `horreo audit --repair`." if damaged else printable(reason(error))
    logging.getLogger("horreo").warning("Warning: a harvester got a shortened record of %s. %s", item.id, cause)
