"""Tag files as text: bagit.txt, bag-info.txt, and the decoding that manifests share."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass

from horreo.core.encodings import as_windows_text
from horreo.core.findings import FindingCollector
from horreo.core.phrases import phrase

BAGGED_FOLDER = "Bagged-Folder"  # a label of ours: the name of the plain folder that `horreo bag` was given
FIXITY_NOTE, PLAIN_FOLDER = "Fixity-Note", "Bagged from a plain folder"  # another, and how its value begins

_VERSIONS = {(0, 93), (0, 94), (0, 95), (0, 96), (0, 97), (1, 0)}
_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape"}  # Python's own
_BOMS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


@dataclass(frozen=True)
class Declaration:
    version: tuple[int, int] = (1, 0)
    encoding: str = "utf-8"


def was_plain_folder(info: Iterable[tuple[str, str]]) -> bool:
    """Return whether a bag's bag-info.txt says that `horreo bag` made it."""
    return any(label == FIXITY_NOTE and value.startswith(PLAIN_FOLDER) for label, value in info)


def lines(text: str) -> list[str]:
    """BagIt's three line ends only: str.splitlines would also cut at characters that a name may hold."""
    return re.split("\r\n|\n|\r", text)


def read_declaration(data: bytes, collector: FindingCollector) -> Declaration:
    """What cannot be read is reported and then assumed, so that the rest of the bag is still checked."""
    marked = next((encoding for bom, encoding in _BOMS if data.startswith(bom)), None)
    if marked:
        collector.add("bag.declaration", problem=phrase("it begins with a byte-order mark (BOM)"))
    fields = {}
    for line in filter(str.strip, lines(data.decode(marked or "utf-8", "replace"))):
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
    """The text as it was really saved. Bytes that fit no encoding stay as lone surrogates, as in file names."""
    encoding = declared
    if not declared.startswith("utf-32"):
        marked = next((name for bom, name in _BOMS if data.startswith(bom)), None)
        unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(b"\0"))
        encoding = marked or unmarked or ("utf-8" if declared.startswith("utf-16") else declared)
    if encoding == "utf-8-sig":
        collector.add("bag.tag-encoding", problem=phrase("the file begins with a byte-order mark"))
    elif data and encoding[:6] != declared[:6]:
        names = {"found": encoding.upper(), "declared": declared.upper()}
        collector.add(
            "bag.tag-encoding", problem=phrase("the file is {found}, but bagit.txt declares {declared}", **names)
        )
    try:
        return data.decode(encoding)
    except UnicodeError:
        problem = phrase(
            "the file is not {declared} as declared, and Windows-1252 was tried", declared=declared.upper()
        )
        collector.add("bag.tag-encoding", problem=problem)
        return data.decode("utf-8-sig", "surrogateescape")


def read_info(text: str, collector: FindingCollector) -> tuple[tuple[str, str], ...]:
    """Every label and value, in order, repeats included."""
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
