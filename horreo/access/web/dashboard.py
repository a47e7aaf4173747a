"""The first page. Staff see how the repository stands; visitors, a way into what is open."""

from dataclasses import asdict

from flask import Blueprint

from horreo.access.search import Query, find
from horreo.access.web.addresses import link
from horreo.access.web.deliveries import newest
from horreo.access.web.pages import page
from horreo.access.web.results import result
from horreo.access.web.visit import visit
from horreo.core.jsontext import Json
from horreo.core.phrases import phrase, plural, size_phrase
from horreo.storage.status import LocationStatus, Status, status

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
        | {"attention": _attention(state)}
        | {key: [{"id": one, "url": link("item.item", item_id=one)} for one in ids] for key, ids in named.items()},
        "deliveries": newest(0, 5),
    }


def _attention(state: Status) -> list[str]:
    """All that `horreo status` says. A sentence that is among the phrases here can be said in any language."""
    known = {str(need): need for place in state.locations for need in _needs(place)}
    return [known.get(need, need) for need in state.attention]


def _needs(place: LocationStatus) -> list[str]:
    name = place.name
    return [
        phrase(
            "The location {name} is offline: {cause}. Mount it, or see the runbook.", name=name, cause=place.problem
        ),
        plural(
            "The location {name} has {n:,} damaged object. Run `horreo audit --repair`.",
            "The location {name} has {n:,} damaged objects. Run `horreo audit --repair`.",
            place.damaged,
            name=name,
        ),
        plural(
            "The location {name} lacks {n:,} object. Run `horreo replicate`.",
            "The location {name} lacks {n:,} objects. Run `horreo replicate`.",
            place.behind,
            name=name,
        ),
        plural(
            "The location {name} has {n:,} object overdue for audit. Run `horreo audit --due`.",
            "The location {name} has {n:,} objects overdue for audit. Run `horreo audit --due`.",
            place.overdue,
            name=name,
        ),
        phrase("The location {name} has only {size} free. Make room.", name=name, size=size_phrase(place.free or 0)),
    ]
