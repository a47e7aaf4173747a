"""The options say how one run identifies, validates and scans files."""

from dataclasses import dataclass, field
from pathlib import Path

from horreo.characterise.clamd import Clamd
from horreo.config.settings import IdentifierName
from horreo.core.schemas.locate import SchemaSet


@dataclass(frozen=True)
class CharacterisationOptions:
    identifier: IdentifierName = "fido"
    signatures: Path | None = None  # a signature file for fido, in place of its own
    deep: bool = False  # decode every pixel too
    schemas: SchemaSet = field(default_factory=lambda: SchemaSet(()))
    clamd: Clamd | None = None  # the virus scanner, if any

    @property
    def survives_fork(self) -> bool:
        return self.identifier != "siegfried"  # siegfried's Go runtime breaks in a forked process
