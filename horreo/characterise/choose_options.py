"""Choose a run's characterisation options from the caller's arguments and the repository's settings."""

import os
from pathlib import Path

from horreo.characterise import identify
from horreo.characterise.clamd import Clamd, parse_address
from horreo.characterise.options import CharacterisationOptions
from horreo.config.settings import DEFAULT_SCAN_MB, MAX_SCAN_MB, IdentifierName, Settings
from horreo.core.errors import UsageError
from horreo.core.schemas.locate import find_schemas, schema_folder


def choose_options(
    settings: Settings | None = None,
    root: Path = Path(),
    *,
    identifier: IdentifierName | None = None,
    signatures: str | os.PathLike[str] | None = None,
    deep: bool = False,
    clamd: str | os.PathLike[str] | None = None,
    clamd_limit_mb: int | None = None,
) -> CharacterisationOptions:
    """Combine the caller's arguments with the settings of the repository in `root`, and check that they work."""
    file = Path(os.path.abspath(signatures)) if signatures else None
    if settings and not file:
        identifier = identifier or settings.identifier
        file = root / settings.signatures if settings.signatures and identifier == "fido" else None
    schemas = find_schemas(*([schema_folder(root)] if settings else []))
    if clamd_limit_mb is None:
        clamd_limit_mb = settings.clamd_limit_mb if settings else DEFAULT_SCAN_MB
    if not 1 <= clamd_limit_mb <= MAX_SCAN_MB:
        raise UsageError(f"The limit for clamd is {clamd_limit_mb} MB, and must be from 1 to {MAX_SCAN_MB}.")
    address, base = (os.fspath(clamd), Path()) if clamd else (settings.clamd if settings else None, root)
    scanner = Clamd(parse_address(address, base), clamd_limit_mb << 20) if address else None
    options = CharacterisationOptions(identifier or "fido", signatures=file, deep=deep, schemas=schemas, clamd=scanner)
    identify.identifier(options)  # a wrong choice is reported once, before any file is read
    if scanner:
        scanner.version()
    return options
