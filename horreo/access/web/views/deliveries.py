"""What came and how it ended, with the report for each supplier. For staff."""

import re
from base64 import b64encode
from dataclasses import asdict, fields
from hashlib import sha256

from flask import Blueprint, Response

from horreo.access.web.errors import absent
from horreo.access.web.html_and_json import page, window
from horreo.access.web.request_context import visit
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
    """By their own times, since an import records them in any order."""
    order = "ORDER BY time DESC, rowid DESC"
    chosen = f"SELECT rowid FROM deliveries {order} LIMIT ? OFFSET ?"
    query = f"SELECT *, name AS bag, object AS record FROM deliveries WHERE rowid IN ({chosen}) {order}"
    return [
        {field.name: row[field.name] for field in fields(DeliverySummary)}
        | {"url": link("deliveries.delivery", name=row["id"])}
        for row in visit().db.execute(query, (limit, offset))
    ]


@page(routes, "/deliveries", "deliveries.html")
def listing() -> Json:
    part, (total,) = window(25), visit().db.execute("SELECT count(*) FROM deliveries").fetchone()
    return {"deliveries": part.of(total, newest(part.offset, part.limit))}


def _read(name: str) -> Delivery:
    if not (name.isascii() and visit().db.execute("SELECT 1 FROM deliveries WHERE id = ?", (name,)).fetchone()):
        raise absent()
    return read_delivery(visit().store, name)


@page(routes, "/deliveries/<name:name>", "delivery.html")
def delivery(name: str) -> Json:
    past, of_items, of_findings = _read(name), window(25, "items"), window(25, "findings")
    trusted = is_trusted(past.findings)
    found = [one for group in findings.grouped(past.findings) for one in group]
    items = [
        asdict(item)
        | {
            "standing": summary.supplier_status(item, True, trusted),
            "url": link("item.item", item_id=item.id) if queries.find_item(visit().db, item.id) else None,
        }
        for item in of_items.cut(sorted(past.items, key=lambda item: not item.errors))
    ]
    told = [
        vars(one) | {"found": findings.detail(one), "advice": findings.advice(one)} for one in of_findings.cut(found)
    ]
    plain = ("id", "bag", "time", "outcome", "profile", "operator", "supplier", "contracts")
    return {key: getattr(past, key) for key in plain} | {
        "verdict": summary.verdict(past, True),
        "extent": summary.extent(past),
        "waivers": [asdict(waiver) for waiver in past.waivers],
        "report": link("deliveries.report", name=name),
        "sheet": link("deliveries.sheet", name=name),
        "findings": of_findings.of(len(found), told),
        "items": of_items.of(len(past.items), items),
    }


@routes.get("/deliveries/<name:name>/report.html")
def report(name: str) -> Response:
    """The very file that the supplier is sent, so it brings its own style and pictures."""
    html = html_report([_read(name)], visit().language.code)
    style = re.findall("<style>(.*?)</style>", html, re.DOTALL)[0]
    policy = f"{POLICY}; img-src data:; style-src 'sha256-{b64encode(sha256(style.encode()).digest()).decode()}'"
    return Response(html, headers={"Content-Security-Policy": policy})


@routes.get("/deliveries/<name:name>/report.csv")
def sheet(name: str) -> Response:
    past = _read(name)
    return attach(Response(csv_report([past], visit().language.code), mimetype="text/csv"), f"{past.bag}.csv")
