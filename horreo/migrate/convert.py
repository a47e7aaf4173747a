"""One TIFF into one JP2 that has been validated, decoded and compared. Input and output can be pickled."""

import math
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.characterise.icc_profile import check_profile
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.pixels.decoders import UndecodableError
from horreo.characterise.result import Characterisation, Properties, Tool, ValidatorError, known
from horreo.characterise.run import characterise
from horreo.core import durable
from horreo.core.clock import now
from horreo.core.digests import digest_of, file_digest
from horreo.core.errors import reason
from horreo.core.findings import FindingCollector, detail
from horreo.core.safe_reads import open_regular
from horreo.migrate import jp2_boxes, jp2_codec
from horreo.migrate.compare_pixels import first_difference
from horreo.migrate.source_tiff import RefusedError, Source, read_source

_INCH = 0.0254  # metres


@dataclass(frozen=True)
class Job:
    tiff: Path
    jp2: Path
    algorithm: str  # the object's
    file_options: CharacterisationOptions


@dataclass(frozen=True)
class Made:
    size: int
    digests: dict[str, str]
    characterisation: Characterisation
    tools: tuple[Tool, ...]  # the encoder first
    significant: tuple[tuple[str, str], ...]  # what was compared with the TIFF, and found the same
    time: str


def convert(job: Job) -> Made | RefusedError:
    """A refused JP2 is removed."""
    try:
        with warnings.catch_warnings(action="ignore"):  # Pillow's, about tags that were judged at ingest
            return _convert(job)
    except RefusedError as refusal:
        durable.remove(job.jp2)
        return RefusedError(refusal.code, refusal.cause)  # without its traceback, which holds the pixels
    except MemoryError:
        durable.remove(job.jp2)
        return RefusedError("migrate.limit", "memory ran out, which fewer --jobs may cure")


def _convert(job: Job) -> Made:
    source = read_source(job.tiff)
    tools = _write(job, source)
    found = characterise(job.jp2, job.jp2.name, job.file_options)
    if found.verdict != "valid":
        raise RefusedError("migrate.failed", f"is {found.verdict} ({' '.join(map(detail, found.findings))})")
    if not found.properties.get("lossless"):
        raise RefusedError("migrate.failed", "is not known to be lossless")
    significant = (*_same_properties(job.jp2, source, found.properties), _same_pixels(job, source))
    if source.profile:  # jpylyzer cannot read the name of a version 4 profile
        name = known(icc_profile=check_profile(source.profile, None, "tiff.icc", FindingCollector()))
        found = replace(found, properties={k: v for k, v in found.properties.items() if k != "icc_profile"} | name)
    digests = {name: file_digest(job.jp2, name) for name in {"sha256", job.algorithm}}
    return Made(job.jp2.stat().st_size, digests, found, tools, significant, now())


def _write(job: Job, source: Source) -> tuple[Tool, ...]:
    try:
        encoded = jp2_codec.encode(job.tiff, source)
    except Exception as error:  # each library has errors of its own
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise  # the machine's fault, not the file's
        raise RefusedError("migrate.unfit", f"its pixels could not be read and encoded ({reason(error)})") from error
    durable.make_folder(job.jp2.parent)
    with durable.create(job.jp2) as file:
        file.write(jp2_boxes.head(source, len(encoded.codestream)))
        file.write(encoded.codestream)
    return encoded.tools


def _same_properties(jp2: Path, source: Source, found: Properties) -> list[tuple[str, str]]:
    layout = source.layout
    with open_regular(jp2) as file:
        profile = jp2_boxes.read_profile(file)
    ppi = [float(value) * _INCH for value in source.resolution or ()]
    read = [found[name] for name in ("x_ppi", "y_ppi") if name in found]  # to two decimals
    checks = (
        ("image width", found.get("width") == layout.width, f"{layout.width} pixels"),
        ("image height", found.get("height") == layout.height, f"{layout.height} pixels"),
        ("bits per sample", found.get("bits_per_sample") == list(layout.bits), ", ".join(map(str, layout.bits))),
        (
            "resolution",
            len(read) == len(ppi) and all(math.isclose(a, b, abs_tol=0.011) for a, b in zip(read, ppi, strict=True)),
            " x ".join(f"{value:g}" for value in read) + " pixels per inch" if ppi else "none stated",
        ),
        (
            "ICC profile",
            profile == source.profile,
            f"SHA-256 {digest_of(profile)}" if profile else "none; the JP2 gives sRGB, marked as not known to be right",
        ),
    )
    for name, same, _ in checks:
        if not same:
            raise RefusedError("migrate.failed", f"differs from it in its {name}")
    return [(name, value) for name, _, value in checks]


def _same_pixels(job: Job, source: Source) -> tuple[str, str]:
    try:
        with jp2_codec.decoded(job.jp2, source) as crop:
            try:
                row = first_difference(job.tiff, source, crop)
            except (UndecodableError, ValidatorError) as error:
                raise RefusedError("migrate.unfit", f"libtiff cannot read its pixels ({error})") from error
    except (OSError, RuntimeError, SyntaxError, ValidatorError) as error:
        if getattr(error, "errno", None):
            raise
        raise RefusedError("migrate.failed", f"cannot be decoded ({reason(error)})") from error
    if row is not None:
        raise RefusedError("migrate.failed", f"differs from it in its pixels, at or below row {row + 1:,}")
    relation = "the inverse of the source's, in which white is zero" if source.inverted else "equal to the source's"
    return "pixel values", f"all {source.raw_size * 8 // source.bits:,} samples {relation}"
