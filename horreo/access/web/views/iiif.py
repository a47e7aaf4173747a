"""An item as a IIIF Presentation 3 manifest. Its images are the previews: there is no image service."""

from flask import Blueprint, Response

from horreo.access.table_of_contents import Part
from horreo.access.terms_of_use import rights_uri, terms_of_use
from horreo.access.web import labels
from horreo.access.web.item_access import Sight, see
from horreo.access.web.request_context import visit
from horreo.access.web.security import share
from horreo.access.web.urls import link
from horreo.access.web.views.previews import preview_link, sources
from horreo.access.web.views.table_of_contents import visible_parts
from horreo.characterise.pagetext.detect import Form, form_of
from horreo.core import jsontext
from horreo.core.jsontext import Json
from horreo.core.phrases import Phrase, phrase
from horreo.core.safe_names import printable
from horreo.core.translate import language, languages

routes = Blueprint("iiif", __name__)

_CONTEXT = "http://iiif.io/api/presentation/3/context.json"
_TEXT_TYPES: dict[Form | None, str] = {"markup": "application/xml", "plain": "text/plain"}
_UNKNOWN = {"width": 1000, "height": 1400}


def _words(*texts: str) -> Json:
    if isinstance(texts[0], Phrase):
        return {code: [language(code).say(text) for text in texts] for code in languages()}
    # A viewer takes a value that starts with < and ends with > for HTML.
    return {"none": [printable(" ".join(text.split())) + "\u200b" * text.rstrip().endswith(">") for text in texts]}


def _resource(address: str, kind: str, mime: str, label: str | None = None) -> Json:
    return {"id": visit().whole(address), "type": kind, "format": mime} | ({"label": _words(label)} if label else {})


@routes.get("/iiif/<name:item_id>/manifest.json")
def manifest(item_id: str) -> Response:
    sight = see(item_id)
    held, own = sight.item, visit().whole(link("iiif.manifest", item_id=item_id))
    root, terms = own.removesuffix("/manifest.json"), terms_of_use(held, sight.shelved.aip)
    canvases = [_canvas(sight, number, f"{root}/canvas/{number}") for number in sight.pages]
    # A manifest must have a canvas.
    empty = {"id": f"{root}/canvas/none", "type": "Canvas", "label": _words(phrase("No pages are shown.")), **_UNKNOWN}
    documents = [file.path for file in sight.shelved.aip.files.values() if file.mime == "application/pdf"]
    parts = {
        "@context": _CONTEXT,
        "id": own,
        "type": "Manifest",
        "label": _words(sight.title or held.id),
        "metadata": [
            {"label": _words(label), "value": _words(*values)}
            for name, label in labels.FIELDS.items()
            if (values := list(filter(None, sight.description.get(name, ()))))
        ],
        "rights": rights_uri(held, sight.shelved.aip),
        "requiredStatement": terms and {"label": _words(phrase("Rights")), "value": _words(*terms)},
        "navDate": next((f"{day}T00:00:00Z" for day in sight.description.get("issued", ()) if len(day) == 10), None),
        "homepage": [_resource(link("item.item", item_id=item_id), "Text", "text/html", sight.title or held.id)],
        "seeAlso": [_resource(link("downloads.marc", item_id=item_id), "Dataset", "application/marcxml+xml", "MARC")],
        "rendering": _files(sight, documents, "Text", "application/pdf"),
        "thumbnail": canvases and canvases[0].get("thumbnail"),
        "items": canvases or [empty | {"items": []}],
        "structures": _ranges(visible_parts(sight), root, ""),
    }
    document = jsontext.document({name: value for name, value in parts.items() if value})
    response = Response(document, content_type=f'application/ld+json;profile="{_CONTEXT}"')
    if sight.is_open:
        share(response)
    return response


def _files(sight: Sight, paths: list[str], kind: str, mime: str) -> list[Json]:
    return [
        _resource(link("downloads.file", item_id=sight.item.id, path=path), kind, mime, path.rpartition("/")[2])
        for path in paths
        if sight.anyone_may_copy(path)
    ]


def _ranges(parts: tuple[Part, ...], root: str, above: str) -> list[Json]:
    return [_range(part, root, f"{above}{n}") for n, part in enumerate(parts, 1) if part.pages]


def _range(part: Part, root: str, name: str) -> Json:
    """Make the range of a part. Its own canvases stand among its children's ranges, in the order of its pages."""
    children = [child for child in part.children if child.pages]
    covered = {page for child in children for page in child.pages}
    # Its first page is where a viewer goes, so that comes first even if it is also a later child's.
    starts = {child.pages[0] for child in children[:1]}
    own = [page for page in part.pages if page not in covered or (page == part.pages[0] and page not in starts)]
    place = {page: n for n, page in enumerate(part.pages)}
    items: list[Json] = []
    for child, inner in zip(children, _ranges(part.children, root, f"{name}."), strict=True):
        while own and place[own[0]] <= place.get(child.pages[0], -1):
            items.append({"id": f"{root}/canvas/{own.pop(0)}", "type": "Canvas"})
        items.append(inner)
    items += ({"id": f"{root}/canvas/{page}", "type": "Canvas"} for page in own)
    return {"id": f"{root}/range/{name}", "type": "Range", "label": _words(part.label), "items": items}


def _canvas(sight: Sight, number: int, own: str) -> Json:
    files = sight.shelved.aip.page_files(sight.page(number))
    measured = [file for file in sources(sight, number, "large") if file.width and file.height]
    size = {"width": measured[0].width, "height": measured[0].height} if measured else _UNKNOWN
    canvas: Json = {"id": own, "type": "Canvas", "label": _words(sight.label(number)), **size, "items": []}
    if (image := preview_link(sight, number, "large")) and (small := preview_link(sight, number, "thumbnail")):
        painting = {"motivation": "painting", "body": _resource(image, "Image", "image/jpeg"), "target": own}
        annotation = {"id": f"{own}/image", "type": "Annotation", **painting}
        canvas["items"] = [{"id": f"{own}/page", "type": "AnnotationPage", "items": [annotation]}]
        canvas["thumbnail"] = [_resource(small, "Image", "image/jpeg")]
    texts = [
        resource
        for file in files
        if file.use == "ocr" and (mime := _TEXT_TYPES.get(form_of(file.path, file.mime, file.use)))
        for resource in _files(sight, [file.path], "Dataset", "text/html" if file.mime == "text/html" else mime)
    ]
    return canvas | ({"seeAlso": texts} if texts else {})
