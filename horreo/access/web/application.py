"""The parts, put together."""

from typing import TYPE_CHECKING

from flask import Flask

from horreo.access.web import (
    dashboard,
    deliveries,
    downloads,
    errors,
    guard,
    harvest,
    iiif,
    item,
    previews,
    search,
    serials,
    viewer,
)
from horreo.access.web.addresses import FilePath, Name, undecoded
from horreo.access.web.rendering import equip
from horreo.access.web.visit import Site, visit

if TYPE_CHECKING:
    from wsgiref.types import WSGIApplication

_PARTS = (guard, errors, dashboard, deliveries, search, serials, item, viewer, previews, downloads, iiif, harvest)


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
