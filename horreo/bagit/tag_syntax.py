"""Decode the text of tag files, and parse bagit.txt and bag-info.txt."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass

from horreo.core.encodings import as_windows_text
from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase

BAGGED_FOLDER = "Bagged-Folder"  # Horreo's own label for the name of the folder given to `horreo bag`
FIXITY_NOTE, PLAIN_FOLDER = "Fixity-Note", "Bagged from a plain folder"  # a label, and the start of its value

_VERSIONS = {(0, 93), (0, 94), (0, 95), (0, 96), (0, 97), (1, 0)}
_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape"}  # codecs that only Python has
_BOMS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


@dataclass(frozen=True)
class Declaration:
    version: tuple[int, int] = (1, 0)
    encoding: str = "utf-8"


def was_plain_folder(info: Iterable[tuple[str, str]]) -> bool:
    """Return whether a bag's bag-info.txt says that `horreo bag` made it."""
    return any(label == FIXITY_NOTE and value.startswith(PLAIN_FOLDER) for label, value in info)


def lines(text: str) -> list[str]:
    """Split text at BagIt's three line ends. str.splitlines would also split at characters allowed in a name."""
    return re.split("\r\n|\n|\r", text)


def read_declaration(data: bytes, collector: FindingCollector) -> Declaration:
    """Parse bagit.txt. Report an invalid value and use the default, so that the rest of the bag is still checked."""
    from_bom = next((encoding for bom, encoding in _BOMS if data.startswith(bom)), None)
    if from_bom:
        collector.add("bag.declaration", problem=phrase("it begins with a byte-order mark (BOM)"))
    fields = {}
    for line in filter(str.strip, lines(data.decode(from_bom or "utf-8", "replace"))):
        label, _, value = line.partition(":")
        fields[label.strip().lower()] = value.strip()
        if label != label.strip():
            collector.add("bag.declaration", problem=phrase("the label `{label}` has space around it", label=label))
    stated = fields.get("bagit-version", "")
    numbers = re.fullmatch(r"([0-9]{1,3})\.([0-9]{1,3})", stated)
    version = (int(numbers[1]), int(numbers[2])) if numbers else None
    if version not in _VERSIONS:
        problem = phrase("BagIt-Version is `{stated}`", stated=stated)
        collector.add("bag.declaration", problem=problem if stated else phrase("it has no BagIt-Version"))
    stated = fields.get("tag-file-character-encoding", "")
    if (encoding := _codec(stated)) is None:
        problem = phrase("the encoding `{stated}` is unknown", stated=stated)
        collector.add("bag.declaration", problem=problem if stated else phrase("it has no Tag-File-Character-Encoding"))
    return Declaration(version or (1, 0), encoding or "utf-8")


def _codec(name: str) -> str | None:
    try:
        codec = codecs.lookup(name).name
        "text".encode(codec)  # refuses codecs such as zlib, which are not for text
    except (LookupError, ValueError):
        return None
    return None if codec in _NOT_CHARACTER_SETS else codec


def decode(data: bytes, declared: str, collector: FindingCollector) -> str:
    """Decode a tag file in its real encoding. Undecodable bytes become lone surrogates, as in file names."""
    encoding = declared
    if not declared.startswith("utf-32"):
        from_bom = next((name for bom, name in _BOMS if data.startswith(bom)), None)
        from_nul = {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(b"\0"))
        encoding = from_bom or from_nul or ("utf-8" if declared.startswith("utf-16") else declared)
    if encoding == "utf-8-sig":
        collector.add("bag.tag-encoding", problem=phrase("the file begins with a byte-order mark"))
    elif data and encoding[:6] != declared[:6]:
        names = {"found": encoding.upper(), "declared": declared.upper()}
        problem = phrase("the file is {found}, but bagit.txt declares {declared}", **names)
        collector.add("bag.tag-encoding", problem=problem)
    try:
        return data.decode(encoding)
    except UnicodeError:
        name = declared.upper()
        problem = phrase("the file is not {declared} as declared, and Windows-1252 was tried", declared=name)
        collector.add("bag.tag-encoding", problem=problem)
        return data.decode("utf-8-sig", "surrogateescape")


def read_info(text: str, collector: FindingCollector) -> tuple[tuple[str, str], ...]:
    """Return every label and value in bag-info.txt, in order, including repeats."""
    fields: list[tuple[str, list[str]]] = []
    for number, line in enumerate(lines(as_windows_text(text)), 1):
        label, colon, value = line.partition(":")
        if not line.strip():
            continue
        if line[0] in " \t" and fields:
            fields[-1][1].append(line.strip())
        elif colon and label.strip():
            fields.append((label.strip(), [value.strip()]))
        else:
            collector.add("bag.info", line=number)
    return tuple((label, " ".join(parts).strip()) for label, parts in fields)
