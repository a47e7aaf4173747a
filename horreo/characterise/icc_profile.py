"""Check that an embedded ICC colour profile is complete and suits its image, and read its name."""

import io
import struct
from functools import lru_cache

from horreo.core.findings import FindingCollector
from horreo.core.translatable import Phrase, phrase

MAX_PROFILE_SIZE = 16 << 20

_HEADER = 128
_CHANNELS = {b"GRAY": 1, b"RGB ": 3, b"YCbr": 3, b"Lab ": 3, b"XYZ ": 3, b"CMYK": 4}


def check_profile(data: bytes, channels: int | None, code: str, collector: FindingCollector) -> str | None:
    """Report the profile's faults under `code`, and return its name if readable. `channels` is the image's count."""
    if problem := _structure_problem(data):
        collector.add(code, problem=problem)
        return None
    if (name := _name(data)) is None:
        collector.add(code, problem=phrase("cannot be read"))
    elif channels and _CHANNELS.get(data[16:20], channels) != channels:
        space = data[16:20].decode().strip()
        collector.add(code, problem=phrase("is for {space} data, which this image does not hold", space=space))
    return name


def _structure_problem(data: bytes) -> Phrase | None:
    if len(data) < _HEADER + 4 or data[36:40] != b"acsp":
        return phrase("has no ICC header")
    table = data[_HEADER + 4 : _HEADER + 4 + 12 * int.from_bytes(data[_HEADER : _HEADER + 4])]
    ends = (offset + size for _, offset, size in struct.iter_unpack(">4sII", table[: len(table) // 12 * 12]))
    return phrase("is truncated") if max((int.from_bytes(data[:4]), *ends)) > len(data) else None


@lru_cache(maxsize=4)  # a contract's masters share one or two profiles
def _name(data: bytes) -> str | None:
    from PIL import ImageCms

    try:
        description = ImageCms.ImageCmsProfile(io.BytesIO(data)).profile.profile_description
    except (OSError, ValueError):
        return None
    return (description or "").strip() or "unnamed"
