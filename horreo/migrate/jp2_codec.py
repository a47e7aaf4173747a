"""Encode and decode with OpenJPEG, through Pillow, or through imagecodecs where Pillow would lose bits."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from horreo.characterise.pixels.decoders import open_image
from horreo.characterise.result import Tool, installed
from horreo.characterise.tiff.pages import starting_at
from horreo.core.safe_reads import open_regular, read_regular
from horreo.migrate.source_tiff import SourceTiff

TILE = 1024
LEVELS = 5

Box = tuple[int, int, int, int]  # left, top, right, bottom
Crop = Callable[[Box], bytes]  # returns the box's samples, pixel by pixel, in the machine's byte order


@dataclass(frozen=True)
class Encoded:
    codestream: bytes
    tools: tuple[Tool, ...]  # the encoder first


def encode(tiff: Path, source: SourceTiff) -> Encoded:
    return (_with_pillow if source.suits_pillow else _with_imagecodecs)(tiff, source)


def _with_pillow(tiff: Path, source: SourceTiff) -> Encoded:
    from PIL import Image, features

    with open_regular(tiff) as file, open_image(starting_at(file, source.offset)) as image:
        if image.mode == "I;16B":  # the encoder takes only the other byte order
            image = Image.frombytes("I;16", image.size, image.tobytes(), "raw", "I;16B")
        # Pillow misreads every 16-bit tile in a row but the first, so a 16-bit image gets a single tile.
        tile = (TILE, TILE) if source.bits == 8 else (max(image.width, TILE), max(image.height, TILE))
        image.save(
            codestream := io.BytesIO(),
            "JPEG2000",
            no_jp2=True,
            irreversible=False,
            mct=int(source.colours == 3),
            tile_size=tile,
            num_resolutions=LEVELS + 1,
            codeblock_size=(64, 64),
            progression="RPCL",
            plt=True,
        )
    return Encoded(codestream.getvalue(), (Tool("OpenJPEG", str(features.version("jpg_2000"))), installed("Pillow")))


def _with_imagecodecs(tiff: Path, source: SourceTiff) -> Encoded:
    """Encode with imagecodecs, which offers no tiles and no choice of progression order."""
    import imagecodecs
    import tifffile

    layout = source.layout
    with open_regular(tiff) as file, tifffile.TiffFile(starting_at(file, source.offset), name=tiff.name) as opened:
        samples = opened.pages[0].asarray(maxworkers=1)
    if layout.planar:
        samples = samples.reshape(source.samples, layout.height, layout.width).transpose(1, 2, 0).copy()
    codestream = imagecodecs.jpeg2k_encode(
        samples.reshape(layout.height, layout.width, source.samples),
        codecformat="j2k",
        planar=False,
        reversible=True,
        mct=source.colours == 3,
        resolutions=LEVELS + 1,
        numthreads=1,
    )
    encoder = Tool("OpenJPEG", imagecodecs.jpeg2k_version().split()[-1])
    return Encoded(bytes(codestream), (encoder, installed("imagecodecs"), installed("tifffile")))


@contextmanager
def decoded(jp2: Path, source: SourceTiff) -> Iterator[Crop]:
    """Decode the JP2 from disk at its full bit depth, and yield a function that crops it."""
    if not source.suits_pillow:
        import imagecodecs

        samples: Any = imagecodecs.jpeg2k_decode(read_regular(jp2), planar=False, numthreads=1)
        yield lambda box: bytes(samples[box[1] : box[3], box[0] : box[2]].tobytes())
        return
    with open_regular(jp2) as file, open_image(file) as image:
        image.load()
        yield lambda box: image.crop(box).tobytes("raw", "I;16N" if image.mode == "I;16" else image.mode)
