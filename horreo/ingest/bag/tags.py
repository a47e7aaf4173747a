"""Tag files as text: bagit.txt, bag-info.txt, and the decoding that manifests share."""

import codecs
import re
from dataclasses import dataclass

from horreo.core.findings import Tally

_VERSIONS = {(0, 93), (0, 94), (0, 95), (0, 96), (0, 97), (1, 0)}
_BOMS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


@dataclass(frozen=True)
class Declaration:
    version: tuple[int, int] = (1, 0)
    encoding: str = "utf-8"


def lines(text: str) -> list[str]:
    """BagIt's three line ends only: str.splitlines would also cut at characters that a name may hold."""
    return re.split("\r\n|\n|\r", text)


def read_declaration(data: bytes, tally: Tally) -> Declaration:
    """What cannot be read is reported and then assumed, so that the rest of the bag is still checked."""
    marked = next((encoding for bom, encoding in _BOMS if data.startswith(bom)), None)
    if marked:
        tally.add("bag.declaration", problem="it begins with a byte-order mark (BOM)")
    fields = {}
    for line in filter(str.strip, lines(data.decode(marked or "utf-8", "replace"))):
        label, _, value = line.partition(":")
        fields[label.strip().lower()] = value.strip()
        if label != label.strip():
            tally.add("bag.declaration", problem=f"the label `{label}` has space around it")
    stated = fields.get("bagit-version", "")
    numbers = re.fullmatch(r"([0-9]{1,3})\.([0-9]{1,3})", stated)
    version = (int(numbers[1]), int(numbers[2])) if numbers else None
    if version not in _VERSIONS:
        tally.add("bag.declaration", problem=f"BagIt-Version is `{stated}`" if stated else "it has no BagIt-Version")
    stated = fields.get("tag-file-character-encoding", "")
    if (encoding := _codec(stated)) is None:
        problem = f"the encoding `{stated}` is unknown" if stated else "it has no Tag-File-Character-Encoding"
        tally.add("bag.declaration", problem=problem)
    return Declaration(version or (1, 0), encoding or "utf-8")


def _codec(name: str) -> str | None:
    try:
        b"text".decode(name, "surrogateescape")  # refuses codecs such as zlib, which are not for text
        return codecs.lookup(name).name
    except UnicodeDecodeError:
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None


def decode(data: bytes, declared: str, tally: Tally) -> str:
    """The text as it was really saved. Bytes that fit no encoding stay as lone surrogates, as in file names."""
    encoding = declared
    if not declared.startswith("utf-32"):
        marked = next((name for bom, name in _BOMS if data.startswith(bom)), None)
        unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(b"\0"))
        encoding = marked or unmarked or ("utf-8" if declared.startswith("utf-16") else declared)
    if encoding == "utf-8-sig":
        tally.add("bag.tag-encoding", problem="begins with a byte-order mark")
    elif data and encoding[:6] != declared[:6]:
        tally.add("bag.tag-encoding", problem=f"is {encoding.upper()}, but bagit.txt declares {declared.upper()}")
    try:
        return data.decode(encoding)
    except UnicodeError:
        tally.add("bag.tag-encoding", problem=f"is not {declared.upper()} as declared, and Windows-1252 was tried")
        return data.decode("utf-8-sig", "surrogateescape")


def as_windows_text(text: str) -> str:
    """Read any undecoded bytes as Windows-1252, by far the commonest cause of them."""
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)


def read_info(text: str, tally: Tally) -> tuple[tuple[str, str], ...]:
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
            tally.add("bag.info", line=number)
    return tuple((label, " ".join(parts).strip()) for label, parts in fields)
