"""Whatever goes wrong becomes a page, or JSON, that says so. Only staff are told of paths and causes."""

import logging

from flask import Blueprint, Response, redirect, render_template, request
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response as Reply

from horreo.access.web.auth import PAUSE, TooManyTriesError
from horreo.access.web.request_context import visit
from horreo.core import jsontext
from horreo.core.errors import HorreoError
from horreo.core.phrases import phrase
from horreo.core.safe_names import printable
from horreo.storage.retrieve import NoIntactCopyError

routes = Blueprint("errors", __name__)
log = logging.getLogger("horreo")


class Refusal(Exception):
    def __init__(self, status: int, message: str, instead: str | None = None) -> None:
        super().__init__(message)
        self.status, self.message, self.instead = status, message, instead


def absent() -> Refusal:
    """The one answer for what is not there and for what the visitor may not see."""
    return Refusal(404, phrase("There is nothing at this address, or it is not open to you."))


def is_for_program() -> bool:
    return request.path.split("/")[1] in ("api", "iiif")


def _refusal(error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case HTTPException(code=404):
            return absent()
        case HTTPException():
            return Refusal(error.code or 400, phrase("The site cannot answer a request of this kind."))
        case TooManyTriesError():
            return Refusal(429, phrase("Too many wrong passwords. Wait a minute, and try again."))
        case NoIntactCopyError():
            log.error("No sound copy could be read for %s. Run `horreo audit --repair`.", printable(request.path))
            return Refusal(503, phrase("No sound copy of this could be read. The archive must audit and repair it."))
        case HorreoError():
            log.error("%s", printable(str(error)))
            return Refusal(503, str(error) if visit().staff else phrase("The archive cannot be read just now."))
    log.error("Could not answer %s. Please report this.", printable(request.path), exc_info=error)
    return Refusal(500, phrase("Something went wrong. The server's log has the cause."))


@routes.app_errorhandler(Exception)
def _explain(error: Exception) -> Reply:
    refusal = _refusal(error)
    if refusal.instead:
        return redirect(refusal.instead, 303)
    if is_for_program():
        said = {"status": refusal.status, "error": visit().language.say(refusal.message)}
        response = Response(jsontext.line(said), refusal.status, mimetype="application/json")
    else:
        response = Response(render_template("error.html", refusal=refusal), refusal.status)
    if refusal.status == 401:
        response.headers["WWW-Authenticate"] = 'Basic realm="Horreo", charset="UTF-8"'
    elif refusal.status == 429:
        response.headers["Retry-After"] = str(PAUSE)
    elif refusal.status == 405 and isinstance(error, HTTPException):
        response.headers["Allow"] = dict(error.get_headers())["Allow"]
    return response
