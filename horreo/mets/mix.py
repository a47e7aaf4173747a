"""Write an image's properties as MIX 2.0, in the schema's order and omitting unknown values, and read them back."""

from fractions import Fraction

from horreo.characterise.page_geometry import Geometry
from horreo.characterise.result import Properties
from horreo.core import xml
from horreo.core.xml import Element, put

_BASIC = "BasicImageInformation/BasicImageCharacteristics"
_PHOTOMETRIC = f"{_BASIC}/PhotometricInterpretation"
_JP2 = "BasicImageInformation/SpecialFormatCharacteristics/JPEG2000/EncodingOptions"
_SCANNER = "ImageCaptureMetadata/ScannerCapture"
_METRICS = "ImageAssessmentMetadata/SpatialMetrics"
_COLOUR = "ImageAssessmentMetadata/ImageColorEncoding"
_NO_UNIT = "no absolute unit of measurement"
_ORIENTATIONS = {  # MIX's words for the values of TIFF and Exif
    1: "normal*",
    2: "normal, image flipped",
    3: "normal, rotated 180°",
    4: "normal, image flipped, rotated 180°",
    5: "normal, image flipped, rotated cw 90°",
    6: "normal, rotated ccw 90°",
    7: "normal, image flipped, rotated ccw 90°",
    8: "normal, rotated cw 90°",
}


def mix_xml(properties: Properties) -> Element | None:
    """Return the MIX element, or None if the file is not known to be an image."""

    def positive(name: str) -> int | None:
        return value if (value := properties.get(name, 0)) > 0 else None

    if not (positive("width") and positive("height")):
        return None
    mix = xml.root("mix", xml.MIX, "mix")
    levels = positive("decomposition_levels")
    for path, value in (
        ("BasicDigitalObjectInformation/byteOrder", properties.get("byte_order")),
        ("BasicDigitalObjectInformation/Compression/compressionScheme", properties.get("compression")),
        (f"{_BASIC}/imageWidth", properties["width"]),
        (f"{_BASIC}/imageHeight", properties["height"]),
        (f"{_PHOTOMETRIC}/colorSpace", properties.get("colour_space")),
        (f"{_PHOTOMETRIC}/ColorProfile/IccProfile/iccProfileName", properties.get("icc_profile")),
        (f"{_JP2}/Tiles/tileWidth", positive("tile_width")),
        (f"{_JP2}/Tiles/tileHeight", positive("tile_height")),
        (f"{_JP2}/qualityLayers", positive("quality_layers")),
        (f"{_JP2}/resolutionLevels", levels + 1 if levels else None),
        ("ImageCaptureMetadata/GeneralCaptureInformation/dateTimeCreated", properties.get("created")),
        ("ImageCaptureMetadata/GeneralCaptureInformation/imageProducer", properties.get("artist")),
        (f"{_SCANNER}/scannerManufacturer", properties.get("make")),
        (f"{_SCANNER}/ScannerModel/scannerModelName", properties.get("model")),
        ("ImageCaptureMetadata/orientation", _ORIENTATIONS.get(properties.get("orientation", 0))),
    ):
        put(mix, path, value)
    name, unit = ("ppi", "in.") if "x_ppi" in properties or "y_ppi" in properties else ("density", _NO_UNIT)
    if f"x_{name}" in properties and f"y_{name}" in properties:
        put(mix, f"{_METRICS}/samplingFrequencyUnit", unit)
        for axis in "xy":
            resolution = Fraction(str(properties[f"{axis}_{name}"]))
            put(mix, f"{_METRICS}/{axis}SamplingFrequency/numerator", resolution.numerator)
            put(mix, f"{_METRICS}/{axis}SamplingFrequency/denominator", resolution.denominator)
    bits = properties.get("bits_per_sample", [])
    if bits and min(bits) > 0:
        for value in bits:
            put(mix, f"{_COLOUR}/BitsPerSample/bitsPerSampleValue", value)
        unit = "floating point" if properties.get("floating_point") else "integer"
        put(mix, f"{_COLOUR}/BitsPerSample/bitsPerSampleUnit", unit)
    put(mix, f"{_COLOUR}/samplesPerPixel", positive("samples_per_pixel"))
    return mix


def read_mix(section: Element) -> tuple[int | None, int | None, float | None]:
    """Return an image's displayed width, height and resolution, from the MIX in a section of the AIP's METS."""

    def text(path: str) -> str | None:
        return section.findtext(".//" + "/".join(f"{{{xml.MIX}}}{step}" for step in path.split("/")))

    def number(path: str) -> int:
        return int(text(path) or 0)

    def resolution(axis: str) -> float:
        return number(f"{axis}SamplingFrequency/numerator") / (number(f"{axis}SamplingFrequency/denominator") or 1)

    width, height, stated = number("imageWidth"), number("imageHeight"), text("orientation")
    if not (width and height):
        return None, None, None
    orientation = next((value for value, words in _ORIENTATIONS.items() if words == stated), 1)
    per_inch = text("samplingFrequencyUnit") != _NO_UNIT
    geometry = Geometry(width, height, orientation, resolution("x"), resolution("y"), per_inch=per_inch)
    return *geometry.display_size, geometry.display_ppi
