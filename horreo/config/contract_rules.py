"""The tables of a profile that hold a contract's rules. With their defaults they ask for nothing."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from horreo.config.pydantic_validation import Strict
from horreo.config.toml_files import suggestion

FORMAT_NAMES = ("tiff", "bigtiff", "jp2", "jpeg", "pdf", "xml", "alto", "mets")


def _listed(value: object) -> object:
    """One value may stand for a list of one, and words may be in any letter case."""
    values = value if isinstance(value, list | tuple) else [value]
    return [one.strip().lower() if isinstance(one, str) else one for one in values]


def _format(name: str) -> str:
    if name not in FORMAT_NAMES and "/" not in name:
        raise ValueError(
            f"`{name}` is not a media type, a PUID or one of {', '.join(FORMAT_NAMES)}"
            + suggestion(name, list(FORMAT_NAMES))
        )
    return name


def _pattern(text: str) -> str:
    try:
        re.compile(text.replace("{item}", "item"))
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"it is not a regular expression ({error})") from error
    return text


Listed = BeforeValidator(_listed)
Pattern = Annotated[str, AfterValidator(_pattern)]
Words = Annotated[tuple[str, ...], Listed]
Numbers = Annotated[tuple[Annotated[int, Field(gt=0)], ...], Listed]
Formats = Annotated[tuple[Annotated[str, AfterValidator(_format)], ...], Listed]
Material = Literal["print", "manuscript", "map", "picture", "music", "other", "unknown"]
Compression = Literal["none", "lzw", "deflate", "packbits", "ccitt", "jpeg", "jpeg2000", "zstandard"]


class NameRules(Strict):
    """Regular expressions for whole names, without the extension. An empty one allows any name."""

    work: Pattern = ""
    issue: Pattern = ""
    page: Pattern = ""
    document: Pattern = ""
    metadata: Pattern = ""
    raw: Pattern = ""
    tolerated: str = ""  # characters that draw a warning, and are then passed over


class Required(Strict):
    folders: Words = ()
    mets: bool = False
    events: Words = ()
    ocr: Annotated[tuple[Material, ...], Listed] = ()


class PageRules(Strict):
    sequence: bool = False
    distinct: bool = False
    stand_in: Pattern = ""  # looked for in a page's label


class ImageRules(Strict):
    """None leaves the rule as it is for all materials; an empty list, 0 or false lifts it."""

    formats: Formats | None = None
    compression: Annotated[tuple[Compression, ...], Listed] | None = None
    colour: Annotated[tuple[Literal["rgb", "grey", "palette", "cmyk", "lab"], ...], Listed] | None = None
    bit_depth: Numbers | None = None
    min_ppi: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    icc: bool | None = None
    icc_names: Words | None = None
    # JP2 coding
    lossless: bool | None = None
    max_compression_ratio: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    progression_order: Annotated[tuple[Literal["lrcp", "rlcp", "rpcl", "pcrl", "cprl"], ...], Listed] | None = None
    decomposition_levels: Numbers | None = None
    quality_layers: Numbers | None = None
    tile_size: Numbers | None = None
    code_block_size: Numbers | None = None


class MasterRules(ImageRules):
    print: ImageRules | None = None
    manuscript: ImageRules | None = None
    map: ImageRules | None = None
    picture: ImageRules | None = None
    music: ImageRules | None = None

    def of(self, material: str) -> ImageRules:
        own = getattr(self, material, None)
        return self.model_copy(update=own.model_dump(exclude_none=True)) if isinstance(own, ImageRules) else self
