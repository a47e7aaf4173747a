"""Derive technical fields of a description, such as resolution and bit depth, from the item's files."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from horreo.characterise.page_geometry import page_sizes
from horreo.characterise.result import Characterisation, Properties
from horreo.describe.model import Description

_MAX_SIZES = 3  # more image sizes than this are given as a range


def with_derived(description: Description, values: dict[str, list[str]]) -> Description:
    """Fill the fields that are empty, and name them in `derived`."""
    new = {name: tuple(found) for name, found in values.items() if found and not getattr(description, name)}
    return replace(description, **new, derived=(*description.derived, *new))


def technical_fields(
    masters: Sequence[Characterisation], derivatives: Sequence[Characterisation]
) -> dict[str, list[str]]:
    """Return the distinct values of each technical field, omitting what the files do not state."""
    images = [file for file in masters if {"width", "height"} <= file.properties.keys()]
    # The files show which versions exist, but not how they were made.
    history = [f"Master as delivered: {_version(file)}" for file in images or masters]
    history += [f"Derivative as delivered: {_version(file)}" for file in derivatives]
    return {
        "format": _distinct(file.format.mime for file in (*(images or masters), *derivatives) if file.format.puid),
        "resolution": _sizes(images) + _distinct(_ppi(file.properties) for file in images),
        "compression": _distinct(map(_compression, images)),
        "bit_depth": _distinct(_bits(file.properties) for file in images),
        "capture_device": _distinct(_device(file.properties) for file in images),
        "change_history": _distinct(history),
    }


def _distinct(values: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, values)))


def _sizes(images: Sequence[Characterisation]) -> list[str]:
    sizes = sorted({size for file in images for size in page_sizes(file.properties)})
    if len(sizes) <= _MAX_SIZES:
        return [f"{width} x {height} pixels" for width, height in sizes]
    spans = ("-".join(_distinct(map(str, (min(side), max(side))))) for side in zip(*sizes, strict=True))
    return [f"{' x '.join(spans)} pixels"]


def _ppi(properties: Properties) -> str:
    stated = _distinct(f"{properties[axis]:g}" for axis in ("x_ppi", "y_ppi") if axis in properties)
    return f"{' x '.join(stated)} ppi" if stated else ""


def _bits(properties: Properties) -> str:
    bits = sum(properties.get("bits_per_sample", ()))
    return "1 bit" if bits == 1 else f"{bits} bits" if bits else ""


def _device(properties: Properties) -> str:
    make, model = properties.get("make", ""), properties.get("model", "")
    return str(model if model.startswith(make) else f"{make} {model}".strip())


def _compression(file: Characterisation) -> str:
    method = str(file.properties.get("compression", ""))
    if method and file.format.mime == "image/tiff":
        return f"TIFF, {method.replace('Uncompressed', 'uncompressed')}"
    lossless = file.properties.get("lossless")
    return method if lossless is None else f"{method}, {'lossless' if lossless else 'lossy'}"


def _version(file: Characterisation) -> str:
    return ", ".join(filter(None, (_compression(file) or file.format.name, _ppi(file.properties))))
