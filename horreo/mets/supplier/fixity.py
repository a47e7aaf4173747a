"""The sizes and checksums that a supplier's METS states, on its file elements, in PREMIS objects or in MIX."""

import re
from dataclasses import dataclass, field

from horreo.core import xml
from horreo.core.digests import algorithm_named, digest_length, in_hex
from horreo.core.xml import Element

_MOST_DROPPED_ZEROS = 6


@dataclass(frozen=True)
class StatedFixity:
    sizes: list[str] = field(default_factory=list)
    checksums: list[tuple[str, str]] = field(default_factory=list)  # the algorithm as it is named, and the digest


def read_fixity(
    located: dict[Element, str], objects: dict[Element, str], mixes: dict[Element, str]
) -> dict[str, StatedFixity]:
    """Return what is stated of each file, given the path that each file element, PREMIS object and MIX is about."""
    stated: dict[str, StatedFixity] = {}
    for file, path in located.items():
        fixity = stated.setdefault(path, StatedFixity())
        fixity.sizes.extend(filter(None, [file.get("SIZE", "").strip()]))
        if checksum := file.get("CHECKSUM", "").strip():
            fixity.checksums.append(_checksum(file.get("CHECKSUMTYPE", ""), checksum))
    for entity, path in objects.items():
        fixity = stated.setdefault(path, StatedFixity())
        for part in xml.select(entity, "objectCharacteristics")[:1]:  # the others are of what lies inside it
            fixity.sizes.extend(xml.texts(part, "size"))
            for element in xml.select(part, "fixity"):
                if digest := xml.first_text(element, "messageDigest"):
                    fixity.checksums.append(_checksum(xml.first_text(element, "messageDigestAlgorithm") or "", digest))
    for mix, path in mixes.items():
        # MIX may be of the scan before it was converted, so it counts only where nothing else gives a checksum.
        fixity = stated.setdefault(path, StatedFixity())
        fixity.checksums.extend(() if fixity.checksums else mix_checksums(mix))
    return stated


def mix_checksums(mix: Element) -> list[tuple[str, str]]:
    """Return the checksums that a MIX record gives of its own image."""
    return [
        _checksum(xml.first_text(element, "messageDigestAlgorithm") or "", digest)
        for element in xml.select(mix, "BasicDigitalObjectInformation/Fixity")
        if (digest := xml.first_text(element, "messageDigest"))
    ]


def _checksum(name: str, digest: str) -> tuple[str, str]:
    """Return the algorithm's name and the digest in full hexadecimal, without a prefix such as `md5:`."""
    if found := re.fullmatch(r"(?i)(?:urn:)?(md5|sha-?[0-9]+)[:=] ?(.+)", digest):
        name, digest = name or found[1], found[2]
    digest = in_hex(digest)
    length = digest_length(algorithm) if (algorithm := algorithm_named(name, digest)) else 0
    # A program that prints the digest as a number, as Java's BigInteger does, drops its leading zeros.
    return name, digest.zfill(length) if length - _MOST_DROPPED_ZEROS <= len(digest) else digest
