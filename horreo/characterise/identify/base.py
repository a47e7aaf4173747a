"""What an identifier is, and what it answers."""

from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Protocol

from horreo.characterise.result import Format, Tool

WINDOW = 128 << 10  # fido matches signatures in this many bytes at each end of a file

SIGNATURE, CONTAINER = "signature", "container signature"


@dataclass(frozen=True)
class FormatMatch:
    format: Format
    extensions: tuple[str, ...] = ()  # those known to suit the format, the usual one first

    @property
    def by_signature(self) -> bool:
        return self.format.basis in (SIGNATURE, CONTAINER)


UNKNOWN = FormatMatch(Format(None, "Unknown", "application/octet-stream", "no signature matched"))
EMPTY = FormatMatch(Format(None, "Empty file", UNKNOWN.format.mime, "the file is empty"))


class FormatIdentifier(Protocol):
    tool: Tool
    signatures: str  # their version, as it is recorded

    def identify(self, path: Path, file: BinaryIO, size: int, extension: str) -> list[FormatMatch]:
        """The formats that match best. The extension only ever chooses among formats that the content allows."""
