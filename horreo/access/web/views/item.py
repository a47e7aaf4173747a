"""An item's page: description, rights, pages and files; and for staff its copies and history."""

from dataclasses import asdict

from flask import Blueprint

from horreo.access.terms_of_use import terms_of_use
from horreo.access.web.html_and_json import page, window
from horreo.access.web.item_access import Sight, see
from horreo.access.web.request_context import visit
from horreo.access.web.urls import link
from horreo.access.web.views.previews import preview_link
from horreo.access.web.views.serials import serial_of
from horreo.access.web.views.table_of_contents import contents
from horreo.core.jsontext import Json
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.retrieve import NoIntactCopyError

routes = Blueprint("item", __name__)


@page(routes, "/items/<name:item_id>", "item.html")
def item(item_id: str) -> Json:
    sight = see(item_id)
    held = sight.item
    try:
        aip = sight.shelved.aip
    except NoIntactCopyError:  # what the catalogue knows is wanted most of all now
        aip = None
    numbers, part = list(sight.pages) if aip else [], window(18, "pages")
    return {
        "id": held.id,
        "title": sight.title,
        "description": sight.description,
        "serial": serial_of(held),
        "readable": aip is not None,
        "rights": {
            "status": held.rights,
            "holders": [*dict.fromkeys(n for one in queries.item_rights(visit().db, held.id) for n in one["holders"])],
            "terms": terms_of_use(held, aip),
            "public": {act: getattr(sight.public, act) for act in ("discover", "display", "copy")},
        },
        "cover": _page(sight, numbers[0]) if numbers else None,
        "contents": contents(sight) if aip else {"total": 0, "rows": []},
        "pages": part.of(len(numbers), [_page(sight, number) for number in part.cut(numbers)]),
        **_files(sight, aip is not None),
        "manifest": link("iiif.manifest", item_id=held.id),
        "marc": link("downloads.marc", item_id=held.id),
        "custody": _custody(sight) if visit().staff else None,
    }


def _page(sight: Sight, number: int) -> Json:
    return {
        "number": number,
        "label": sight.label(number),
        "url": link("viewer.view", item_id=sight.item.id, number=number),
        "thumbnail": preview_link(sight, number, "thumbnail"),
        "image": preview_link(sight, number, "image"),
    }


def _files(sight: Sight, readable: bool) -> Json:
    """A visitor is told only of those that can be had."""
    listed = queries.files(visit().db, sight.item) if readable or visit().staff else []
    files, part = [file for file in listed if sight.may_copy(file.path)], window(20, "files")

    def row(file: queries.File) -> Json:
        return asdict(file) | {"url": link("downloads.file", item_id=sight.item.id, path=file.path)}

    pdfs = [file for file in files if file.mime == "application/pdf"]
    on_pages = {path for shown in sight.shelved.aip.pages for path in shown.paths} if readable else set()
    return {
        "documents": list(map(row, [file for file in pdfs if file.path not in on_pages] or pdfs))[:3],
        "files": part.of(len(files), [row(file) for file in part.cut(files)]) | {"bytes": sum(f.size for f in files)},
    }


def _custody(sight: Sight) -> Json:
    db, held, part = visit().db, sight.item, window(20, "events")
    delivery = held.delivery.removeprefix(ocfl.delivery_uri(""))
    bag = db.execute("SELECT name FROM deliveries WHERE id = ?", (delivery,)).fetchone()
    history = queries.events(db, held.id)[::-1]
    events = [
        {name: getattr(event, name) for name in ("id", "type", "time", "outcome", "detail", "notes")}
        | {"agents": list(dict.fromkeys(one.agent.label for one in event.agents))}
        for event in part.cut(history)
    ]
    return {
        "version": held.version,
        "ingested": held.ingested,
        "contract": held.contract,
        "withdrawn": held.withdrawn,
        "closed_files": len(sight.public.uncopied),
        "delivery": bag and {"bag": bag[0], "url": link("deliveries.delivery", name=delivery)},
        "mets": link("downloads.mets", item_id=held.id),
        "copies": queries.copy_states(db, ocfl.item_uri(held.id)),
        "events": part.of(len(history), events),
    }
