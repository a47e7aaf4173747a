"""Serve the list of serials, and each serial's calendar of issues, gaps and holding institutions."""

from dataclasses import asdict

from flask import Blueprint, request

from horreo.access.holdings import Holdings, Issue, holdings, serial_count, serials
from horreo.access.search.issue_numbering import serial_position
from horreo.access.search.tokenise import key as folded
from horreo.access.web.errors import not_found
from horreo.access.web.html_and_json import page, paginate
from horreo.access.web.request_context import context
from horreo.access.web.search_results import serial_thumbnail
from horreo.access.web.urls import link
from horreo.core.errors import UsageError
from horreo.core.jsontext import Json
from horreo.storage.catalogue.queries import Item

routes = Blueprint("serials", __name__)

_UNDATED = "undated"


def serial_of(item: Item) -> Json | None:
    position = serial_position(item)
    if not (position.serial and (key := folded(position.serial))):
        return None
    url = link("serials.serial", key=key, year=(position.issued or "")[:4])
    return {"title": position.serial, "url": None if item.withdrawn else url}  # withdrawn issues are on no calendar


@page(routes, "/serials", "serials.html")
def listing() -> Json:
    store, public, paging = context().store, context().public, paginate(20)
    rows = [
        asdict(one) | {"url": link("serials.serial", key=one.key), "thumbnail": serial_thumbnail(one.key)}
        for one in serials(store, public, paging.offset, paging.limit)
    ]
    return {"serials": paging.to_json(serial_count(store, public), rows)}


@page(routes, "/serials/<name:key>", "serial.html")
def serial(key: str) -> Json:
    try:
        stored = holdings(context().store, key, context().public)
    except UsageError as error:
        raise not_found() from error
    years = _years(stored)
    year, day = request.args.get("year") or next(iter(years), ""), request.args.get("day", "")
    if year not in years:
        raise not_found()
    issues = [asdict(issue) | {"url": link("item.item", item_id=issue.id)} for issue in years[year]]
    days: dict[str, list[str]] = {}
    for issue in issues:
        days.setdefault(issue["date"] or _UNDATED, []).append(issue["url"])
    gaps = [gap for gap in stored.gaps if gap.after[:4] <= year <= gap.before[:4]]
    listed = [issue for issue in issues if day in ("", issue["date"])]
    issue_page, gap_page = paginate(25), paginate(12, "gaps")
    return {
        "serial": asdict(stored.serial),
        "together": stored.together,
        "missing": sum(gap.missing for gap in stored.gaps),
        "frequencies": [asdict(frequency) for frequency in stored.frequencies],
        "shares": [asdict(share) for share in stored.shares],
        "years": [
            {"year": name, "issues": len(in_year), "url": link("serials.serial", key=stored.serial.key, year=name)}
            for name, in_year in years.items()
        ],
        "year": year,
        "day": day,
        "days": days,
        "due": [date for gap in gaps for date in gap.dates if date.startswith(year)],
        "gaps": gap_page.to_json(len(gaps), [asdict(gap) for gap in gap_page.select(gaps)]),
        "issues": issue_page.to_json(len(listed), issue_page.select(listed)),
    }


def _years(stored: Holdings) -> dict[str, list[Issue]]:
    """Return the issues by year, including empty years in which issues were due."""
    due = {date[:4] for gap in stored.gaps for date in gap.dates}
    years = {year: stored.years.get(int(year), []) for year in sorted(due | {f"{year:04}" for year in stored.years})}
    return years | ({_UNDATED: stored.undated} if stored.undated else {})
