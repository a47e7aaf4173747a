"""Serve the staff's list of deliveries, each delivery's page, and its report for the supplier."""

import re
from base64 import b64encode
from dataclasses import asdict, fields
from hashlib import sha256

from flask import Blueprint, Response

from horreo.access.web.errors import not_found
from horreo.access.web.html_and_json import page, paginate
from horreo.access.web.request_context import context
from horreo.access.web.security import POLICY, require_staff
from horreo.access.web.urls import link
from horreo.access.web.views.downloads import attach
from horreo.core import findings
from horreo.core.jsontext import Json
from horreo.ingest.delivery_record import read_delivery
from horreo.ingest.outcome import Delivery, is_trusted
from horreo.report import summary
from horreo.report.csv_report import csv_report
from horreo.report.html_report import html_report
from horreo.storage.catalogue import queries
from horreo.storage.deliveries import DeliverySummary

routes = Blueprint("deliveries", __name__)
routes.before_request(require_staff)


def newest(offset: int, limit: int) -> list[Json]:
    """Return deliveries by their own time, the newest first. An import may have recorded them in any order."""
    order = "ORDER BY time DESC, rowid DESC"
    chosen = f"SELECT rowid FROM deliveries {order} LIMIT ? OFFSET ?"
    query = f"SELECT *, name AS bag, object AS record FROM deliveries WHERE rowid IN ({chosen}) {order}"
    return [
        {field.name: row[field.name] for field in fields(DeliverySummary)}
        | {"url": link("deliveries.delivery", name=row["id"])}
        for row in context().db.execute(query, (limit, offset))
    ]


@page(routes, "/deliveries", "deliveries.html")
def listing() -> Json:
    paging, (total,) = paginate(25), context().db.execute("SELECT count(*) FROM deliveries").fetchone()
    return {"deliveries": paging.to_json(total, newest(paging.offset, paging.limit))}


def _read(name: str) -> Delivery:
    if not (name.isascii() and context().db.execute("SELECT 1 FROM deliveries WHERE id = ?", (name,)).fetchone()):
        raise not_found()
    return read_delivery(context().store, name)


@page(routes, "/deliveries/<name:name>", "delivery.html")
def delivery(name: str) -> Json:
    record, item_page, finding_page = _read(name), paginate(25, "items"), paginate(25, "findings")
    trusted = is_trusted(record.findings)
    all_findings = [one for group in findings.grouped(record.findings) for one in group]
    items = [
        asdict(item)
        | {
            "standing": summary.supplier_status(item, storing=True, trusted=trusted),
            "url": link("item.item", item_id=item.id) if queries.find_item(context().db, item.id) else None,
        }
        for item in item_page.select(sorted(record.items, key=lambda item: not item.errors))
    ]
    selected = finding_page.select(all_findings)
    rows = [vars(one) | {"found": findings.detail(one), "advice": findings.advice(one)} for one in selected]
    keys = ("id", "bag", "time", "outcome", "profile", "operator", "supplier", "contracts")
    return {key: getattr(record, key) for key in keys} | {
        "verdict": summary.verdict(record, storing=True),
        "extent": summary.extent(record),
        "waivers": [asdict(waiver) for waiver in record.waivers],
        "report": link("deliveries.report", name=name),
        "sheet": link("deliveries.sheet", name=name),
        "findings": finding_page.to_json(len(all_findings), rows),
        "items": item_page.to_json(len(record.items), items),
    }


@routes.get("/deliveries/<name:name>/report.html")
def report(name: str) -> Response:
    """Serve the same file that the supplier receives. Its style and images are inline, so it needs its own policy."""
    html = html_report([_read(name)], context().language.code)
    style = re.findall("<style>(.*?)</style>", html, re.DOTALL)[0]
    policy = f"{POLICY}; img-src data:; style-src 'sha256-{b64encode(sha256(style.encode()).digest()).decode()}'"
    return Response(html, headers={"Content-Security-Policy": policy})


@routes.get("/deliveries/<name:name>/report.csv")
def sheet(name: str) -> Response:
    record = _read(name)
    return attach(Response(csv_report([record], context().language.code), mimetype="text/csv"), f"{record.bag}.csv")
