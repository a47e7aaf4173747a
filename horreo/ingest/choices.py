"""How a run examines files: by what the caller asks, else by the repository's settings."""

import os
from pathlib import Path

from horreo.characterise import identify
from horreo.characterise.clamd import Clamd, read_address
from horreo.characterise.options import Methods
from horreo.config.settings import LARGEST_SCAN_MB, USUAL_SCAN_MB, IdentifierName
from horreo.core.errors import UsageError
from horreo.core.schemas.locate import find_schemas
from horreo.storage.repository_folder import Store, schema_folder


def choose_methods(
    identifier: IdentifierName | None,
    signatures: str | os.PathLike[str] | None,
    deep: bool,
    store: Store | None = None,
    clamd: str | os.PathLike[str] | None = None,
    clamd_limit_mb: int | None = None,
) -> Methods:
    file = Path(os.path.abspath(signatures)) if signatures else None
    if store and not file:
        identifier = identifier or store.settings.identifier
        file = store.root / store.settings.signatures if store.settings.signatures and identifier == "fido" else None
    schemas = find_schemas(*([schema_folder(store.root)] if store else []))
    methods = Methods(identifier or "fido", file, deep, schemas, _choose_clamd(clamd, clamd_limit_mb, store))
    identify.identifier(methods)  # a wrong choice is said once, before any file is read
    if methods.clamd:
        methods.clamd.version()
    return methods


def _choose_clamd(address: str | os.PathLike[str] | None, limit_mb: int | None, store: Store | None) -> Clamd | None:
    if limit_mb is None:
        limit_mb = store.settings.clamd_limit_mb if store else USUAL_SCAN_MB
    if not 1 <= limit_mb <= LARGEST_SCAN_MB:
        raise UsageError(f"The limit for clamd is {limit_mb} MB, and must be from 1 to {LARGEST_SCAN_MB}.")
    if address:
        return Clamd(read_address(os.fspath(address), Path()), limit_mb << 20)
    if store and store.settings.clamd:
        return Clamd(read_address(store.settings.clamd, store.root), limit_mb << 20)
    return None
