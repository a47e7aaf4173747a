"""JPEG and JP2, which are decoded whole."""

from pathlib import Path

from horreo.characterise.jpeg.markers import without_padding
from horreo.characterise.pixels.decoders import UndecodableError, check_pixel_limit, decode_jpeg_data, load, open_image
from horreo.characterise.result import Properties, ValidatorError
from horreo.core.findings import FindingCollector
from horreo.core.phrases import phrase
from horreo.core.safe_reads import open_regular, read_regular


def _pixels(properties: Properties) -> int:
    return int(properties.get("width", 0) * properties.get("height", 0))


def decode_jpeg(path: Path, properties: Properties, collector: FindingCollector) -> None:
    check_pixel_limit(_pixels(properties))
    if properties["bits_per_sample"][0] != 8 or "height" not in properties:
        raise ValidatorError(phrase("libjpeg does not know this kind of image"))
    try:
        decode_jpeg_data(without_padding(read_regular(path)))
    except UndecodableError as error:
        collector.add("jpeg.pixels", problem=error)


def decode_jp2(path: Path, properties: Properties, collector: FindingCollector) -> None:
    check_pixel_limit(_pixels(properties))
    with open_regular(path) as file, open_image(file) as image:
        try:
            load(image)
        except UndecodableError as error:
            collector.add("jp2.pixels", problem=error)
