"""What every request passes on its way in, and every reply on its way out."""

from flask import Blueprint, Response, redirect, render_template, request, url_for
from werkzeug.wrappers import Response as Reply

from horreo.access.web.auth import SHIFT
from horreo.access.web.errors import Refusal, is_for_program
from horreo.access.web.request_context import LANGUAGE_COOKIE, visit
from horreo.access.web.site_settings import is_loopback
from horreo.access.web.urls import here
from horreo.core.phrases import phrase

routes = Blueprint("guard", __name__)

POLICY = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": f"{POLICY}; img-src 'self'; style-src 'self'; script-src 'self'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",  # rights can change, and staff see more
}
_OF_PROXIES = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP", "Via")


def _cookie() -> str:
    """Browsers share cookies among the ports of a host."""
    return f"horreo-staff-{visit().store.settings.id[:8]}"


def _is_from_this_machine() -> bool:
    """A proxy here makes everyone look local. Most say that they are one, or speak HTTP/1.0, as no browser does."""
    relayed = any(name in request.headers for name in _OF_PROXIES) or request.environ["SERVER_PROTOCOL"] == "HTTP/1.0"
    return is_loopback(request.remote_addr or "") and not relayed


@routes.before_app_request
def _enter() -> Response | None:
    site = visit().site
    if not site.setup.answers_to(request.headers.get("Host", "")):
        said = "This site does not answer to that name. Its operator can add one with --url or --allow-host.\n"
        return Response(said, 400, mimetype="text/plain")
    if site.setup.password is None:
        visit().staff = _is_from_this_machine()
    elif site.door.knows(request.cookies.get(_cookie(), "")):
        visit().staff = True
    elif (given := request.authorization) and given.type == "basic":
        visit().staff = site.door.opens(given.password or "", request.remote_addr or "")
        if not visit().staff:
            raise Refusal(401, phrase("That is not the password."))
    return None


@routes.after_app_request
def _leave(response: Response) -> Response:
    visit().opened.close()  # a slow download must not hold the catalogue
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if request.args.get("lang") == (code := visit().language.code) and response.mimetype == "text/html":
        response.set_cookie(LANGUAGE_COOKIE, code, 365 * 86_400, path=request.script_root or "/", samesite="Lax")
    return response


def require_staff() -> None:
    if not visit().staff:
        can_sign_in = visit().site.setup.password is not None
        to = url_for("guard.sign_in", next=here()) if can_sign_in and not is_for_program() else None
        raise Refusal(401 if can_sign_in else 403, phrase("This page is for the archive's staff."), to)


def share(response: Response) -> None:
    """Let viewers on other sites read it. Only for what anyone may see."""
    response.headers.update({"Access-Control-Allow-Origin": "*", "Cross-Origin-Resource-Policy": "cross-origin"})


def _onward() -> str:
    """Only ever a page of this site."""
    wanted, root = request.values.get("next", ""), f"{request.script_root}/"
    plain = wanted.isascii() and wanted.isprintable() and "\\" not in wanted
    return wanted if plain and wanted.startswith(root) and not wanted.startswith("//") else root


@routes.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> Reply | tuple[str, int]:
    site, tried = visit().site, request.method == "POST"
    if site.setup.password is None or visit().staff:
        return redirect(_onward(), 303)
    if tried and site.door.opens(request.form.get("password", ""), request.remote_addr or ""):
        response, secure = redirect(_onward(), 303), visit().base.startswith("https:")
        path = request.script_root or "/"
        response.set_cookie(_cookie(), site.door.admit(), SHIFT, None, path, None, secure, True, "Lax")
        return response
    return render_template("sign-in.html", wrong=tried, onward=_onward()), 403 if tried else 200


@routes.post("/sign-out")
def sign_out() -> Reply:
    response = redirect(f"{request.script_root}/", 303)
    if token := request.cookies.get(_cookie()):
        visit().site.door.dismiss(token)
        response.delete_cookie(_cookie(), request.script_root or "/")
    return response
