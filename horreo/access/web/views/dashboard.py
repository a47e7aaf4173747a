"""The first page. Staff see how the repository stands; visitors, a way into what is open."""

from dataclasses import asdict

from flask import Blueprint

from horreo.access.search import Query, find
from horreo.access.web.html_and_json import page
from horreo.access.web.request_context import visit
from horreo.access.web.urls import link
from horreo.access.web.views.deliveries import newest
from horreo.access.web.views.search_results import result
from horreo.core.jsontext import Json
from horreo.storage.status import status

routes = Blueprint("dashboard", __name__)


@page(routes, "/", "home.html")
def home() -> Json:
    if visit().public:
        found = find(visit().store, Query(""), kind="titles", public=True, limit=12)
        return {"status": None, "titles": {"total": found.total, "rows": [result(one, "") for one in found.items]}}
    state = status(visit().store)
    named = {"damaged": state.damaged, "overdue": state.overdue}
    return {
        "status": asdict(state)
        | {key: [{"id": one, "url": link("item.item", item_id=one)} for one in ids] for key, ids in named.items()},
        "deliveries": newest(0, 5),
    }
