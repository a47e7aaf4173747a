"""Convert TIFFs to JP2s. Each JP2 is validated, decoded and compared with its TIFF before it is accepted."""

import math
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from horreo.characterise.icc_profile import check_profile
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.pixels.decoders import UndecodableError
from horreo.characterise.result import Characterisation, Properties, Tool, ValidatorError, known
from horreo.characterise.run import characterise
from horreo.core import durable
from horreo.core.clock import now
from horreo.core.digests import digest_of, file_digest
from horreo.core.errors import UnfinishedError, reason
from horreo.core.findings import FindingCollector, detail
from horreo.core.safe_reads import open_regular
from horreo.core.workers import exit_with_parent, map_in_order, process_context
from horreo.migrate import jp2_boxes, jp2_codec
from horreo.migrate.compare_pixels import first_difference
from horreo.migrate.source_tiff import RefusedError, SourceTiff, read_source

_METRES_PER_INCH = 0.0254


@dataclass(frozen=True)
class ConversionJob:
    tiff: Path
    jp2: Path
    algorithm: str  # the OCFL object's digest algorithm
    file_options: CharacterisationOptions


@dataclass(frozen=True)
class ConvertedFile:
    size: int
    digests: dict[str, str]
    characterisation: Characterisation
    tools: tuple[Tool, ...]  # the encoder first
    significant: tuple[tuple[str, str], ...]  # the name and value of each property that matched the TIFF
    time: str


def convert_all(
    jobs: Sequence[ConversionJob], processes: int, report: Callable[[], None]
) -> Generator[ConvertedFile | RefusedError, None, None]:
    """Yield each job's result in order. Once the generator is closed, no worker is still writing.

    The workers are processes, because the encoder holds Python's global interpreter lock.
    """
    if (processes := min(processes, len(jobs))) <= 1:
        yield from map(convert, jobs)
        return
    context = process_context(jobs[0].file_options.survives_fork)
    with ProcessPoolExecutor(processes, context, exit_with_parent) as pool:
        try:
            yield from map_in_order(pool, convert, jobs, processes + 1, report)
        except BrokenExecutor as error:
            raise UnfinishedError(
                "A worker process died, perhaps because memory ran out. The items finished so far are stored. "
                "Run the command again with fewer --jobs."
            ) from error


def convert(job: ConversionJob) -> ConvertedFile | RefusedError:
    """Convert one TIFF. If it is refused, remove the JP2 and return the refusal. Both results can be pickled."""
    try:
        with warnings.catch_warnings(action="ignore"):  # Pillow warns about tags that were validated at ingest
            return _convert(job)
    except RefusedError as refusal:
        durable.remove(job.jp2)
        return RefusedError(refusal.code, refusal.cause)  # without its traceback, which holds the pixels
    except MemoryError:
        durable.remove(job.jp2)
        return RefusedError("migrate.limit", "memory ran out, which fewer --jobs may cure")


def _convert(job: ConversionJob) -> ConvertedFile:
    source = read_source(job.tiff)
    tools = _write_jp2(job, source)
    found = characterise(job.jp2, job.jp2.name, job.file_options)
    if found.verdict != "valid":
        raise RefusedError("migrate.failed", f"is {found.verdict} ({' '.join(map(detail, found.findings))})")
    if not found.properties.get("lossless"):
        raise RefusedError("migrate.failed", "is not known to be lossless")
    significant = (*_compare_properties(job.jp2, source, found.properties), _compare_pixels(job, source))
    if source.profile:  # jpylyzer cannot read the name of a version 4 profile
        name = known(icc_profile=check_profile(source.profile, None, "tiff.icc", FindingCollector()))
        found = replace(found, properties={k: v for k, v in found.properties.items() if k != "icc_profile"} | name)
    digests = {name: file_digest(job.jp2, name) for name in {"sha256", job.algorithm}}
    return ConvertedFile(job.jp2.stat().st_size, digests, found, tools=tools, significant=significant, time=now())


def _write_jp2(job: ConversionJob, source: SourceTiff) -> tuple[Tool, ...]:
    try:
        encoded = jp2_codec.encode(job.tiff, source)
    except Exception as error:  # each library has errors of its own
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise  # a fault of the machine, not of the file
        raise RefusedError("migrate.unfit", f"its pixels could not be read and encoded ({reason(error)})") from error
    durable.make_folder(job.jp2.parent)
    with durable.create(job.jp2) as file:
        file.write(jp2_boxes.header(source, len(encoded.codestream)))
        file.write(encoded.codestream)
    return encoded.tools


def _compare_properties(jp2: Path, source: SourceTiff, found: Properties) -> list[tuple[str, str]]:
    """Return the significant properties for PREMIS. Raise RefusedError if any differs from the TIFF's."""
    layout = source.layout
    with open_regular(jp2) as file:
        profile = jp2_boxes.read_profile(file)
    ppi = [float(value) * _METRES_PER_INCH for value in source.resolution or ()]
    jp2_ppi = [found[name] for name in ("x_ppi", "y_ppi") if name in found]  # to two decimals
    same_ppi = len(jp2_ppi) == len(ppi) and all(map(partial(math.isclose, abs_tol=0.011), jp2_ppi, ppi))
    ppi_text = " x ".join(f"{value:g}" for value in jp2_ppi) + " pixels per inch" if ppi else "none stated"
    no_profile = "none; the JP2 gives sRGB, marked as not known to be right"
    checks = (
        ("image width", found.get("width") == layout.width, f"{layout.width} pixels"),
        ("image height", found.get("height") == layout.height, f"{layout.height} pixels"),
        ("bits per sample", found.get("bits_per_sample") == list(layout.bits), ", ".join(map(str, layout.bits))),
        ("resolution", same_ppi, ppi_text),
        ("ICC profile", profile == source.profile, f"SHA-256 {digest_of(profile)}" if profile else no_profile),
    )
    for name, same, _ in checks:
        if not same:
            raise RefusedError("migrate.failed", f"differs from it in its {name}")
    return [(name, value) for name, _, value in checks]


def _compare_pixels(job: ConversionJob, source: SourceTiff) -> tuple[str, str]:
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
