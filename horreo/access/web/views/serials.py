"""The serials, and a calendar of each: what is held, what seems to be missing, and who holds it."""

from dataclasses import asdict

from flask import Blueprint, request

from horreo.access.holdings import Holdings, Issue, holdings, serial_count, serials
from horreo.access.search.serial_position import placing
from horreo.access.search.tokenise import key as folded
from horreo.access.web.errors import absent
from horreo.access.web.html_and_json import page, window
from horreo.access.web.request_context import visit
from horreo.access.web.urls import link
from horreo.access.web.views.search_results import masthead
from horreo.core.errors import UsageError
from horreo.core.jsontext import Json
from horreo.storage.catalogue.queries import Item

routes = Blueprint("serials", __name__)

_UNDATED = "undated"


def serial_of(held: Item) -> Json | None:
    placed = placing(held)
    if not (placed.serial and (key := folded(placed.serial))):
        return None
    url = link("serials.serial", key=key, year=(placed.issued or "")[:4])
    return {"title": placed.serial, "url": None if held.withdrawn else url}  # no calendar has a withdrawn issue


@page(routes, "/serials", "serials.html")
def listing() -> Json:
    store, public, part = visit().store, visit().public, window(20)
    rows = [
        asdict(one) | {"url": link("serials.serial", key=one.key), "thumbnail": masthead(one.key)}
        for one in serials(store, public, part.offset, part.limit)
    ]
    return {"serials": part.of(serial_count(store, public), rows)}


@page(routes, "/serials/<name:key>", "serial.html")
def serial(key: str) -> Json:
    try:
        held = holdings(visit().store, key, visit().public)
    except UsageError as error:
        raise absent() from error
    years = _years(held)
    year, day = request.args.get("year") or next(iter(years), ""), request.args.get("day", "")
    if year not in years:
        raise absent()
    issues = [asdict(issue) | {"url": link("item.item", item_id=issue.id)} for issue in years[year]]
    days: dict[str, list[str]] = {}
    for issue in issues:
        days.setdefault(issue["date"] or _UNDATED, []).append(issue["url"])
    gaps = [gap for gap in held.gaps if gap.after[:4] <= year <= gap.before[:4]]
    listed = [issue for issue in issues if day in ("", issue["date"])]
    of_issues, of_gaps = window(25), window(12, "gaps")
    return {
        "serial": asdict(held.serial),
        "together": held.together,
        "missing": sum(gap.missing for gap in held.gaps),
        "frequencies": [asdict(frequency) for frequency in held.frequencies],
        "shares": [asdict(share) for share in held.shares],
        "years": [
            {"year": name, "issues": len(own), "url": link("serials.serial", key=held.serial.key, year=name)}
            for name, own in years.items()
        ],
        "year": year,
        "day": day,
        "days": days,
        "due": [date for gap in gaps for date in gap.dates if date.startswith(year)],
        "gaps": of_gaps.of(len(gaps), [asdict(gap) for gap in of_gaps.cut(gaps)]),
        "issues": of_issues.of(len(listed), of_issues.cut(listed)),
    }


def _years(held: Holdings) -> dict[str, list[Issue]]:
    """With those in which nothing is held and something was due."""
    due = {date[:4] for gap in held.gaps for date in gap.dates}
    years = {year: held.years.get(int(year), []) for year in sorted(due | {f"{year:04}" for year in held.years})}
    return years | ({_UNDATED: held.undated} if held.undated else {})
