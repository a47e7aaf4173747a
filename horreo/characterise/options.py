"""How files are examined in one run."""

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
    clamd: Clamd | None = None  # where files are checked for viruses

    @property
    def survives_fork(self) -> bool:
        return self.identifier != "siegfried"  # its Go runtime does not
