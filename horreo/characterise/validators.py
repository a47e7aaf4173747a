"""List the formats that have a validator, and choose the validator for a file.

To add a file format (jpeg/validate.py is a complete example):

1. Write `validate(path, collector, options)` in a new module of this package. It reports each fault with
   `collector.add(code, ...)` and returns the file's properties. A finding of severity "error" makes the file invalid.
   For an image, use the property names of jpeg/validate.py, which the rules for masters read.
2. Optionally write `decode(path, properties, collector)`, which `--deep` calls to decode the pixels of a valid file.
3. Add a `Validator` to `VALIDATORS` below. Identification needs no change, since it comes from PRONOM.
   For PNG or GIF, the validator replaces png_gif_header.py, so it must return the same properties.
4. Define the finding codes in core/finding_codes/files.py. Run `make docs locale surface`, and translate them.
5. Add a row to docs/reference/format-validation.md, and a sample to tests/characterise/test_mutations.py.

To show an image format as pages, also add it to `open_image` in pixels/decoders.py, to imaging/thumbnail.py, and to the
lists in access/web/views/previews.py, report/thumbnails.py and ingest/item/file_roles.py. To give it a short name in
profiles, add it to config/contract_rules.py and ingest/rules/format_matching.py.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from horreo.characterise import xml
from horreo.characterise.identify.base import UNKNOWN, FormatMatch
from horreo.characterise.jp2 import validate as jp2
from horreo.characterise.jpeg import validate as jpeg
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.pdf import validate as pdf
from horreo.characterise.result import HORREO, Check, Properties, Tool, installed
from horreo.characterise.tiff import validate as tiff
from horreo.characterise.tiff.decode import decode as decode_tiff
from horreo.characterise.tiff.directory import BIGTIFF_MAGIC, TIFF_MAGIC
from horreo.core.findings import FindingCollector


@dataclass(frozen=True, kw_only=True)
class Validator:
    extensions: tuple[str, ...]
    mimes: tuple[str, ...]
    magic: tuple[bytes, ...]  # first bytes, to recognise a file so damaged that no PRONOM signature matches
    validate: Callable[[Path, FindingCollector, CharacterisationOptions], Properties]
    decode: Callable[[Path, Properties, FindingCollector], None] | None = None
    scope: str  # what is checked, as the PREMIS validation event records it
    distribution: str | None = None  # the Python package that does the validation, if it is not Horreo

    @property
    def tool(self) -> Tool:
        return installed(self.distribution) if self.distribution else HORREO

    def check(self, properties: Properties, *, decoded: bool = False) -> Check:
        if self.decode:
            depth = "; pixels decoded" if decoded else "; pixels not decoded"
        else:
            depth = f" and the {properties['schema']} schema" if "schema" in properties else ""
        return Check(self.tool, self.scope + depth)


# fmt: off
_XML = Validator(extensions=("xml",), mimes=("application/xml", "text/xml"), magic=(),
                 validate=xml.validate, scope="XML well-formedness", distribution="lxml")
VALIDATORS = (
    Validator(extensions=("tif", "tiff"), mimes=("image/tiff",), magic=TIFF_MAGIC,
              validate=tiff.validate, decode=decode_tiff, scope="TIFF structure"),
    Validator(extensions=("jp2",), mimes=("image/jp2",), magic=(jp2.MAGIC,),
              validate=jp2.validate, decode=jp2.decode, scope="JP2 structure", distribution="jpylyzer"),
    Validator(extensions=("jpg", "jpeg"), mimes=("image/jpeg",), magic=(jpeg.MAGIC,),
              validate=jpeg.validate, decode=jpeg.decode, scope="JPEG markers"),
    Validator(extensions=("pdf",), mimes=("application/pdf",), magic=(b"%PDF-",),
              validate=pdf.validate, decode=pdf.decode, scope="PDF objects, pages and content", distribution="pikepdf"),
    _XML,
)
# fmt: on


def choose_validator(head: bytes, match: FormatMatch, extension: str) -> Validator | None:
    """Choose a validator by the file's extension, unless its first bytes or its identified format say otherwise."""
    by_extension = next((validator for validator in VALIDATORS if extension in validator.extensions), None)
    if by_extension and (head.startswith(by_extension.magic) or not match.by_signature):
        return by_extension
    if match.format.puid is None or (match.format.mime == UNKNOWN.format.mime and head.startswith(BIGTIFF_MAGIC)):
        return next((validator for validator in VALIDATORS if head.startswith(validator.magic)), None)
    if match.format.mime.endswith("+xml"):
        return _XML
    # Camera raw formats have TIFF's media type but break its rules, so the format must share an extension too.
    for validator in VALIDATORS:
        shares_extension = not validator.magic or set(match.extensions) & {*validator.extensions, "*"}
        if match.format.mime in validator.mimes and shares_extension:
            return validator
    return None
