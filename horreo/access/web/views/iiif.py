"""Serve an item's IIIF Presentation 3 manifest. Its images are the previews: there is no IIIF image service."""

from flask import Blueprint, Response

from horreo.access.table_of_contents import Part
from horreo.access.terms_of_use import rights_uri, terms_of_use
from horreo.access.web import labels
from horreo.access.web.item_access import VisibleItem, load_visible_item
from horreo.access.web.request_context import context
from horreo.access.web.security import allow_cross_origin
from horreo.access.web.urls import link
from horreo.access.web.views.previews import preview_link, sources
from horreo.access.web.visible_contents import visible_parts
from horreo.characterise.page_text.detect import Form, text_form
from horreo.core import jsontext
from horreo.core.jsontext import Json
from horreo.core.safe_names import printable
from horreo.core.translatable import Phrase, phrase
from horreo.core.translate import language, languages

routes = Blueprint("iiif", __name__)

_CONTEXT = "http://iiif.io/api/presentation/3/context.json"
_TEXT_TYPES: dict[Form | None, str] = {"markup": "application/xml", "plain": "text/plain"}
_DEFAULT_SIZE = {"width": 1000, "height": 1400}


def _language_map(*texts: str) -> Json:
    if isinstance(texts[0], Phrase):
        return {code: [language(code).translate(text) for text in texts] for code in languages()}
    # Viewers treat a value that starts with < and ends with > as HTML. A final zero-width space prevents that.
    return {"none": [printable(" ".join(t.split())) + ("\u200b" if t.rstrip().endswith(">") else "") for t in texts]}


def _resource(path: str, kind: str, mime: str, label: str | None = None) -> Json:
    resource = {"id": context().absolute_url(path), "type": kind, "format": mime}
    return {**resource, "label": _language_map(label)} if label else resource


@routes.get("/iiif/<name:item_id>/manifest.json")
def manifest(item_id: str) -> Response:
    visible = load_visible_item(item_id)
    item, url = visible.item, context().absolute_url(link("iiif.manifest", item_id=item_id))
    root, terms = url.removesuffix("/manifest.json"), terms_of_use(item, visible.opened.aip)
    canvases = [_canvas(visible, number, f"{root}/canvas/{number}") for number in visible.pages]
    # A manifest must have at least one canvas.
    empty = _blank_canvas(f"{root}/canvas/none", phrase("No pages are shown."), _DEFAULT_SIZE)
    documents = [file.path for file in visible.opened.aip.files.values() if file.mime == "application/pdf"]
    parts = {
        "@context": _CONTEXT,
        "id": url,
        "type": "Manifest",
        "label": _language_map(visible.title or item.id),
        "metadata": [
            {"label": _language_map(label), "value": _language_map(*values)}
            for name, label in labels.FIELDS.items()
            if (values := list(filter(None, visible.description.get(name, ()))))
        ],
        "rights": rights_uri(item, visible.opened.aip),
        "requiredStatement": terms and {"label": _language_map(phrase("Rights")), "value": _language_map(*terms)},
        "navDate": next((f"{day}T00:00:00Z" for day in visible.description.get("issued", ()) if len(day) == 10), None),
        "homepage": [_resource(link("item.item", item_id=item_id), "Text", "text/html", visible.title or item.id)],
        "seeAlso": [_resource(link("downloads.marc", item_id=item_id), "Dataset", "application/marcxml+xml", "MARC")],
        "rendering": _files(visible, documents, "Text", "application/pdf"),
        "thumbnail": canvases and canvases[0].get("thumbnail"),
        "items": canvases or [empty],
        "structures": _ranges(visible_parts(visible), root, ""),
    }
    document = jsontext.document({name: value for name, value in parts.items() if value})
    response = Response(document, content_type=f'application/ld+json;profile="{_CONTEXT}"')
    if visible.is_open:
        allow_cross_origin(response)
    return response


def _files(visible: VisibleItem, paths: list[str], kind: str, mime: str) -> list[Json]:
    return [
        _resource(link("downloads.file", item_id=visible.item.id, path=path), kind, mime, path.rpartition("/")[2])
        for path in paths
        if visible.anyone_may_copy(path)
    ]


def _ranges(parts: tuple[Part, ...], root: str, prefix: str) -> list[Json]:
    return [_range(part, root, f"{prefix}{n}") for n, part in enumerate(parts, 1) if part.pages]


def _range(part: Part, root: str, name: str) -> Json:
    """Return a part's range. Its own canvases and its children's ranges are interleaved in page order."""
    children = [child for child in part.children if child.pages]
    covered = {page for child in children for page in child.pages}
    # Viewers jump to the first canvas, so the part's first page comes first even if a later child has it too.
    starts = {child.pages[0] for child in children[:1]}
    own = [page for page in part.pages if page not in covered or (page == part.pages[0] and page not in starts)]
    order = {page: n for n, page in enumerate(part.pages)}
    items: list[Json] = []
    for child, inner in zip(children, _ranges(part.children, root, f"{name}."), strict=True):
        while own and order[own[0]] <= order.get(child.pages[0], -1):
            items.append({"id": f"{root}/canvas/{own.pop(0)}", "type": "Canvas"})
        items.append(inner)
    items += ({"id": f"{root}/canvas/{page}", "type": "Canvas"} for page in own)
    return {"id": f"{root}/range/{name}", "type": "Range", "label": _language_map(part.label), "items": items}


def _blank_canvas(canvas_id: str, label: str, size: Json) -> Json:
    return {"id": canvas_id, "type": "Canvas", "label": _language_map(label), **size, "items": []}


def _canvas(visible: VisibleItem, number: int, canvas_id: str) -> Json:
    files = visible.opened.aip.page_files(visible.page(number))
    measured = [file for file in sources(visible, number, "large") if file.width and file.height]
    size = {"width": measured[0].width, "height": measured[0].height} if measured else _DEFAULT_SIZE
    canvas = _blank_canvas(canvas_id, visible.label(number), size)
    if (image := preview_link(visible, number, "large")) and (small := preview_link(visible, number, "thumbnail")):
        painting = {"motivation": "painting", "body": _resource(image, "Image", "image/jpeg"), "target": canvas_id}
        annotation = {"id": f"{canvas_id}/image", "type": "Annotation", **painting}
        canvas["items"] = [{"id": f"{canvas_id}/page", "type": "AnnotationPage", "items": [annotation]}]
        canvas["thumbnail"] = [_resource(small, "Image", "image/jpeg")]
    texts = [
        resource
        for file in files
        if file.use == "ocr" and (mime := _TEXT_TYPES.get(text_form(file.path, file.mime, file.use)))
        for resource in _files(visible, [file.path], "Dataset", "text/html" if file.mime == "text/html" else mime)
    ]
    return canvas | ({"seeAlso": texts} if texts else {})
