"""Build and match URLs that may contain any id or file name. Routes match the raw path, so %2F is no separator."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote, urlencode, urlsplit

from flask import request, url_for
from werkzeug.routing import BaseConverter, PathConverter

from horreo.access.url_ids import from_segment, to_segment
from horreo.core.safe_names import href

if TYPE_CHECKING:
    from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment


class IdConverter(BaseConverter):
    def to_python(self, value: str) -> str:
        return from_segment(value)

    def to_url(self, value: str) -> str:
        return to_segment(value)


class FilePathConverter(PathConverter):
    def to_python(self, value: str) -> str:
        return unquote(value, errors="surrogateescape")

    def to_url(self, value: str) -> str:
        return href(value)


def route_on_raw_path(application: "WSGIApplication", prefix: str) -> "WSGIApplication":
    """Wrap an application so that it routes on the undecoded path, whether or not a proxy has removed the prefix."""

    def call(environ: "WSGIEnvironment", start_response: "StartResponse") -> Iterable[bytes]:
        target = environ["REQUEST_URI"].partition("?")[0]
        path = quote(target if target.startswith("/") else urlsplit(target).path, "/%!", "latin-1")
        if f"{path}/".startswith(f"{prefix}/"):
            path = path.removeprefix(prefix)
        return application(environ | {"SCRIPT_NAME": prefix, "PATH_INFO": path or "/"}, start_response)

    return call


def link(endpoint: str, **values: Any) -> str:
    """Return an endpoint's URL, leaving out empty arguments."""
    return url_for(endpoint, **{name: value for name, value in values.items() if value not in (None, "")})


def current_url(prefix: str = "", **changes: object) -> str:
    """Return the current page's URL with some arguments changed. A value of None removes an argument."""
    values = request.args.to_dict() | {"lang": None} | changes
    query = urlencode({name: value for name, value in values.items() if value not in (None, "")})
    return f"{request.script_root}{prefix}/{request.path.lstrip('/')}{'?' if query else ''}{query}"
