"""Identify a file's format in PRONOM, with fido or siegfried."""

from functools import cache
from pathlib import Path

from horreo.characterise.identify.base import FormatIdentifier
from horreo.characterise.identify.fido import Fido
from horreo.characterise.identify.siegfried import Siegfried
from horreo.characterise.options import CharacterisationOptions
from horreo.core.errors import UsageError


def identifier(options: CharacterisationOptions) -> FormatIdentifier:
    """Return the identifier that the options name. Raise UsageError if it cannot be used."""
    return _identifier(options.identifier, options.signatures)


@cache
def _identifier(name: str, signatures: Path | None) -> FormatIdentifier:
    if name == "fido":
        return Fido(signatures)
    if name != "siegfried":
        raise UsageError(f"There is no identifier `{name}`. Use fido or siegfried.")
    if signatures:
        raise UsageError("A signature file is for fido; siegfried has its own signatures. Leave out one of the two.")
    return Siegfried()
