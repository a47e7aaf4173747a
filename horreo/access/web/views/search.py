"""Serve the search page, with its tabs and filters. With no words, it lists the items."""

from typing import Any

from flask import Blueprint, request

from horreo.access.search import FILTERS, KINDS, Query, counts, facets, find
from horreo.access.web.errors import HttpError, wants_json
from horreo.access.web.html_and_json import page, paginate, positive_integer
from horreo.access.web.request_context import context
from horreo.access.web.search_results import result
from horreo.access.web.urls import current_url
from horreo.core.errors import UsageError
from horreo.core.jsontext import Json
from horreo.core.translatable import phrase

routes = Blueprint("search", __name__)

_MAX_CHOICES = 100  # values offered for each filter
_MAX_HITS = 2000  # page hits in one response
_MAX_UNREAD = 20
_DATES = phrase("Give dates as 1908, 1908-09 or 1908-09-05, the earlier one first.")
_ADVICE = {
    "words": phrase("There are too many words to search for. Give fewer."),
    "since": _DATES,
    "until": _DATES,
    "bbox": phrase("Give an area as west, south, east and north in degrees, as in -9.3,41.8,-6.7,43.8."),
}


@page(routes, "/search", "search.html")
def search() -> Json:
    store, public = context().store, context().public
    filters = [name for name in FILTERS if name != "contract" or not public]  # contracts are internal
    form_values = {name: request.args.get(name, "").strip() for name in ("q", "tab", "order", "since", "until", "bbox")}
    form_values |= {name: request.args.get(name, "").strip() for name in filters}
    values = facets(store, public)
    form = {
        "asked": form_values,
        "choices": {name: _choices(values[name]) for name in filters},
    }
    try:
        return form | _run_search(form_values, checked_query(form_values)) | {"problem": None}
    except UsageError:
        http_error = HttpError(400, phrase("That title does not identify one serial. Choose one from the list."))
    except HttpError as error:
        http_error = error
    if wants_json():
        raise http_error
    return form | {"problem": http_error.message}  # keep the form, so that the visitor can correct it


def _choices(values: list[tuple[str, int]]) -> Json:
    return {"total": len(values), "rows": [{"value": value, "items": n} for value, n in values[:_MAX_CHOICES]]}


def checked_query(form_values: dict[str, str]) -> Query:
    """Build a query one field at a time, so that an error can name the wrong field in the visitor's language."""
    fields: dict[str, Any] = {}
    for name, typed in form_values.items():
        if typed and name != "tab":
            field = "words" if name == "q" else name
            try:
                fields[field] = tuple(map(float, typed.replace(",", " ").split())) if name == "bbox" else typed
                Query(**fields)
            except (UsageError, ValueError) as error:
                raise HttpError(400, _ADVICE.get(field) or _unknown(name)) from error
    return Query(**fields)


def _unknown(name: str) -> str:
    return phrase("`{name}` has a value that is not one of the options.", name=name)


def _run_search(form_values: dict[str, str], query: Query) -> Json:
    store, public, paging = context().store, context().public, paginate(20)
    if form_values["tab"] not in ("", *KINDS):
        raise HttpError(400, _unknown("tab"))
    kind = next((known for known in KINDS if known == form_values["tab"]), None)
    max_hits = min(positive_integer("hits", 4), max(5, _MAX_HITS // paging.limit))
    found = find(store, query, kind=kind, public=public, offset=paging.offset, limit=paging.limit, pages=max_hits)
    everything = find(store, query, public=public, limit=0).total if kind else found.total
    rows = [result(one, query.words) for one in found.items]
    for rank, row in enumerate(rows, paging.offset + 1):
        has_more = row["pages_hit"] > max_hits and paging.limit > 1
        row["all_hits"] = current_url(page=rank, limit=1, hits=row["pages_hit"]) if has_more else None
    return {
        "counts": {"all": everything, **{str(name): n for name, n in counts(store, query, public).items()}},
        "results": paging.to_json(found.total, rows),
        "unread": {"total": len(found.unread), "rows": found.unread[:_MAX_UNREAD]},
    }
