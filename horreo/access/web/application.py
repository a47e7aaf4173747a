"""The parts, put together."""

from typing import TYPE_CHECKING

from flask import Flask

from horreo.access.web import errors, security
from horreo.access.web.request_context import Site, visit
from horreo.access.web.template_helpers import equip
from horreo.access.web.urls import FilePath, Name, undecoded
from horreo.access.web.views import (
    dashboard,
    deliveries,
    downloads,
    iiif,
    item,
    oai,
    page_viewer,
    previews,
    search,
    serials,
)

if TYPE_CHECKING:
    from wsgiref.types import WSGIApplication

_PARTS = (security, errors, dashboard, deliveries, search, serials, item, page_viewer, previews, downloads, iiif, oai)


def application(site: Site) -> "WSGIApplication":
    app = Flask(__package__)
    app.extensions["horreo"] = site
    app.url_map.merge_slashes = False
    app.url_map.converters.update(name=Name, file=FilePath)
    equip(app.jinja_env)
    for part in _PARTS:
        app.register_blueprint(part.routes)
    app.teardown_request(lambda _: visit().opened.close())
    return undecoded(app, site.setup.prefix)
