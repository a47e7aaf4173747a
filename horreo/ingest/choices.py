"""How a run examines files: by what the caller asks, else by the repository's settings."""

import os
from pathlib import Path

from horreo.characterise import identify
from horreo.characterise.methods import Methods
from horreo.config.settings import IdentifierName
from horreo.core.schemas.search import find_schemas
from horreo.storage.store import Store, schema_folder


def choose_methods(
    identifier: IdentifierName | None, signatures: str | os.PathLike[str] | None, deep: bool, store: Store | None = None
) -> Methods:
    file = Path(os.path.abspath(signatures)) if signatures else None
    if store and not file:
        identifier = identifier or store.settings.identifier
        file = store.root / store.settings.signatures if store.settings.signatures and identifier == "fido" else None
    methods = Methods(identifier or "fido", file, deep, find_schemas(*([schema_folder(store.root)] if store else [])))
    identify.identifier(methods)  # a wrong choice is said once, before any file is read
    return methods
