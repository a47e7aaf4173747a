"""Assemble the Flask application from its blueprints."""

from typing import TYPE_CHECKING

from flask import Flask

from horreo.access.web import errors, security
from horreo.access.web.request_context import WebSite, context
from horreo.access.web.template_helpers import configure_jinja
from horreo.access.web.urls import FilePathConverter, IdConverter, route_on_raw_path
from horreo.access.web.views import deliveries, downloads, home, iiif, item, oai, page_viewer, previews, search, serials

if TYPE_CHECKING:
    from wsgiref.types import WSGIApplication

_VIEWS = (home, deliveries, search, serials, item, page_viewer, previews, downloads, iiif, oai)


def application(site: WebSite) -> "WSGIApplication":
    app = Flask(__package__)
    app.extensions["horreo"] = site
    app.url_map.merge_slashes = False
    app.url_map.converters.update(name=IdConverter, file=FilePathConverter)
    configure_jinja(app.jinja_env)
    for module in (security, errors, *_VIEWS):
        app.register_blueprint(module.routes)
    app.teardown_request(lambda _: context().resources.close())
    return route_on_raw_path(app, site.setup.prefix)
