"""PRONOM identification with opf-fido."""

import codecs
import os
import re
import zipfile
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

from horreo.characterise.result import Format, Tool, installed

WINDOW = 128 << 10  # fido matches signatures in this many bytes at each end of a file
LARGEST_CONTAINER_PART = 4 << 20

UNKNOWN = Format(None, "Unknown", "application/octet-stream", "no signature matched")
_BINARY = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_XML_START = re.compile(r"\s*<[A-Za-z_!?]")


@cache
def _versions() -> Any:
    from fido.versions import get_local_versions

    return get_local_versions()


@cache
def _fido() -> Any:
    from fido.fido import Fido

    # Left to itself, Fido() asks for a signature file that it no longer ships.
    return Fido(quiet=True, format_files=[_versions().pronom_signature, _versions().fido_extension_signature])


def identifier() -> Tool:
    return installed("opf-fido")


def signature_version() -> str:
    return f"PRONOM v{_versions().pronom_version}"


def identify(file: BinaryIO, size: int, extension: str) -> list[Format]:
    """The formats that match best. The extension only ever chooses among formats that the content allows."""
    if size == 0:
        return [Format(None, "Empty file", UNKNOWN.mime, "the file is empty")]
    head = os.pread(file.fileno(), WINDOW, 0)
    tail = os.pread(file.fileno(), WINDOW, size - WINDOW) if size > WINDOW else head
    matches = _fido().match_formats(head, tail)
    kind = _fido().container_type(matches)
    if kind in ("zip", "ole") and (inside := _container_matches(file, kind)):
        return _formats(inside, "container signature", extension)
    if matches:
        return _formats([element.findtext("puid") for element, _ in matches], "signature", extension)
    return _text_formats(head, extension) or [UNKNOWN]


def extensions(puid: str) -> list[str]:
    return [element.text.lower() for element in _fido().puid_format_map[puid].findall("extension") if element.text]


def _formats(puids: list[str], basis: str, extension: str) -> list[Format]:
    formats = []
    for puid in sorted(dict.fromkeys(puids), key=lambda puid: extension not in extensions(puid)):
        entry = _fido().puid_format_map[puid]
        mime = entry.findtext("mime") or UNKNOWN.mime
        formats.append(Format(puid, entry.findtext("name"), mime, basis, entry.findtext("version") or None))
    return formats


def _text_formats(head: bytes, extension: str) -> list[Format]:
    """PRONOM has no signature for plain text, nor for XML without a declaration."""
    utf16 = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if utf16 else "utf-8-sig", "replace")
    # A legacy code page spoils a few characters in each line; binary data spoils about half.
    if _BINARY.search(text) or text.count("\ufffd") * 4 > len(text):
        return []
    if extension == "xml" and _XML_START.match(text):
        return _formats(["fmt/101"], "text that opens with markup, and the extension", extension)
    named = [
        entry.findtext("puid")
        for entry, _ in _fido().match_extensions(f"file.{extension}")
        if entry.find("signature") is None and (entry.findtext("mime") or "").startswith("text/")
    ]
    if len(named) == 1:
        return _formats(named, "text, and the extension", extension)
    return _formats(["x-fmt/111"], "text, with no signature", extension)


@cache
def _container_signatures(kind: str) -> dict[str, dict[str, list[dict[str, Any]]]]:
    """Part name -> PUID -> signatures."""
    document = ElementTree.parse(Path(_fido().conf_dir, _versions().pronom_container_signature))
    return dict(_fido().extract_signatures(document, signature_type=kind))


def _container_matches(file: BinaryIO, kind: str) -> list[str]:
    # fido's own readers inflate each part whole, however large.
    signatures = _container_signatures("ZIP" if kind == "zip" else "OLE2")
    try:
        parts = (_zip_parts if kind == "zip" else _ole_parts)(file, set(signatures))
    except Exception:  # a broken container, in any of many ways, keeps the answer of its outer signature
        return []
    return [
        puid
        for name, data in parts.items()
        for puid, choices in signatures[name].items()
        if puid in _fido().puid_format_map and any(re.search(choice["signature"], data) for choice in choices)
    ]


def _zip_parts(file: BinaryIO, wanted: set[str]) -> dict[str, bytes]:
    parts = {}
    with zipfile.ZipFile(file) as archive:
        for name in sorted(wanted.intersection(archive.namelist())):
            with archive.open(name) as part:
                parts[name] = part.read(LARGEST_CONTAINER_PART)
    return parts


def _ole_parts(file: BinaryIO, wanted: set[str]) -> dict[str, bytes]:
    import olefile

    storage = olefile.OleFileIO(file)
    # PRONOM names a stream such as \x01CompObj without its first character.
    return {
        name: storage.openstream(path).read(LARGEST_CONTAINER_PART)
        for path in map("/".join, storage.listdir())
        for name in (path, path[1:])
        if name in wanted
    }
