"""The one pass over the source: each byte goes to every digest and to the staged copy at once."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.bagit.archives.extract import is_read_again, spool_file
from horreo.bagit.byte_source import open_file, unreadable
from horreo.bagit.fixity import ChecksumComparison, compare_with_lists, mismatches
from horreo.bagit.folder import Folder
from horreo.bagit.listing import PAYLOAD, BagFile
from horreo.characterise.pixels.fingerprint import SampleFingerprint, sample_fingerprint
from horreo.characterise.result import Characterisation
from horreo.characterise.run import characterise
from horreo.characterise.viruses import Scan, scan
from horreo.core import durable
from horreo.core.clock import now
from horreo.core.digests import ALGORITHMS, ReadError, Sink, Tick, hash_and_copy
from horreo.core.findings import Finding, errors, finding
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import uncache
from horreo.core.workers import in_order
from horreo.ingest.task import DeliveryContext

_WORTH_UNCACHING = 1 << 20


@dataclass(frozen=True)
class Received:
    file: BagFile
    size: int
    digests: dict[str, str]
    local: Path  # the staged copy; for a check, the source, or a spooled copy that lasts if `is_read_again`
    characterisation: Characterisation | None = None  # tag files have none
    glance: SampleFingerprint | None = None  # of an image, if the profile wants repeated pages found
    scan: Scan | None = None  # if there is a virus check


@dataclass(frozen=True)
class Receipt:
    files: tuple[Received, ...]
    findings: tuple[Finding, ...]
    time: str
    spool: Path | None = None  # the folder of spooled copies, to remove once nothing more reads them
    comparisons: tuple[ChecksumComparison, ...] = ()  # with the supplier's checksum lists

    @property
    def unchecked(self) -> frozenset[str]:
        """The schemas that were wanted for these files, and not at hand."""
        found = (file.characterisation for file in self.files if file.characterisation)
        return frozenset(title for file in found for title in file.properties.get("schemas_not_at_hand", ()))


def receive(
    context: DeliveryContext,
    files: Sequence[BagFile],
    target: Callable[[str], Path] | None,
    tick: Tick,
    also: Iterable[str] = (),
) -> Receipt:
    """Verify the files, copying each to `target(path)` if that is given, then scan and characterise what was read.

    `also` are algorithms to digest with, beyond the bag's and the store's.
    """
    source, threads = context.source, context.threads
    spool = None if target or isinstance(source, Folder) else Path(tempfile.mkdtemp(dir=source.scratch))
    is_copy = bool(target or spool)

    def place(file: BagFile) -> tuple[Path, AbstractContextManager[Sink | None]]:
        if target:
            durable.make_folder((local := target(file.path)).parent)
            return local, durable.create(local)
        if isinstance(source, Folder):
            return source.root / file.path, nullcontext()
        return spool_file(spool or source.scratch, file)

    def copy(file: BagFile) -> Received | Finding:
        algorithms = {"sha256", context.algorithm, *also, *file.algorithms}
        local, writing = place(file)
        try:
            with writing as sink:
                size, digests = hash_and_copy(lambda: open_file(source, file), algorithms, sink, tick)
        except ReadError as error:
            _discard(local, is_copy)
            return unreadable(file.path, error)
        return Received(file, size, digests, local)

    received, findings = [], []
    of_no_item = any(not file.path.startswith(PAYLOAD) for file in files)  # tag files come with the loose files
    # While this thread characterises one file, the others wait on the disk for the next. A spool holds one at a time.
    ahead = 1 if spool else 4 * threads
    with ThreadPoolExecutor(threads) as pool, closing(in_order(pool, copy, files, ahead)) as copies:
        for result in copies:
            if isinstance(result, Finding):
                findings.append(result)
                continue
            findings += _mismatches(result)
            result, alarms = _scanned(context, result, tick)
            findings += alarms
            if of_no_item and errors(context.weigh(alarms)):
                # An item is refused whole, but --partial would store this file in the delivery's record.
                _discard(result.local, is_copy)
                continue
            if result.file.path.startswith(PAYLOAD):
                found = characterise(result.local, result.file.path, context.options.file_options)
                findings += _format_findings(result.file, found)
                seen = sample_fingerprint(result.local, found) if context.profile.pages.distinct else None
                result = replace(result, characterisation=found, glance=seen)
            if spool and not is_read_again(result.file, result.characterisation):
                result.local.unlink()
            elif target and result.size > _WORTH_UNCACHING:
                uncache(result.local)
            received.append(result)
            tick(0)  # a chance to be stopped
    # A file that has changed since it was bagged has its finding, and fails any list as a matter of course.
    changed = {found.path for found in findings if found.code == "bag.checksum"}
    comparisons = compare_with_lists([(result.file, result.digests) for result in received])
    findings += [found for found in mismatches(comparisons) if found.path not in changed]
    return Receipt(tuple(received), tuple(context.weigh(findings)), now(), spool, tuple(comparisons))


def _format_findings(file: BagFile, found: Characterisation) -> Iterable[Finding]:
    """Return the faults of a file's format. A broken thumbnail of a NAS, or an empty list, does not refuse an item."""
    if not (file.is_checksum_list or is_system_file(file.path)):
        return found.findings
    return (replace(fault, severity="warning") for fault in errors(found.findings) if fault.code != "file.empty")


def _discard(local: Path, is_copy: bool) -> None:
    if is_copy:  # else it is the source itself
        durable.remove(local)


def _scanned(context: DeliveryContext, received: Received, tick: Tick) -> tuple[Received, tuple[Finding, ...]]:
    if (clamd := context.options.file_options.clamd) is None:
        return received, ()
    result = scan(clamd, received.local, received.file.path, tick)
    return replace(received, scan=result), result.findings


def _mismatches(received: Received) -> list[Finding]:
    """One finding for the file, however many manifests it fails."""
    for algorithm, wanted, manifest in received.file.expected:
        if (found := received.digests[algorithm]) != wanted:
            values = {"algorithm": ALGORITHMS[algorithm], "found": found, "wanted": wanted, "manifest": manifest}
            return [finding("bag.checksum", received.file.path, item=None, **values)]
    return []
