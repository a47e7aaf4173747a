"""Hold the state of one request: the site, the visitor's role and language, and a snapshot of the catalogue."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import cast

from flask import current_app, g, request

from horreo.access.web.auth import Authenticator
from horreo.access.web.preview_cache import PreviewCache
from horreo.access.web.site_settings import SiteSettings
from horreo.core.translate import ENGLISH, Language, language, languages
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.repository_folder import Store

LANGUAGE_COOKIE = "horreo-lang"


@dataclass(frozen=True)
class WebSite:
    store: Store
    setup: SiteSettings
    auth: Authenticator
    cache: PreviewCache


class RequestContext:
    def __init__(self, site: WebSite) -> None:
        self.site, self.store, self.resources = site, site.store, ExitStack()
        self.staff = False  # until `security` has authenticated the request

    @property
    def public(self) -> bool:
        return not self.staff

    @cached_property
    def db(self) -> Db:
        return self.resources.enter_context(reading(self.store))

    @cached_property
    def language(self) -> Language:
        """Return the language chosen in the URL or the cookie, or else the browser's preferred language."""
        known = languages()
        accepted = (code.lower().partition("-")[0] for code, quality in request.accept_languages if quality)
        candidates = (request.args.get("lang"), request.cookies.get(LANGUAGE_COOKIE), *accepted)
        return language(next((code for code in candidates if code and code in known), ENGLISH))

    @property
    def base(self) -> str:
        """Return the site's absolute URL, with no trailing slash."""
        return self.site.setup.url or request.host_url.rstrip("/")

    def absolute_url(self, path: str) -> str:
        return self.base + path.removeprefix(request.script_root)


def context() -> RequestContext:
    if "context" not in g:
        g.context = RequestContext(current_app.extensions["horreo"])
    return cast(RequestContext, g.context)
