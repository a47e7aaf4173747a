"""Serve an item's page: its description, rights, pages and files and, for staff, its copies and history."""

from dataclasses import asdict

from flask import Blueprint

from horreo.access.terms_of_use import terms_of_use
from horreo.access.web.html_and_json import page, paginate
from horreo.access.web.item_access import VisibleItem, load_visible_item
from horreo.access.web.request_context import context
from horreo.access.web.urls import link
from horreo.access.web.views.previews import preview_link
from horreo.access.web.views.serials import serial_of
from horreo.access.web.visible_contents import contents
from horreo.core.jsontext import Json
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.retrieve import NoIntactCopyError

routes = Blueprint("item", __name__)


@page(routes, "/items/<name:item_id>", "item.html")
def item(item_id: str) -> Json:
    visible = load_visible_item(item_id)
    item = visible.item
    try:
        aip = visible.opened.aip
    except NoIntactCopyError:  # the catalogue's data is still shown, and matters most now
        aip = None
    numbers, paging = list(visible.pages) if aip else [], paginate(18, "pages")
    holders = (name for statement in queries.item_rights(context().db, item.id) for name in statement["holders"])
    return {
        "id": item.id,
        "title": visible.title,
        "description": visible.description,
        "serial": serial_of(item),
        "readable": aip is not None,
        "rights": {
            "status": item.rights,
            "holders": list(dict.fromkeys(holders)),
            "terms": terms_of_use(item, aip),
            "public": {act: getattr(visible.public, act) for act in ("discover", "display", "copy")},
        },
        "cover": _page(visible, numbers[0]) if numbers else None,
        "contents": contents(visible) if aip else {"total": 0, "rows": []},
        "pages": paging.to_json(len(numbers), [_page(visible, number) for number in paging.select(numbers)]),
        **_files(visible, readable=aip is not None),
        "manifest": link("iiif.manifest", item_id=item.id),
        "marc": link("downloads.marc", item_id=item.id),
        "custody": _custody(visible) if context().staff else None,
    }


def _page(visible: VisibleItem, number: int) -> Json:
    return {
        "number": number,
        "label": visible.label(number),
        "url": link("viewer.view", item_id=visible.item.id, number=number),
        "thumbnail": preview_link(visible, number, "thumbnail"),
        "image": preview_link(visible, number, "image"),
    }


def _files(visible: VisibleItem, readable: bool) -> Json:
    """List the item's files. A visitor sees only the files that they may download."""
    listed = list(visible.files.values()) if readable or context().staff else []
    files, paging = [file for file in listed if visible.may_copy(file.path)], paginate(20, "files")

    def row(file: queries.File) -> Json:
        return asdict(file) | {"url": link("downloads.file", item_id=visible.item.id, path=file.path)}

    pdfs = [file for file in files if file.mime == "application/pdf"]
    on_pages = {path for shown in visible.opened.aip.pages for path in shown.paths} if readable else set()
    size = sum(file.size for file in files)
    return {
        "documents": list(map(row, [file for file in pdfs if file.path not in on_pages] or pdfs))[:3],
        "files": paging.to_json(len(files), [row(file) for file in paging.select(files)]) | {"bytes": size},
    }


def _custody(visible: VisibleItem) -> Json:
    db, item, paging = context().db, visible.item, paginate(20, "events")
    delivery = item.delivery.removeprefix(ocfl.delivery_uri(""))
    bag = db.execute("SELECT name FROM deliveries WHERE id = ?", (delivery,)).fetchone()
    history = queries.events(db, item.id)[::-1]
    events = [
        {name: getattr(event, name) for name in ("id", "type", "time", "outcome", "detail", "notes")}
        | {"agents": list(dict.fromkeys(one.agent.label for one in event.agents))}
        for event in paging.select(history)
    ]
    return {
        "version": item.version,
        "ingested": item.ingested,
        "contract": item.contract,
        "withdrawn": item.withdrawn,
        "closed_files": len(visible.public.no_copy),
        "delivery": bag and {"bag": bag[0], "url": link("deliveries.delivery", name=delivery)},
        "mets": link("downloads.mets", item_id=item.id),
        "copies": queries.copy_states(db, ocfl.item_uri(item.id)),
        "events": paging.to_json(len(history), events),
    }
