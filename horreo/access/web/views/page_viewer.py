"""Serve the viewer: one page of an item, with its text and the search words highlighted."""

from dataclasses import asdict

from flask import Blueprint, redirect, request
from werkzeug.wrappers import Response

from horreo.access.search.highlights import shown_text
from horreo.access.search.query_syntax import parse
from horreo.access.web.errors import not_found
from horreo.access.web.html_and_json import page, positive_integer
from horreo.access.web.item_access import load_visible_item
from horreo.access.web.urls import link
from horreo.access.web.views.previews import preview_link
from horreo.access.web.views.search import checked_query
from horreo.access.web.visible_contents import parts_on_page
from horreo.core.jsontext import Json
from horreo.storage.retrieve import NoIntactCopyError

routes = Blueprint("viewer", __name__)


@routes.get("/items/<name:item_id>/pages")
def go_to_page(item_id: str) -> Response:
    """Redirect to the requested page, or to the nearest page that the visitor may see."""
    numbers, requested = load_visible_item(item_id).pages, positive_integer("number", 1)
    if not numbers:
        raise not_found()
    nearest = min(numbers, key=lambda number: abs(number - requested))
    return redirect(link("viewer.view", item_id=item_id, number=nearest, q=request.args.get("q")), 303)


@page(routes, "/items/<name:item_id>/pages/<int:number>", "viewer.html")
def view(item_id: str, number: int) -> Json:
    visible, words = load_visible_item(item_id), checked_query({"q": request.args.get("q", "").strip()}).words
    paths, numbers = visible.page(number).paths, list(visible.pages)
    position = numbers.index(number)

    def neighbour(step: int) -> str | None:
        if not 0 <= position + step < len(numbers):
            return None
        return link("viewer.view", item_id=item_id, number=numbers[position + step], q=words)

    try:
        shown = shown_text(visible.opened, number, words, visible.allowed.no_display)
        text, boxes, matches = shown.printed, shown.marks, shown.matches
    except NoIntactCopyError:  # the image may still be intact
        text, boxes, matches = None, [], 0
    files = (visible.opened.aip.files[path] for path in paths if visible.may_copy(path))
    return {
        "id": visible.item.id,
        "title": visible.title,
        "item_url": link("item.item", item_id=item_id),
        "number": number,
        "label": visible.label(number),
        "last": numbers[-1],
        "previous": neighbour(-1),
        "next": neighbour(1),
        "image": preview_link(visible, number, "image"),
        "large": preview_link(visible, number, "large"),
        "words": words,
        "marks": [asdict(box) for box in boxes],
        "matches": matches,
        "parts": parts_on_page(visible, number),
        "text": text,
        "text_marks": [span for span, _ in parse(words).spans(text or "")],
        "files": [
            {"path": f.path, "use": f.use, "size": f.size, "url": link("downloads.file", item_id=item_id, path=f.path)}
            for f in files
        ],
    }
