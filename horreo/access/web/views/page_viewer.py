"""One page of an item, with its text and the words that were searched for."""

from dataclasses import asdict

from flask import Blueprint, redirect, request
from werkzeug.wrappers import Response

from horreo.access.search import shown_text
from horreo.access.search.query_syntax import parse
from horreo.access.web.errors import absent
from horreo.access.web.html_and_json import page, whole_number
from horreo.access.web.item_access import see
from horreo.access.web.urls import link
from horreo.access.web.views.previews import preview_link
from horreo.access.web.views.search import checked_query
from horreo.access.web.views.table_of_contents import parts_on_page
from horreo.core.jsontext import Json
from horreo.storage.retrieve import NoIntactCopyError

routes = Blueprint("viewer", __name__)


@routes.get("/items/<name:item_id>/pages")
def turn(item_id: str) -> Response:
    """To the page that was typed, or the nearest that can be shown."""
    numbers, wanted = see(item_id).pages, whole_number("number", 1)
    if not numbers:
        raise absent()
    nearest = min(numbers, key=lambda number: abs(number - wanted))
    return redirect(link("viewer.view", item_id=item_id, number=nearest, q=request.args.get("q")), 303)


@page(routes, "/items/<name:item_id>/pages/<int:number>", "viewer.html")
def view(item_id: str, number: int) -> Json:
    sight, words = see(item_id), checked_query({"q": request.args.get("q", "").strip()}).words
    paths, numbers = sight.page(number).paths, list(sight.pages)
    place = numbers.index(number)

    def neighbour(step: int) -> str | None:
        if not 0 <= place + step < len(numbers):
            return None
        return link("viewer.view", item_id=item_id, number=numbers[place + step], q=words)

    try:
        shown = shown_text(sight.shelved, number, words, sight.allowed.unseen)
        text, boxes, matches = shown.printed, shown.marks, shown.matches
    except NoIntactCopyError:  # the image may be sound all the same
        text, boxes, matches = None, [], 0
    files = (sight.shelved.aip.files[path] for path in paths if sight.may_copy(path))
    return {
        "id": sight.item.id,
        "title": sight.title,
        "item_url": link("item.item", item_id=item_id),
        "number": number,
        "label": sight.label(number),
        "last": numbers[-1],
        "previous": neighbour(-1),
        "next": neighbour(1),
        "image": preview_link(sight, number, "image"),
        "large": preview_link(sight, number, "large"),
        "words": words,
        "marks": [asdict(box) for box in boxes],
        "matches": matches,
        "parts": parts_on_page(sight, number),
        "text": text,
        "text_marks": [span for span, _ in parse(words).places(text or "")],
        "files": [
            {"path": f.path, "use": f.use, "size": f.size, "url": link("downloads.file", item_id=item_id, path=f.path)}
            for f in files
        ],
    }
