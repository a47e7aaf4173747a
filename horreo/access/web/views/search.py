"""The catalogue: a search, or with no words a list, in tabs and with filters."""

from typing import Any

from flask import Blueprint, request

from horreo.access.search import FILTERS, KINDS, Query, counts, facets, find
from horreo.access.web.errors import Refusal, is_for_program
from horreo.access.web.html_and_json import page, whole_number, window
from horreo.access.web.request_context import visit
from horreo.access.web.urls import here
from horreo.access.web.views.search_results import result
from horreo.core.errors import UsageError
from horreo.core.jsontext import Json
from horreo.core.phrases import phrase

routes = Blueprint("search", __name__)

_MOST_CHOICES = 100  # of a filter's values
_MOST_HITS = 2000  # of one item's pages
_MOST_UNREAD = 20
_DATES = phrase("Give dates as 1908, 1908-09 or 1908-09-05, the earlier one first.")
_CURES = {
    "words": phrase("There are too many words to search for. Give fewer."),
    "since": _DATES,
    "until": _DATES,
    "bbox": phrase("Give an area as west, south, east and north in degrees, as in -9.3,41.8,-6.7,43.8."),
}


@page(routes, "/search", "search.html")
def search() -> Json:
    store, public = visit().store, visit().public
    filters = [name for name in FILTERS if name != "contract" or not public]  # contracts are the archive's business
    asked = {name: request.args.get(name, "").strip() for name in ("q", "tab", "order", "since", "until", "bbox")}
    asked |= {name: request.args.get(name, "").strip() for name in filters}
    values = facets(store, public)
    form = {
        "asked": asked,
        "choices": {
            name: {
                "total": len(values[name]),
                "rows": [{"value": v, "items": n} for v, n in values[name][:_MOST_CHOICES]],
            }
            for name in filters
        },
    }
    try:
        return form | _answer(asked, checked_query(asked)) | {"problem": None}
    except UsageError:
        refusal = Refusal(400, phrase("No one serial has that title. Choose one from the list."))
    except Refusal as error:
        refusal = error
    if is_for_program():
        raise refusal
    return form | {"problem": refusal.message}  # the form stays, to be corrected


def checked_query(asked: dict[str, str]) -> Query:
    """Made a field at a time, so as to say in the visitor's language which one is wrong."""
    given: dict[str, Any] = {}
    for name, typed in asked.items():
        if typed and name != "tab":
            field = "words" if name == "q" else name
            try:
                given[field] = tuple(map(float, typed.replace(",", " ").split())) if name == "bbox" else typed
                Query(**given)
            except (UsageError, ValueError) as error:
                raise Refusal(400, _CURES.get(field) or _unknown(name)) from error
    return Query(**given)


def _unknown(name: str) -> str:
    return phrase("`{name}` has a value that is not on offer.", name=name)


def _answer(asked: dict[str, str], query: Query) -> Json:
    store, public, part = visit().store, visit().public, window(20)
    if asked["tab"] not in ("", *KINDS):
        raise Refusal(400, _unknown("tab"))
    kind = next((known for known in KINDS if known == asked["tab"]), None)
    most = min(whole_number("hits", 4), max(5, _MOST_HITS // part.limit))
    found = find(store, query, kind=kind, public=public, offset=part.offset, limit=part.limit, pages=most)
    everything = find(store, query, public=public, limit=0).total if kind else found.total
    rows = [result(one, query.words) for one in found.items]
    for place, row in enumerate(rows, part.offset + 1):
        has_more = row["pages_hit"] > most and part.limit > 1
        row["all_hits"] = here(page=place, limit=1, hits=row["pages_hit"]) if has_more else None
    return {
        "counts": {"all": everything, **{str(name): n for name, n in counts(store, query, public).items()}},
        "results": part.of(found.total, rows),
        "unread": {"total": len(found.unread), "rows": found.unread[:_MOST_UNREAD]},
    }
