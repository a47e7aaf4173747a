"""Horreo, a preservation repository for digitised collections.

The names in `__all__` are the public API. Every module below this one is internal and may change.
"""

from typing import TYPE_CHECKING

from horreo.core.errors import DamageError, HorreoError, UnfinishedError, UsageError
from horreo.core.version import VERSION as __version__

if TYPE_CHECKING:
    from horreo.api import (
        Audit,
        Delivery,
        Export,
        Finding,
        Holdings,
        Import,
        Item,
        ItemOutcome,
        Rebuild,
        Replication,
        Repository,
        Results,
        Serial,
        Status,
        Waiver,
        check,
        rebuild,
        write_report,
    )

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

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that `horreo --help` does not wait for lxml and pydantic.
        if name not in __all__:
            raise AttributeError(f"module 'horreo' has no attribute {name!r}")
        from horreo import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return __all__
