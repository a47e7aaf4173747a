"""Listening, until told to stop."""

import logging
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from horreo.access import oai, search
from horreo.access.web.auth import Door
from horreo.access.web.preview_cache import Cache, user_folder
from horreo.access.web.site_settings import Setup
from horreo.core.errors import HorreoError, UnfinishedError, missing_extra, reason
from horreo.storage.catalogue.sessions import reading
from horreo.storage.repository_folder import Store

_THREADS = 16
_LARGEST_REQUEST = 64 << 10  # a password, or OAI-PMH's arguments


def serve(
    store: Store, setup: Setup, port: int, cache: Path | None, cache_mb: int, tell: Callable[[str], None]
) -> None:
    """`tell` is given the address, once it answers."""
    try:
        from waitress.server import create_server

        from horreo.access.web.application import application
        from horreo.access.web.request_context import Site
    except ModuleNotFoundError as error:
        raise missing_extra("web", "The web catalogue") from error
    site = Site(store, setup, Door(setup.password), Cache(cache or user_folder(), cache_mb * 10**6, store.root))
    with reading(store):  # storage that is offline is better told of here than on every page
        pass
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page of thumbnails always makes a queue
    with _listen(setup.host, port) as listener:
        server = create_server(
            application(site),
            sockets=[listener],
            threads=_THREADS,
            ident="Horreo",
            max_request_body_size=_LARGEST_REQUEST,
            clear_untrusted_proxy_headers=False,  # never trusted: they only show that there is a proxy
        )
        host, port = listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        for index in (search.update, oai.bring_level):
            threading.Thread(target=_prepare, args=(index, store), daemon=True).start()
        with suppress(KeyboardInterrupt):
            tell(f"http://{f'[{host}]' if ':' in host else host}:{port}{setup.prefix}/")
            server.run()


def _prepare(index: Callable[[Store], object], store: Store) -> None:
    """So that the first visitor need not wait for it. That visitor would meet any error again, and tell of it."""
    with suppress(HorreoError):
        index(store)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = reason(error).partition(" (while")[0]
        raise UnfinishedError(
            f"Could not listen on {host}, port {port}: {cause}. Try another --port or --host."
        ) from error
