"""Identify formats with opf-fido, using its own signatures or a newer signature file.

fido has no documented Python API. tests/characterise/test_library_internals.py tests the parts that are used here.
"""

import copy
import os
import re
import zipfile
from collections.abc import Set
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

from horreo.characterise.identify.base import CONTAINER, SIGNATURE, UNKNOWN, WINDOW, FormatMatch, text_format
from horreo.characterise.identify.prefilter import Prefilter
from horreo.characterise.result import Format, installed
from horreo.core import xml
from horreo.core.digests import digest_of
from horreo.core.errors import UsageError, reason

MAX_PART_SIZE = 4 << 20
_TEXT_FORMATS = ("fmt/101", "x-fmt/111")


class Fido:
    def __init__(self, signatures: Path | None) -> None:
        from fido.versions import get_local_versions

        self.tool = installed("opf-fido")
        self._versions = get_local_versions()
        self._file = os.path.abspath(signatures) if signatures else self._versions.pronom_signature
        self.signatures = _describe_signatures(signatures) if signatures else f"PRONOM v{self._versions.pronom_version}"

    @cached_property
    def _fido(self) -> Any:
        from fido.fido import Fido

        # By default fido looks for a signature file that it no longer ships.
        return Fido(quiet=True, format_files=[self._file, self._versions.fido_extension_signature])

    @cached_property
    def _prefilter(self) -> Prefilter:
        return Prefilter(self._fido.formats)

    def identify(self, path: Path, file: BinaryIO, size: int, extension: str) -> list[FormatMatch]:
        head = os.pread(file.fileno(), WINDOW, 0)
        tail = os.pread(file.fileno(), WINDOW, size - WINDOW) if size > WINDOW else head
        narrowed = copy.copy(self._fido)
        narrowed.formats = self._prefilter.candidates(head, tail)
        found = narrowed.match_formats(head, tail)
        kind = self._fido.container_type(found)
        if kind in ("zip", "ole") and (inside := self._match_container(file, kind)):
            matches = [self.match(puid, CONTAINER) for puid in dict.fromkeys(inside)]
        else:
            matches = [self.match(puid, SIGNATURE) for puid in dict.fromkeys(e.findtext("puid") for e, _ in found)]
        if matches:
            return sorted(matches, key=lambda match: extension not in match.extensions)
        text = text_format(head, extension, lambda: self._text_formats(extension))
        return [self.match(*text) if text else UNKNOWN]

    def match(self, puid: str, basis: str) -> FormatMatch:
        entry = self._fido.puid_format_map[puid]
        mime = entry.findtext("mime") or UNKNOWN.format.mime
        found = Format(puid, entry.findtext("name") or puid, mime, basis, entry.findtext("version") or None)
        return FormatMatch(found, self.extensions(puid))

    def extensions(self, puid: str) -> tuple[str, ...]:
        entry = self._fido.puid_format_map.get(puid)
        return () if entry is None else tuple(e.text.lower() for e in entry.findall("extension") if e.text)

    def _text_formats(self, extension: str) -> list[str]:
        return [
            entry.findtext("puid")
            for entry, _ in self._fido.match_extensions(f"file.{extension}")
            if entry.find("signature") is None and (entry.findtext("mime") or "").startswith("text/")
        ]

    @cached_property
    def _containers(self) -> dict[str, dict[str, dict[str, list[dict[str, Any]]]]]:
        """Return the container signatures, by kind of container, then part name, then PUID."""
        document = ElementTree.parse(Path(self._fido.conf_dir, self._versions.pronom_container_signature))
        kinds = {"zip": "ZIP", "ole": "OLE2"}
        return {kind: dict(self._fido.extract_signatures(document, name)) for kind, name in kinds.items()}

    def _match_container(self, file: BinaryIO, kind: str) -> list[str]:
        signatures = self._containers[kind]
        return [
            puid
            for name, data in _read_parts(file, kind, signatures.keys()).items()
            for puid, choices in signatures[name].items()
            if puid in self._fido.puid_format_map and any(re.search(choice["signature"], data) for choice in choices)
        ]


def _describe_signatures(path: Path) -> str:
    """Check a signature file, since fido would exit on a bad one, and return the description to record for it."""
    advice = "Name a formats-vNNN.xml as fido publishes it, or use --identifier siegfried."
    try:
        data = path.read_bytes()
        root = xml.parse_bytes(data)
    except (OSError, xml.XmlError) as error:
        raise UsageError(f"Cannot read the signature file {path}: {reason(error)}. {advice}") from error
    if xml.local_name(root) == "FFSignatureFile":
        raise UsageError(f"{path} holds signatures in DROID's form, which fido does not read. {advice}")
    puids = {entry.findtext("puid") for entry in root.findall("format")}
    if None in puids or not puids.issuperset(_TEXT_FORMATS) or root.getroottree().docinfo.doctype:
        raise UsageError(f"{path} is not a complete set of fido's signatures. {advice}")
    # The file does not state its PRONOM version, so record its name and digest instead.
    return f"{path.name} (SHA-256 {digest_of(data)[:16]})"


def _read_parts(file: BinaryIO, kind: str, names: Set[str]) -> dict[str, bytes]:
    """Read the named parts of a ZIP or OLE2 container. fido's own readers are not used, as they have no size limit."""
    try:
        return (_zip_parts if kind == "zip" else _ole_parts)(file, names)
    except Exception:  # a broken container may raise any error, and is then identified by its outer signature
        return {}


def _zip_parts(file: BinaryIO, names: Set[str]) -> dict[str, bytes]:
    parts = {}
    with zipfile.ZipFile(file) as archive:
        for name in sorted(names & set(archive.namelist())):
            with archive.open(name) as part:
                parts[name] = part.read(MAX_PART_SIZE)
    return parts


def _ole_parts(file: BinaryIO, names: Set[str]) -> dict[str, bytes]:
    import olefile

    storage = olefile.OleFileIO(file)
    # PRONOM names a stream such as \x01CompObj without its first character.
    return {
        name: storage.openstream(path).read(MAX_PART_SIZE)
        for path in map("/".join, storage.listdir())
        for name in (path, path[1:])
        if name in names
    }
