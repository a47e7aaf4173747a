"""Check each master's compression, colour, resolution, ICC profile and JP2 coding against the profile."""

from collections.abc import Iterator

from horreo.characterise.result import Properties
from horreo.config.contract_rules import ImageRules
from horreo.core.findings import Finding
from horreo.core.translatable import joined, phrase
from horreo.ingest.rules.format_matching import or_list
from horreo.ingest.rules.item_view import ItemView

_Violation = tuple[str, dict[str, object]]  # a finding's code and values

_ROUNDING = 0.5  # in ppi, because 300 ppi is stored as 118 pixels per centimetre
_COLOURS = {
    "rgb": ("RGB", "sRGB", "YCbCr", "sYCC"),
    "grey": ("WhiteIsZero", "BlackIsZero", "greyscale", "GRAY"),
    "palette": ("PaletteColor",),
    "cmyk": ("CMYK", "YCCK"),
    "lab": ("CIELab", "ICCLab", "ITULab"),
}
_COMPRESSIONS = {"Uncompressed": "none", "JPEG 2000": "jpeg2000"}


def check(item: ItemView) -> Iterator[Finding]:
    rules = item.profile.masters.of(item.material)
    for path in (path for path in item.masters if path in item.files):
        file = item.files[path]
        unread = "width" not in file.properties and (file.verdict == "invalid" or item.validator_failed(path))
        if unread or not item.has_allowed_format(path):
            continue  # already reported
        pages = (file.properties, *file.properties.get("other_page_kinds", ()))
        for rule in (_check_compression, _check_colour, _check_resolution, _check_icc, _check_coding):
            found = (item.finding(code, path, **values) for page in pages for code, values in rule(page, rules))
            yield from dict.fromkeys(found)


def _check_compression(image: Properties, rules: ImageRules) -> Iterator[_Violation]:
    found = image.get("compression", "")
    if rules.compression and _COMPRESSIONS.get(found, found.partition(" ")[0].lower()) not in rules.compression:
        wanted = [phrase("no compression") if name == "none" else name.upper() for name in rules.compression]
        yield "master.compression", {"found": found or phrase("not stated"), "wanted": or_list(wanted)}
    elif rules.lossless and found.startswith("JPEG") and not image.get("lossless"):
        lossy = phrase("{scheme}, lossy", scheme=found)
        if image.get("reversible") and "lossless" not in image:
            lossy = phrase("{scheme}, which could not be shown to be lossless", scheme=found)
        yield "master.compression", {"found": lossy, "wanted": phrase("lossless compression")}


def _colour_name(name: str) -> str:
    return {"grey": phrase("grey"), "palette": phrase("palette colour"), "lab": "Lab"}.get(name, name.upper())


def _check_colour(image: Properties, rules: ImageRules) -> Iterator[_Violation]:
    colour = next((name for name, spaces in _COLOURS.items() if image.get("colour_space") in spaces), None)
    bits = sum(image.get("bits_per_sample", ()))
    if (rules.colour and colour not in rules.colour) or (rules.bit_depth and bits not in rules.bit_depth):
        space = _colour_name(colour) if colour else phrase("in an unknown colour space")
        found = [space, phrase("{bits} bits per pixel", bits=bits)]
        wanted = [or_list(list(map(_colour_name, rules.colour)))] if rules.colour else []
        wanted += [phrase("{bits} bits per pixel", bits=or_list(rules.bit_depth))] if rules.bit_depth else []
        yield "master.colour", {"found": joined(found), "wanted": joined(wanted)}


def _check_resolution(image: Properties, rules: ImageRules) -> Iterator[_Violation]:
    lowest = min(image.get("x_ppi", 0), image.get("y_ppi", 0))
    if rules.min_ppi and (not lowest or lowest < rules.min_ppi - _ROUNDING):
        found = phrase("{value:g} ppi", value=lowest) if lowest else phrase("not stated")
        yield "master.resolution", {"found": found, "wanted": rules.min_ppi}


def _check_icc(image: Properties, rules: ImageRules) -> Iterator[_Violation]:
    found = image.get("icc_profile", "")
    if rules.icc_names and not any(name in found.lower() for name in rules.icc_names):
        yield "master.icc", {"found": found or phrase("missing"), "wanted": or_list(rules.icc_names)}
    elif rules.icc and not found:
        yield "master.icc", {"found": phrase("missing"), "wanted": phrase("an embedded one")}


def _check_coding(image: Properties, rules: ImageRules) -> Iterator[_Violation]:
    if "transformation" not in image:
        return
    for parameter, names, wanted in (
        (phrase("progression order"), ["progression_order"], [name.upper() for name in rules.progression_order or ()]),
        (phrase("number of decomposition levels"), ["decomposition_levels"], rules.decomposition_levels),
        (phrase("number of quality layers"), ["quality_layers"], rules.quality_layers),
        (phrase("tile size"), ["tile_width", "tile_height"], rules.tile_size),
        (phrase("code block size"), ["code_block_width", "code_block_height"], rules.code_block_size),
    ):
        found = [image.get(name) for name in names]
        if wanted and any(value not in wanted for value in found):
            yield "master.coding", {"parameter": parameter, "found": joined(found, " x "), "wanted": or_list(wanted)}
    if rules.max_compression_ratio and (ratio := image.get("compression_ratio", 0)) > rules.max_compression_ratio:
        limit = phrase("at most {value:g}", value=rules.max_compression_ratio)
        yield "master.coding", {"parameter": phrase("compression ratio"), "found": ratio, "wanted": limit}
