"""Run the web catalogue under the waitress server."""

import logging
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from horreo.access import oai, search
from horreo.access.web.auth import Authenticator
from horreo.access.web.preview_cache import PreviewCache, default_folder
from horreo.access.web.site_settings import SiteSettings
from horreo.core.errors import HorreoError, UnfinishedError, missing_extra, reason
from horreo.storage.catalogue.sessions import reading
from horreo.storage.repository_folder import Store

_THREADS = 16
_MAX_REQUEST_BYTES = 64 << 10  # enough for a password or for OAI-PMH arguments


def serve(
    store: Store, setup: SiteSettings, *, port: int, cache: Path | None, cache_mb: int, on_ready: Callable[[str], None]
) -> None:
    """Serve until interrupted. Call `on_ready` with the URL once the server is listening."""
    try:
        from waitress.server import create_server

        from horreo.access.web.application import application
        from horreo.access.web.request_context import WebSite
    except ModuleNotFoundError as error:
        raise missing_extra("web", "The web catalogue") from error
    previews = PreviewCache(cache or default_folder(), cache_mb * 10**6, store.root)
    site = WebSite(store, setup, Authenticator(setup.password), previews)
    with reading(store):  # report offline storage now, rather than on every page
        pass
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page of thumbnails always makes a queue
    with _listen(setup.host, port) as listener:
        server = create_server(
            application(site),
            sockets=[listener],
            threads=_THREADS,
            ident="Horreo",
            max_request_body_size=_MAX_REQUEST_BYTES,
            clear_untrusted_proxy_headers=False,  # they are never trusted, but they reveal that there is a proxy
        )
        host, port = listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        for update in (search.update, oai.update_index):
            threading.Thread(target=_warm_up, args=(update, store), daemon=True).start()
        with suppress(KeyboardInterrupt):
            on_ready(f"http://{f'[{host}]' if ':' in host else host}:{port}{setup.prefix}/")
            server.run()


def _warm_up(update: Callable[[Store], object], store: Store) -> None:
    """Update an index so that the first visitor need not wait. An error is ignored: the request will report it."""
    with suppress(HorreoError):
        update(store)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = reason(error).partition(" (while")[0]
        message = f"Could not listen on {host}, port {port}: {cause}. Try another --port or --host."
        raise UnfinishedError(message) from error
