"""Serve the home page: the repository's status for staff, and a search box and titles for visitors."""

from dataclasses import asdict

from flask import Blueprint

from horreo.access.search import Query, find
from horreo.access.web.html_and_json import page
from horreo.access.web.request_context import context
from horreo.access.web.search_results import result
from horreo.access.web.urls import link
from horreo.access.web.views.deliveries import newest
from horreo.core.jsontext import Json
from horreo.storage.status import status

routes = Blueprint("dashboard", __name__)


@page(routes, "/", "home.html")
def home() -> Json:
    if context().public:
        found = find(context().store, Query(""), kind="titles", public=True, limit=12)
        return {"status": None, "titles": {"total": found.total, "rows": [result(one, "") for one in found.items]}}
    state = status(context().store)
    problems = {"damaged": state.damaged, "overdue": state.overdue}
    return {
        "status": asdict(state)
        | {key: [{"id": one, "url": link("item.item", item_id=one)} for one in ids] for key, ids in problems.items()},
        "deliveries": newest(0, 5),
    }
