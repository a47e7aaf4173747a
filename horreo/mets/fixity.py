"""The sizes and checksums that a supplier's METS states, on its file elements or in its PREMIS objects."""

import base64
import re
from dataclasses import dataclass, field

from horreo.core import xml
from horreo.core.xml import Element


@dataclass(frozen=True)
class StatedFixity:
    sizes: list[str] = field(default_factory=list)
    checksums: list[tuple[str, str]] = field(default_factory=list)  # the algorithm as it is named, and the digest


def _in_hex(digest: str) -> str:
    """Neither METS nor PREMIS says how a digest is written. Windows parts the bytes, and some use base64."""
    if re.fullmatch("[0-9a-fA-F]{2}([ :-][0-9a-fA-F]{2})+", digest):
        return re.sub("[ :-]", "", digest)
    is_base64 = len(digest) % 4 == 0 and re.fullmatch("[A-Za-z0-9+/]{22,}={1,2}", digest)
    return base64.b64decode(digest).hex() if is_base64 else digest


def read_fixity(located: dict[Element, str], objects: dict[Element, str]) -> dict[str, StatedFixity]:
    stated: dict[str, StatedFixity] = {}
    for file, path in located.items():
        fixity = stated.setdefault(path, StatedFixity())
        fixity.sizes.extend(filter(None, [file.get("SIZE", "").strip()]))
        if checksum := file.get("CHECKSUM", "").strip():
            fixity.checksums.append((file.get("CHECKSUMTYPE", ""), _in_hex(checksum)))
    for entity, path in objects.items():
        fixity = stated.setdefault(path, StatedFixity())
        for part in xml.select(entity, "objectCharacteristics")[:1]:  # the others are of what lies inside it
            fixity.sizes.extend(xml.texts(part, "size"))
            for element in xml.select(part, "fixity"):
                if digest := xml.first_text(element, "messageDigest"):
                    fixity.checksums.append((xml.first_text(element, "messageDigestAlgorithm") or "", _in_hex(digest)))
    return stated
