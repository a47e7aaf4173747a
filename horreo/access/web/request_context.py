"""What every page has at hand: the site, who is asking, and one steady view of the catalogue."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import cast

from flask import current_app, g, request

from horreo.access.web.auth import Door
from horreo.access.web.preview_cache import Cache
from horreo.access.web.site_settings import Setup
from horreo.core.translate import ENGLISH, Language, language, languages
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.repository_folder import Store

LANGUAGE_COOKIE = "horreo-lang"


@dataclass(frozen=True)
class Site:
    store: Store
    setup: Setup
    door: Door
    cache: Cache


class Visit:
    def __init__(self, site: Site) -> None:
        self.site, self.store, self.opened = site, site.store, ExitStack()
        self.staff = False  # until the door has been passed

    @property
    def public(self) -> bool:
        return not self.staff

    @cached_property
    def db(self) -> Db:
        return self.opened.enter_context(reading(self.store))

    @cached_property
    def language(self) -> Language:
        """The one chosen, now or before; else the browser's."""
        known = languages()
        liked = (code.lower().partition("-")[0] for code, quality in request.accept_languages if quality)
        wanted = (request.args.get("lang"), request.cookies.get(LANGUAGE_COOKIE), *liked)
        return language(next((code for code in wanted if code and code in known), ENGLISH))

    @property
    def base(self) -> str:
        """The site's whole address, with no slash at the end."""
        return self.site.setup.url or request.host_url.rstrip("/")

    def whole(self, address: str) -> str:
        return self.base + address.removeprefix(request.script_root)


def visit() -> Visit:
    if "visit" not in g:
        g.visit = Visit(current_app.extensions["horreo"])
    return cast(Visit, g.visit)
