"""Choose or build an item's MARC record, and add its rights and links."""

import posixpath
from collections.abc import Sequence
from dataclasses import replace

from lxml import etree

from horreo.access.marc.issue_record import is_issue, issue_record
from horreo.access.marc.supplier_records import supplier_records
from horreo.access.redaction import public_item
from horreo.access.stored_item import OpenedItem, description_of, open_item
from horreo.access.terms_of_use import is_url, terms_of_use
from horreo.core.findings import FindingCollector
from horreo.core.xml import Element
from horreo.describe.model import Description, merge
from horreo.describe.records.marc21 import read_marc
from horreo.describe.to_marc import descriptive_fields, record_kind
from horreo.marc.fixed_fields import build_record
from horreo.marc.marcxml import record_xml
from horreo.marc.record import Field, Record, field, in_order
from horreo.mets.aip.model import Division
from horreo.mets.aip.read import StoredAip
from horreo.mets.hathitrust_page_tags import page_label
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Item
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies import locations
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import NoIntactCopyError, read_mets

_NO_MARC = "Record made by Horreo from the item's description. No MARC record came with the item."
_METS_UNREADABLE = "Record made by Horreo from the item's description, since its stored metadata could not be read."


def marc_record(opened: OpenedItem, url: str | None = None, images: Sequence[tuple[Division, str]] = ()) -> Element:
    """Return an item's MARCXML record. Given `url`, the item's web page, it is public and has no private notes.

    `images` are the pages to link to, each with the URL of its JPEG.
    """
    aip = opened.aip
    item = public_item(opened.item, aip) if url else opened.item
    sources = supplier_records(aip, with_private=not url)
    links = [_page_link(url), *(field("856", "40", ("3", _label(p)), q="image/jpeg", u=image) for p, image in images)]
    more = [*_rights_fields(item, aip), *(links if url else _file_links(aip))]
    if is_issue(item, sources):
        record = issue_record(item, sources, more)
    elif supplied := sources.work or sources.serial:
        copies = [copy for holdings in sources.holdings for copy in holdings.tagged("85[2-6]|86[3-8]|87[678]")]
        added = [copy for copy in in_order([*copies, *(more if url else ())]) if copy not in supplied.data_fields]
        number = () if supplied.control("001") else (("001", item.id),)
        record = Record(str(supplied.leader), (*number, *supplied.controls), (*supplied.data_fields, *added))
    else:
        record = _from_description(item, _NO_MARC, more)
    return record_xml(record)


def marc_document(store: Store, item_id: str, version: int | None = None) -> bytes:
    """Return an item's record as a MARCXML file, private notes included."""
    with reading(store) as db:
        item = queries.at_version(db, queries.item(db, item_id), version)
        try:
            opened = open_item(store, db, item)
        except NoIntactCopyError:
            # `read_mets` raises a better error, which names the file and the remedy.
            read_mets(locations.copies(store, db, queries.stored_item(db, item)), item.version)
            opened = open_item(store, db, item)
    return etree.tostring(marc_record(opened), encoding="UTF-8", xml_declaration=True, pretty_print=True)


def record_from_catalogue(item: Item, url: str) -> Element:
    """Build a public record from the catalogue alone, for an item whose METS cannot be read."""
    item = public_item(item, aip=None)
    return record_xml(_from_description(item, _METS_UNREADABLE, [*_rights_fields(item, None), _page_link(url)]))


def _from_description(item: Item, note: str, more: list[Field]) -> Record:
    """Build a record from an item's description. `note` says so in a 588, and `more` fields are appended."""
    description = description_of(item)
    host = (description.serial or description.host)[:1]
    fields = [
        *(field("024", "8 ", a=value) for value in description.identifier if value != item.id),
        *descriptive_fields(replace(description, title=description.title or (f"[{item.id}]",))),
        field("588", a=note),
        *(field("720", a=name, e="creator") for name in description.creator),
        *(field("720", a=name, e="contributor") for name in description.contributor),
        field("773", "0 ", t=host, g=", ".join(description.numbering) if host else "", w=description.serial_id),
        *(field("852", a=institution, j=shelfmark) for institution, shelfmark in description.holdings),
    ]
    issued = next(iter(description.issued), "")
    return build_record(item.id, item.ingested, record_kind(description), issued, fields + more)


def inherited_description(opened: OpenedItem) -> Description:
    """Return an item's public description. An issue inherits language, subjects, places and title from its serial."""
    item, sources = public_item(opened.item, opened.aip), supplier_records(opened.aip)
    description = description_of(item)
    if not is_issue(item, sources):
        return description
    record = issue_record(item, sources, [])
    inherited = read_marc(record, FindingCollector())
    if sources.serial:  # the description includes the serial's title, dates and extent, which are not the issue's
        numbering = description.numbering if description.serial else ()
        description = replace(description, title=(), date=(), issued=(), physical=(), numbering=numbering)
    places = record.values("752", "abcdfg", " -- ")
    return replace(
        merge([description, inherited]),
        issued_qualifier=description.issued_qualifier,
        language=inherited.language or description.language,
        subject=tuple(dict.fromkeys((*description.subject, *inherited.subject))),
        coverage=tuple(dict.fromkeys((*description.coverage, *inherited.coverage, *places))),
    )


def _page_link(url: str | None) -> Field:
    return field("856", "40", q="text/html", u=url) if url else field("856")


def _label(page: Division) -> str:
    return page_label(page) or str(page.order or "")


def _file_links(aip: StoredAip) -> list[Field]:
    """Return an 856 for each page, which gives its image's path in the AIP. Used when there is no site to link to."""
    fields = []
    for page in aip.pages:
        images = [file for path in page.paths if (file := aip.files[path]).mime.startswith("image/")]
        for image in sorted(images, key=lambda file: (file.use != "reference", not file.is_master))[:1]:
            folder, name = posixpath.split(image.path)
            fields.append(field("856", " 0", ("3", _label(page)), d=folder, f=name, q=image.mime, s=str(image.size)))
    return fields


def _rights_fields(item: Item, aip: StoredAip | None) -> list[Field]:
    return [
        *(field("506", a=text) for text in item.description.get("access_rights", ())),
        *(field("540", a=text, u=text if is_url(text) else "") for text in terms_of_use(item, aip)),
    ]
