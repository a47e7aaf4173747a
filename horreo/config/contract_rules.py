"""Define the profile tables that hold a contract's rules. With their default values they demand nothing."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from horreo.config.pydantic_validation import Strict
from horreo.config.toml_files import did_you_mean

FORMAT_NAMES = ("tiff", "bigtiff", "jp2", "jpeg", "pdf", "xml", "alto", "mets")


def _as_lower_case_list(value: object) -> object:
    """Accept a single value in place of a list, and words in any letter case."""
    values = value if isinstance(value, list | tuple) else [value]
    return [entry.strip().lower() if isinstance(entry, str) else entry for entry in values]


def _check_format(name: str) -> str:
    if name not in FORMAT_NAMES and "/" not in name:
        hint = did_you_mean(name, FORMAT_NAMES)
        raise ValueError(f"`{name}` is not a media type, a PUID or one of {', '.join(FORMAT_NAMES)}{hint}")
    return name


def _check_pattern(text: str) -> str:
    try:
        re.compile(text.replace("{item}", "item"))
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"it is not a regular expression ({error})") from error
    return text


AsList = BeforeValidator(_as_lower_case_list)
Pattern = Annotated[str, AfterValidator(_check_pattern)]
Words = Annotated[tuple[str, ...], AsList]
Numbers = Annotated[tuple[Annotated[int, Field(gt=0)], ...], AsList]
Formats = Annotated[tuple[Annotated[str, AfterValidator(_check_format)], ...], AsList]
Material = Literal["print", "manuscript", "map", "picture", "music", "other", "unknown"]
Compression = Literal["none", "lzw", "deflate", "packbits", "ccitt", "jpeg", "jpeg2000", "zstandard"]


class NameRules(Strict):
    """Each pattern must match a whole name, without its extension. An empty pattern allows any name."""

    work: Pattern = ""
    issue: Pattern = ""
    page: Pattern = ""
    document: Pattern = ""
    metadata: Pattern = ""
    raw: Pattern = ""
    tolerated: str = ""  # characters that cause a warning, and are then ignored


class Required(Strict):
    folders: Words = ()
    mets: bool = False
    events: Words = ()
    ocr: Annotated[tuple[Material, ...], AsList] = ()


class PageRules(Strict):
    sequence: bool = False
    distinct: bool = False
    stand_in: Pattern = ""  # a page whose label contains this is a placeholder, and may repeat


class ImageRules(Strict):
    """These rules apply to masters. None inherits the rule for all materials; [], 0 or false turns a rule off."""

    formats: Formats | None = None
    compression: Annotated[tuple[Compression, ...], AsList] | None = None
    colour: Annotated[tuple[Literal["rgb", "grey", "palette", "cmyk", "lab"], ...], AsList] | None = None
    bit_depth: Numbers | None = None
    min_ppi: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    icc: bool | None = None
    icc_names: Words | None = None
    # JP2 coding
    lossless: bool | None = None
    max_compression_ratio: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    progression_order: Annotated[tuple[Literal["lrcp", "rlcp", "rpcl", "pcrl", "cprl"], ...], AsList] | None = None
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
        """Return the rules for one material: the general rules, overridden by the material's own."""
        rules = getattr(self, material, None)
        return self.model_copy(update=rules.model_dump(exclude_none=True)) if isinstance(rules, ImageRules) else self
