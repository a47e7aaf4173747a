"""One page of an item, with its text and the words that were searched for."""

from dataclasses import asdict

from flask import Blueprint, request

from horreo.access.search import marks, page_text
from horreo.access.web.addresses import link
from horreo.access.web.pages import page
from horreo.access.web.previews import preview_link
from horreo.access.web.sight import see
from horreo.core.jsontext import Json
from horreo.storage.retrieve import UnsoundError

routes = Blueprint("viewer", __name__)


@page(routes, "/items/<name:item_id>/pages/<int:number>", "viewer.html")
def view(item_id: str, number: int) -> Json:
    sight, words = see(item_id), request.args.get("q", "").strip()
    paths, numbers = sight.page(number).paths, list(sight.pages)
    place = numbers.index(number)

    def neighbour(step: int) -> str | None:
        if not 0 <= place + step < len(numbers):
            return None
        return link("viewer.view", item_id=item_id, number=numbers[place + step], q=words)

    try:
        text, boxes = page_text(sight.shelved, number), marks(sight.shelved, number, words) if words else []
    except UnsoundError:  # the image may be sound all the same
        text, boxes = None, []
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
        "text": text,
        "files": [
            {"path": f.path, "use": f.use, "size": f.size, "url": link("downloads.file", item_id=item_id, path=f.path)}
            for f in files
        ],
    }
