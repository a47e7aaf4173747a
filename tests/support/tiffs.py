"""Write TIFFs of several images byte by byte, so that any tag can be made wrong."""

import io
import struct
from dataclasses import dataclass, field

from PIL import Image

ASCII, SHORT, LONG, RATIONAL, UNDEFINED = 2, 3, 4, 5, 7
REDUCED, PAGE, MASK = ({254: (LONG, [bit])} for bit in (1, 2, 4))


@dataclass
class Ifd:
    """An Ifd describes an 8-bit grey image of one shade at 300 ppi.

    `tags` maps a number to a type and values, or to None to leave it out. The values may be bytes, or a function of
    the offset of the image's data.
    """

    width: int = 600
    height: int = 800
    tags: dict = field(default_factory=dict)
    shade: int = 200
    data: bytes | None = None
    children: tuple = ()
    exif: dict | None = None


def ppi(across, down=None):
    return {282: (RATIONAL, [across, 1]), 283: (RATIONAL, [down or across, 1])}


def tiff_of(*images):
    out, link = bytearray(b"II*\0\0\0\0\0"), 4
    for image in images:
        offset = _write_image(out, image)
        struct.pack_into("<I", out, link, offset)
        link = len(out) - 4
    return bytes(out)


def _write_image(out, image):
    data = image.data or bytes([image.shade]) * image.width * image.height
    start = len(out)
    out += data + bytes(len(data) % 2)
    longs = {256: image.width, 257: image.height, 273: start, 278: image.height, 279: len(data)}
    tags = {tag: (LONG, [value]) for tag, value in longs.items()} | ppi(300)
    tags |= {258: (SHORT, [8]), 259: (SHORT, [1]), 262: (SHORT, [1])}
    if image.children:
        tags[330] = (LONG, [_write_image(out, child) for child in image.children])
    if image.exif:
        tags[34665] = (LONG, [_write_directory(out, image.exif, start)])
    return _write_directory(out, tags | image.tags, start)


def _write_directory(out, tags, start):
    entries = []
    for tag, (kind, given) in sorted(pair for pair in tags.items() if pair[1]):
        values = given(start) if callable(given) else given
        code = "H" if kind == SHORT else "I"
        raw = values if isinstance(values, bytes) else struct.pack(f"<{len(values)}{code}", *values)
        entries.append(struct.pack("<HHI", tag, kind, len(values) // (2 if kind == RATIONAL else 1)))
        if len(raw) > 4:
            entries[-1] += struct.pack("<I", len(out))
            out += raw + bytes(len(raw) % 2)
        else:
            entries[-1] += raw.ljust(4, b"\0")
    offset = len(out)
    out += struct.pack("<H", len(entries)) + b"".join(entries) + bytes(4)
    return offset


def saved(picture, kind, **options):
    picture.save(out := io.BytesIO(), kind, **options)
    return out.getvalue()


def stream_tags(jpeg):
    """Return the tags that point to an old-style JPEG stream."""
    return {259: (SHORT, [6]), 513: (LONG, lambda start: [start]), 514: (LONG, [len(jpeg)])}


def exif_thumbnail(tags=None):
    jpeg = saved(Image.new("RGB", (160, 120), "tan"), "JPEG")
    absent = dict.fromkeys((256, 257, 258, 262, 273, 278, 279))
    return Ifd(data=jpeg, tags=absent | stream_tags(jpeg) | (tags or {}))
