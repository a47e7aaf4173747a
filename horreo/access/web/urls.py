"""Addresses that carry any id or file name. Routes are matched before the path is decoded, so %2F is no separator."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote, urlencode, urlsplit

from flask import request, url_for
from werkzeug.routing import BaseConverter, PathConverter

from horreo.access.url_ids import from_segment, to_segment
from horreo.core.safe_names import href

if TYPE_CHECKING:
    from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment


class Name(BaseConverter):
    def to_python(self, value: str) -> str:
        return from_segment(value)

    def to_url(self, value: str) -> str:
        return to_segment(value)


class FilePath(PathConverter):
    def to_python(self, value: str) -> str:
        return unquote(value, errors="surrogateescape")

    def to_url(self, value: str) -> str:
        return href(value)


def undecoded(application: "WSGIApplication", prefix: str) -> "WSGIApplication":
    """A proxy may pass the prefix on, or take it off."""

    def call(environ: "WSGIEnvironment", start_response: "StartResponse") -> Iterable[bytes]:
        target = environ["REQUEST_URI"].partition("?")[0]
        path = quote(target if target.startswith("/") else urlsplit(target).path, "/%!", "latin-1")
        if f"{path}/".startswith(f"{prefix}/"):
            path = path.removeprefix(prefix)
        return application(environ | {"SCRIPT_NAME": prefix, "PATH_INFO": path or "/"}, start_response)

    return call


def link(endpoint: str, **values: Any) -> str:
    """Without the arguments that say nothing."""
    return url_for(endpoint, **{name: value for name, value in values.items() if value not in (None, "")})


def here(prefix: str = "", **changes: object) -> str:
    """This page, with some arguments changed. None takes one out."""
    values = request.args.to_dict() | {"lang": None} | changes
    query = urlencode({name: value for name, value in values.items() if value not in (None, "")})
    return f"{request.script_root}{prefix}/{request.path.lstrip('/')}{'?' * bool(query)}{query}"
