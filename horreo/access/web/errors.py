"""Turn any error into an HTML page or a JSON response. Only staff see paths and causes."""

import logging

from flask import Blueprint, Response, redirect, render_template, request
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response as Reply

from horreo.access.web.auth import LOCKOUT_SECONDS, TooManyAttemptsError
from horreo.access.web.request_context import context
from horreo.core import jsontext
from horreo.core.errors import HorreoError
from horreo.core.safe_names import printable
from horreo.core.translatable import phrase
from horreo.storage.retrieve import NoIntactCopyError

routes = Blueprint("errors", __name__)
log = logging.getLogger("horreo")


class HttpError(Exception):
    def __init__(self, status: int, message: str, redirect_to: str | None = None) -> None:
        super().__init__(message)
        self.status, self.message, self.redirect_to = status, message, redirect_to


def not_found() -> HttpError:
    """Return the 404 error. Missing and forbidden things get the same one, so that a visitor cannot tell them apart."""
    return HttpError(404, phrase("There is nothing at this address, or it is not open to you."))


def wants_json() -> bool:
    return request.path.split("/")[1] in ("api", "iiif")


def _to_http_error(error: Exception) -> HttpError:
    match error:
        case HttpError():
            return error
        case HTTPException(code=404):
            return not_found()
        case HTTPException():
            return HttpError(error.code or 400, phrase("The site cannot answer a request of this kind."))
        case TooManyAttemptsError():
            return HttpError(429, phrase("Too many wrong passwords. Wait a minute, and try again."))
        case NoIntactCopyError():
            log.error("No intact copy could be read for %s. Run `horreo audit --repair`.", printable(request.path))
            return HttpError(503, phrase("No intact copy of this could be read. The archive must audit and repair it."))
        case HorreoError():
            log.error("%s", printable(str(error)))
            return HttpError(503, str(error) if context().staff else phrase("The archive cannot be read just now."))
    log.error("Could not answer %s. Please report this.", printable(request.path), exc_info=error)
    return HttpError(500, phrase("Something went wrong. The server's log has the cause."))


@routes.app_errorhandler(Exception)
def _handle_error(error: Exception) -> Reply:
    http_error = _to_http_error(error)
    if http_error.redirect_to:
        return redirect(http_error.redirect_to, 303)
    if wants_json():
        body = {"status": http_error.status, "error": context().language.translate(http_error.message)}
        response = Response(jsontext.line(body), http_error.status, mimetype="application/json")
    else:
        response = Response(render_template("error.html", http_error=http_error), http_error.status)
    if http_error.status == 401:
        response.headers["WWW-Authenticate"] = 'Basic realm="Horreo", charset="UTF-8"'
    elif http_error.status == 429:
        response.headers["Retry-After"] = str(LOCKOUT_SECONDS)
    elif http_error.status == 405 and isinstance(error, HTTPException):
        response.headers["Allow"] = dict(error.get_headers())["Allow"]
    return response
