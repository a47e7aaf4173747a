"""PRONOM identification. A module an identifier."""

from functools import cache
from pathlib import Path

from horreo.characterise.identify.base import UNKNOWN, FormatIdentifier, FormatMatch
from horreo.characterise.identify.fido import Fido
from horreo.characterise.identify.siegfried import Siegfried
from horreo.characterise.options import CharacterisationOptions
from horreo.core.errors import UsageError

__all__ = ["UNKNOWN", "FormatIdentifier", "FormatMatch", "identifier"]


def identifier(options: CharacterisationOptions) -> FormatIdentifier:
    """Raises UsageError if the methods name one that cannot be used."""
    return _identifier(options.identifier, options.signatures)


@cache
def _identifier(name: str, signatures: Path | None) -> FormatIdentifier:
    if name == "fido":
        return Fido(signatures)
    if name != "siegfried":
        raise UsageError(f"There is no identifier `{name}`. Use fido or siegfried.")
    if signatures:
        raise UsageError("A signature file is for fido; siegfried carries its own. Leave out one of the two.")
    return Siegfried()
