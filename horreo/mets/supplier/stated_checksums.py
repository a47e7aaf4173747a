"""Read the sizes and checksums that a supplier's METS states on its file elements, in PREMIS objects or in MIX."""

import re
from dataclasses import dataclass, field

from horreo.core import xml
from horreo.core.digests import algorithm_named, digest_length, in_hex
from horreo.core.xml import Element

_MAX_DROPPED_ZEROS = 6


@dataclass(frozen=True)
class StatedFixity:
    sizes: list[str] = field(default_factory=list)
    checksums: list[tuple[str, str]] = field(default_factory=list)  # the algorithm as it is named, and the digest


def read_fixity(
    located: dict[Element, str], objects: dict[Element, str], mixes: dict[Element, str]
) -> dict[str, StatedFixity]:
    """Return the stated fixity by path. The arguments map file elements, PREMIS objects and MIX records to paths."""
    stated: dict[str, StatedFixity] = {}
    for file, path in located.items():
        fixity = stated.setdefault(path, StatedFixity())
        fixity.sizes.extend(filter(None, [file.get("SIZE", "").strip()]))
        if checksum := file.get("CHECKSUM", "").strip():
            fixity.checksums.append(_checksum(file.get("CHECKSUMTYPE", ""), checksum))
    for entity, path in objects.items():
        fixity = stated.setdefault(path, StatedFixity())
        for part in xml.select(entity, "objectCharacteristics")[:1]:  # any others describe content inside the file
            fixity.sizes.extend(xml.texts(part, "size"))
            fixity.checksums.extend(_checksums(part, "fixity"))
    for mix, path in mixes.items():
        # MIX may describe the scan before conversion, so it is used only if there is no other checksum.
        fixity = stated.setdefault(path, StatedFixity())
        fixity.checksums.extend(() if fixity.checksums else mix_checksums(mix))
    return stated


def mix_checksums(mix: Element) -> list[tuple[str, str]]:
    """Return the checksums that a MIX record states for its own image."""
    return _checksums(mix, "BasicDigitalObjectInformation/Fixity")


def _checksums(parent: Element, path: str) -> list[tuple[str, str]]:
    return [
        _checksum(xml.first_text(element, "messageDigestAlgorithm") or "", digest)
        for element in xml.select(parent, path)
        if (digest := xml.first_text(element, "messageDigest"))
    ]


def _checksum(name: str, digest: str) -> tuple[str, str]:
    """Return the algorithm's name and the digest in full hexadecimal, without a prefix such as `md5:`."""
    if match := re.fullmatch(r"(?i)(?:urn:)?(md5|sha-?[0-9]+)[:=] ?(.+)", digest):
        name, digest = name or match[1], match[2]
    digest = in_hex(digest)
    length = digest_length(algorithm) if (algorithm := algorithm_named(name, digest)) else 0
    # A program that prints the digest as a number, as Java's BigInteger does, drops its leading zeros.
    return name, digest.zfill(length) if length - _MAX_DROPPED_ZEROS <= len(digest) else digest
