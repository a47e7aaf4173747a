"""Choosing an item's record, and adding its rights and links."""

import posixpath
from collections.abc import Sequence
from dataclasses import replace

from lxml import etree

from horreo.access.marc.from_description import description_of, from_description
from horreo.access.marc.issue_record import is_issue, issue_record
from horreo.access.marc.supplier_records import sources
from horreo.access.redaction import public_item
from horreo.access.stored_item import Shelved, take
from horreo.access.terms_of_use import is_address, terms_of_use
from horreo.core.findings import FindingCollector
from horreo.core.xml import Element
from horreo.describe.model import Description, merge
from horreo.describe.records.marc21 import read_marc
from horreo.marc.marcxml import record_xml
from horreo.marc.record import Field, Record, field, in_order
from horreo.mets.aip.model import Division
from horreo.mets.aip.read import StoredAip
from horreo.mets.page_tags import page_label
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Item
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies import locations
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import NoIntactCopyError, read_mets

_NO_MARC = "Record made by Horreo from the item's description. No MARC record came with the item."
_UNREAD = "Record made by Horreo from the item's description, since its stored metadata could not be read."


def marc_record(shelved: Shelved, url: str | None = None, images: Sequence[tuple[Division, str]] = ()) -> Element:
    """With `url`, the item's page, it is for the public: private notes are left out.

    `images` are the pages to link to, each with the address of its JPEG.
    """
    aip = shelved.aip
    item = public_item(shelved.item, aip) if url else shelved.item
    found = sources(aip, with_private=not url)
    links = [_landing(url), *(field("856", "40", ("3", _label(p)), q="image/jpeg", u=image) for p, image in images)]
    more = [*_rights(item, aip), *(links if url else _files(aip))]
    if is_issue(item, found):
        record = issue_record(item, found, more)
    elif own := found.work or found.serial:
        held = [copy for holdings in found.holdings for copy in holdings.tagged("85[2-6]|86[3-8]|87[678]")]
        added = [copy for copy in in_order([*held, *(more if url else ())]) if copy not in own.data_fields]
        number = () if own.control("001") else (("001", item.id),)
        record = Record(str(own.leader), (*number, *own.controls), (*own.data_fields, *added))
    else:
        record = from_description(item, _NO_MARC, more)
    return record_xml(record)


def marc_document(store: Store, item_id: str, version: int | None = None) -> bytes:
    """The record as a file of its own."""
    with reading(store) as db:
        item = queries.at_version(db, queries.item(db, item_id), version)
        try:
            shelved = take(store, db, item)
        except NoIntactCopyError:
            # Reading it again raises the error that names the file and the cure.
            read_mets(locations.copies(store, db, queries.stored_item(db, item)), item.version)
            shelved = take(store, db, item)
    return etree.tostring(marc_record(shelved), encoding="UTF-8", xml_declaration=True, pretty_print=True)


def described_record(item: Item, url: str) -> Element:
    """From the catalogue alone, for an item whose METS cannot be read."""
    item = public_item(item, None)
    return record_xml(from_description(item, _UNREAD, [*_rights(item, None), _landing(url)]))


def inherited_description(shelved: Shelved) -> Description:
    """The item's description. An issue's has the language, subjects, places and title that its record inherits."""
    item, found = public_item(shelved.item, shelved.aip), sources(shelved.aip)
    said = description_of(item)
    if not is_issue(item, found):
        return said
    record = issue_record(item, found, [])
    made = read_marc(record, FindingCollector())
    if found.serial:  # its title, dates and extent got into the description, and are not the issue's
        numbering = said.numbering if said.serial else ()
        said = replace(said, title=(), date=(), issued=(), physical=(), numbering=numbering)
    places = record.values("752", "abcdfg", " -- ")
    return replace(
        merge([said, made]),
        issued_qualifier=said.issued_qualifier,
        language=made.language or said.language,
        subject=tuple(dict.fromkeys((*said.subject, *made.subject))),
        coverage=tuple(dict.fromkeys((*said.coverage, *made.coverage, *places))),
    )


def _landing(url: str | None) -> Field:
    return field("856", "40", q="text/html", u=url) if url else field("856")


def _label(page: Division) -> str:
    return page_label(page) or str(page.order or "")


def _files(aip: StoredAip) -> list[Field]:
    """Where there is no site to link to, each page's image is named by its place in the AIP."""
    fields = []
    for page in aip.pages:
        images = [file for path in page.paths if (file := aip.files[path]).mime.startswith("image/")]
        for image in sorted(images, key=lambda file: (file.use != "reference", not file.is_master))[:1]:
            folder, name = posixpath.split(image.path)
            fields.append(field("856", " 0", ("3", _label(page)), d=folder, f=name, q=image.mime, s=str(image.size)))
    return fields


def _rights(item: Item, aip: StoredAip | None) -> list[Field]:
    return [
        *(field("506", a=text) for text in item.description.get("access_rights", ())),
        *(field("540", a=text, u=text if is_address(text) else "") for text in terms_of_use(item, aip)),
    ]
