"""Check each request's host and credentials, add security headers to each response, and sign staff in and out."""

from flask import Blueprint, Response, redirect, render_template, request, url_for
from werkzeug.wrappers import Response as Reply

from horreo.access.web.auth import SESSION_SECONDS
from horreo.access.web.errors import HttpError, wants_json
from horreo.access.web.request_context import LANGUAGE_COOKIE, context
from horreo.access.web.site_settings import is_loopback
from horreo.access.web.urls import current_url
from horreo.core.translatable import phrase

routes = Blueprint("security", __name__)

POLICY = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": f"{POLICY}; img-src 'self'; style-src 'self'; script-src 'self'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",  # rights can change, and staff see more
}
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP", "Via")


def _cookie_name() -> str:
    """Return the session cookie's name. It is unique to the repository, as browsers share cookies across ports."""
    return f"horreo-staff-{context().store.settings.id[:8]}"


def _is_from_this_machine() -> bool:
    """Return whether the client is local and no proxy. Most proxies add a header or, unlike browsers, use HTTP/1.0."""
    is_http_1_0 = request.environ["SERVER_PROTOCOL"] == "HTTP/1.0"
    is_proxy = is_http_1_0 or any(name in request.headers for name in _PROXY_HEADERS)
    return is_loopback(request.remote_addr or "") and not is_proxy


@routes.before_app_request
def _check_request() -> Response | None:
    site = context().site
    if not site.setup.accepts_host(request.headers.get("Host", "")):
        message = "This site does not accept that host name. Its operator can add it with --url or --allow-host.\n"
        return Response(message, 400, mimetype="text/plain")
    if site.setup.password is None:
        context().staff = _is_from_this_machine()
    elif site.auth.has_session(request.cookies.get(_cookie_name(), "")):
        context().staff = True
    elif (credentials := request.authorization) and credentials.type == "basic":
        context().staff = site.auth.check_password(credentials.password or "", request.remote_addr or "")
        if not context().staff:
            raise HttpError(401, phrase("That is not the password."))
    return None


@routes.after_app_request
def _finish_response(response: Response) -> Response:
    context().resources.close()  # a slow download must not keep the catalogue open
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if request.args.get("lang") == (code := context().language.code) and response.mimetype == "text/html":
        response.set_cookie(LANGUAGE_COOKIE, code, 365 * 86_400, path=request.script_root or "/", samesite="Lax")
    return response


def require_staff() -> None:
    if not context().staff:
        can_sign_in = context().site.setup.password is not None
        to = url_for("security.sign_in", next=current_url()) if can_sign_in and not wants_json() else None
        raise HttpError(401 if can_sign_in else 403, phrase("This page is for the archive's staff."), to)


def allow_cross_origin(response: Response) -> None:
    """Allow viewers on other sites to read a response. Use this only for public content."""
    response.headers.update({"Access-Control-Allow-Origin": "*", "Cross-Origin-Resource-Policy": "cross-origin"})


def _next_url() -> str:
    """Return the URL to go to after signing in, which is always a page of this site."""
    target, root = request.values.get("next", ""), f"{request.script_root}/"
    plain = target.isascii() and target.isprintable() and "\\" not in target
    return target if plain and target.startswith(root) and not target.startswith("//") else root


@routes.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> Reply | tuple[str, int]:
    site, tried = context().site, request.method == "POST"
    if site.setup.password is None or context().staff:
        return redirect(_next_url(), 303)
    if tried and site.auth.check_password(request.form.get("password", ""), request.remote_addr or ""):
        response, secure = redirect(_next_url(), 303), context().base.startswith("https:")
        name, token, path = _cookie_name(), site.auth.start_session(), request.script_root or "/"
        response.set_cookie(name, token, SESSION_SECONDS, path=path, secure=secure, httponly=True, samesite="Lax")
        return response
    return render_template("sign-in.html", wrong=tried, next_url=_next_url()), 403 if tried else 200


@routes.post("/sign-out")
def sign_out() -> Reply:
    response = redirect(f"{request.script_root}/", 303)
    if token := request.cookies.get(_cookie_name()):
        context().site.auth.end_session(token)
        response.delete_cookie(_cookie_name(), request.script_root or "/")
    return response
