"""Copy, verify, virus-scan and characterise delivered files. One read feeds every digest and the staged copy."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.bagit.archives.extract import create_spool_file, is_read_again
from horreo.bagit.byte_source import ByteSource, Folder, open_file, unreadable_finding
from horreo.bagit.checksum_lists.compare import ChecksumComparison, compare_with_lists, mismatch_findings
from horreo.bagit.listing import PAYLOAD, BagFile
from horreo.characterise.pixels.digests import SampleFingerprint, sample_fingerprint
from horreo.characterise.result import Characterisation
from horreo.characterise.run import characterise
from horreo.characterise.viruses import Scan, scan
from horreo.core import durable
from horreo.core.clock import now
from horreo.core.digests import ALGORITHMS, ReadError, Sink, Tick, hash_and_copy
from horreo.core.findings import Finding, errors, finding
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import drop_from_cache
from horreo.core.workers import map_in_order
from horreo.ingest.task import DeliveryContext

_UNCACHE_ABOVE = 1 << 20  # bytes


@dataclass(frozen=True)
class ReceivedFile:
    file: BagFile
    size: int
    digests: dict[str, str]
    local: Path  # the staged copy; in a check, the source or a spooled copy, which is kept only if `is_read_again`
    characterisation: Characterisation | None = None  # None for a tag file
    pixel_sample: SampleFingerprint | None = None  # for an image, if the profile looks for duplicate pages
    scan: Scan | None = None  # if there is a virus check


@dataclass(frozen=True)
class Receipt:
    """A receipt lists the files that were read, and what was found in them."""

    files: tuple[ReceivedFile, ...]
    findings: tuple[Finding, ...]
    time: str
    spool: Path | None = None  # the folder of spooled copies, which the caller removes
    comparisons: tuple[ChecksumComparison, ...] = ()  # with the supplier's checksum lists

    @property
    def unchecked(self) -> frozenset[str]:
        """Return the schemas that these files need and that are not installed."""
        results = (file.characterisation for file in self.files if file.characterisation)
        return frozenset(title for file in results for title in file.properties.get("schemas_not_at_hand", ()))


def receive_files(
    context: DeliveryContext,
    files: Sequence[BagFile],
    target: Callable[[str], Path] | None,
    tick: Tick,
    extra_algorithms: Iterable[str] = (),
) -> Receipt:
    """Verify the files, copying each to `target(path)` if that is given, then scan and characterise them."""
    source, threads, options = context.source, context.threads, context.options.file_options
    spool = None if target or isinstance(source, Folder) else Path(tempfile.mkdtemp(dir=source.scratch))

    def discard_copy(local: Path) -> None:
        if target or spool:  # otherwise `local` is the source file itself
            durable.remove(local)

    def copy(file: BagFile) -> ReceivedFile | Finding:
        algorithms = {"sha256", context.algorithm, *extra_algorithms, *file.algorithms}
        local, writing = _open_copy(source, file, target, spool)
        try:
            with writing as sink:
                size, digests = hash_and_copy(lambda: open_file(source, file), algorithms, sink, tick)
        except ReadError as error:
            discard_copy(local)
            return unreadable_finding(file.path, error)
        return ReceivedFile(file, size, digests, local)

    received, findings = [], []
    outside_items = any(not file.path.startswith(PAYLOAD) for file in files)  # tag files come with the loose files
    # Other threads read ahead while this one characterises a file. A spool holds only one file ahead.
    ahead = 1 if spool else 4 * threads
    with ThreadPoolExecutor(threads) as pool, closing(map_in_order(pool, copy, files, ahead)) as copies:
        for result in copies:
            if isinstance(result, Finding):
                findings.append(result)
                continue
            findings += _manifest_mismatch(result)
            if options.clamd is not None:
                virus_scan = scan(options.clamd, result.local, result.file.path, tick)
                result = replace(result, scan=virus_scan)
                findings += virus_scan.findings
                if outside_items and errors(context.adjust_severity(virus_scan.findings)):
                    # An item would be rejected whole, but --partial would store this file in the delivery record.
                    discard_copy(result.local)
                    continue
            if result.file.path.startswith(PAYLOAD):
                details = characterise(result.local, result.file.path, options)
                findings += _format_findings(result.file, details)
                sample = sample_fingerprint(result.local, details) if context.profile.pages.distinct else None
                result = replace(result, characterisation=details, pixel_sample=sample)
            if spool and not is_read_again(result.file, result.characterisation):
                result.local.unlink()
            elif target and result.size > _UNCACHE_ABOVE:
                drop_from_cache(result.local)
            received.append(result)
            tick(0)  # raises if the run has been stopped
    # A file that fails its manifest is already reported, and would fail any checksum list too.
    changed = {found.path for found in findings if found.code == "bag.checksum"}
    comparisons = compare_with_lists([(result.file, result.digests) for result in received])
    findings += [found for found in mismatch_findings(comparisons) if found.path not in changed]
    return Receipt(tuple(received), tuple(context.adjust_severity(findings)), now(), spool, tuple(comparisons))


def _open_copy(
    source: ByteSource, file: BagFile, target: Callable[[str], Path] | None, spool: Path | None
) -> tuple[Path, AbstractContextManager[Sink | None]]:
    """Return the local path at which a file can be examined, and the sink that copies it there, if one is needed."""
    if target:
        durable.make_folder((local := target(file.path)).parent)
        return local, durable.create(local)
    if isinstance(source, Folder):
        return source.root / file.path, nullcontext()
    return create_spool_file(spool or source.scratch, file)


def _format_findings(file: BagFile, details: Characterisation) -> Iterable[Finding]:
    """Return the findings about a file's format. An invalid system file or checksum list never rejects an item."""
    if not (file.is_checksum_list or is_system_file(file.path)):
        return details.findings
    return (replace(found, severity="warning") for found in errors(details.findings) if found.code != "file.empty")


def _manifest_mismatch(received: ReceivedFile) -> list[Finding]:
    """Return at most one finding for a file, however many manifests it fails."""
    for algorithm, expected, manifest in received.file.expected:
        if (actual := received.digests[algorithm]) != expected:
            values = {"algorithm": ALGORITHMS[algorithm], "found": actual, "wanted": expected, "manifest": manifest}
            return [finding("bag.checksum", received.file.path, item=None, **values)]
    return []
