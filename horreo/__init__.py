"""Horreo is a preservation repository for digitised collections.

The names in `__all__` are the public API. Every module below this one is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from horreo.core.errors import DamageError, HorreoError, UnfinishedError, UsageError
from horreo.core.version import VERSION as __version__

if TYPE_CHECKING:
    from horreo.access.holdings import Holdings, Serial
    from horreo.access.search import Results
    from horreo.api import Repository, check, rebuild, write_report
    from horreo.core.findings import Finding
    from horreo.export.run import Export
    from horreo.imports.result import Import
    from horreo.ingest.outcome import Delivery, ItemOutcome
    from horreo.ingest.waivers import Waiver
    from horreo.migrate.run import Migration
    from horreo.storage.audit.run import Audit
    from horreo.storage.catalogue.queries import Item
    from horreo.storage.rebuild.run import Rebuild
    from horreo.storage.replication.run import Replication
    from horreo.storage.status import Status

__all__ = [
    "Audit",
    "DamageError",
    "Delivery",
    "Export",
    "Finding",
    "Holdings",
    "HorreoError",
    "Import",
    "Item",
    "ItemOutcome",
    "Migration",
    "Rebuild",
    "Replication",
    "Repository",
    "Results",
    "Serial",
    "Status",
    "UnfinishedError",
    "UsageError",
    "Waiver",
    "__version__",
    "check",
    "rebuild",
    "write_report",
]

_MODULES = {
    "Audit": "storage.audit.run",
    "Delivery": "ingest.outcome",
    "Export": "export.run",
    "Finding": "core.findings",
    "Holdings": "access.holdings",
    "Import": "imports.result",
    "Item": "storage.catalogue.queries",
    "ItemOutcome": "ingest.outcome",
    "Migration": "migrate.run",
    "Rebuild": "storage.rebuild.run",
    "Replication": "storage.replication.run",
    "Repository": "api",
    "Results": "access.search",
    "Serial": "access.holdings",
    "Status": "storage.status",
    "Waiver": "ingest.waivers",
    "check": "api",
    "rebuild": "api",
    "write_report": "api",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that `horreo --help` does not wait for lxml and pydantic.
        if name not in _MODULES:
            raise AttributeError(f"module 'horreo' has no attribute {name!r}")
        return getattr(import_module(f"horreo.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
