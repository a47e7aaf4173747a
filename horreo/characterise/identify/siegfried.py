"""Identify formats with siegfried, through pygfried, which has newer PRONOM signatures than fido."""

import os
import re
import tempfile
from pathlib import Path
from typing import Any, BinaryIO

from horreo.characterise.identify.base import CONTAINER, SIGNATURE, UNKNOWN, WINDOW, FormatMatch, text_format
from horreo.characterise.identify.fido import Fido
from horreo.characterise.result import Format, Tool, ValidatorError
from horreo.core.errors import missing_extra

# siegfried reads some formats to their end. For a large file, it is given only this many bytes from each end.
MAX_SCANNED = 32 << 20


class Siegfried:
    def __init__(self) -> None:
        try:
            import pygfried
        except ImportError as error:
            raise missing_extra("siegfried", "--identifier siegfried") from error
        self._library = pygfried
        self._fido = Fido(None)  # for a format's usual extension, which siegfried does not report
        self.tool = Tool("siegfried", pygfried.version())
        details = self._scan(Path(__file__))["identifiers"][0]["details"]
        number = re.search(r"SignatureFile_V(\d+)", details)
        self.signatures = f"PRONOM v{number[1]}" if number else details

    def identify(self, path: Path, file: BinaryIO, size: int, extension: str) -> list[FormatMatch]:
        head = os.pread(file.fileno(), WINDOW, 0)
        with tempfile.TemporaryDirectory() as folder:
            # siegfried accepts only UTF-8 paths, and reads the extension from them.
            alias = Path(folder, f"file.{extension}" if re.fullmatch(r"[\w+-]{1,30}", extension, re.ASCII) else "file")
            if size > 2 * MAX_SCANNED and not head.startswith((b"PK", b"\xd0\xcf")):
                _write_ends(file, size, alias)
            else:
                alias.symlink_to(os.path.abspath(path))
            answers = [answer for answer in self._scan(alias)["files"][0]["matches"] if answer["id"] != "UNKNOWN"]
        if matches := [self._match(answer, basis, extension) for answer in answers if (basis := _basis(answer))]:
            return sorted(matches, key=lambda match: extension not in match.extensions)
        named = {answer["id"]: answer for answer in answers if "extension match" in answer["basis"]}
        text = text_format(head, extension, lambda: [p for p, a in named.items() if a["mime"].startswith("text/")])
        if text is None:
            return [UNKNOWN]
        return [self._match(named[text[0]], text[1], extension) if text[0] in named else self._fido.match(*text)]

    def _scan(self, path: Path) -> Any:
        try:
            return self._library.identify(str(path), detailed=True)
        except self._library.GoError as error:
            raise ValidatorError(str(error)) from error

    def _match(self, answer: Any, basis: str, extension: str) -> FormatMatch:
        mime = answer["mime"].partition(",")[0] or UNKNOWN.format.mime
        found = Format(answer["id"], answer["format"], mime, basis, answer["version"] or None)
        if "extension mismatch" not in answer["warning"]:
            return FormatMatch(found, (extension,))
        return FormatMatch(found, tuple(e for e in self._fido.extensions(answer["id"]) if e != extension) or ("*",))


def _basis(answer: Any) -> str | None:
    """Return the basis of siegfried's answer, or None if it rests only on the extension or on the file being text."""
    if "container name" in answer["basis"]:
        return CONTAINER
    return SIGNATURE if re.search("(byte|xml|riff) match", answer["basis"]) else None


def _write_ends(file: BinaryIO, size: int, target: Path) -> None:
    with target.open("wb") as ends:
        for offset in (0, size - MAX_SCANNED):
            ends.write(os.pread(file.fileno(), MAX_SCANNED, offset))
