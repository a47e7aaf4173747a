"""The one pass over the source: each byte goes to every digest and to the staged copy at once."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.characterise.file import characterise
from horreo.characterise.result import Characterisation
from horreo.config.profile import Profile
from horreo.core import durable
from horreo.core.clock import now
from horreo.core.digests import ALGORITHMS, ReadError, Tick, pour
from horreo.core.findings import Finding, finding
from horreo.core.workers import in_order
from horreo.ingest.bag.folder import BagFile, Folder
from horreo.ingest.bag.read import PAYLOAD


@dataclass(frozen=True)
class Received:
    file: BagFile
    size: int
    digests: dict[str, str]
    local: Path  # the staged copy; for a check, the source
    characterisation: Characterisation | None = None  # tag files have none


@dataclass(frozen=True)
class Receipt:
    files: tuple[Received, ...]
    findings: tuple[Finding, ...]
    time: str


def receive(
    source: Folder,
    files: Sequence[BagFile],
    target: Callable[[str], Path] | None,
    algorithm: str,
    profile: Profile,
    threads: int,
    tick: Tick,
) -> Receipt:
    """Verify the files, copying each to `target(path)` if that is given, and characterise what was read."""

    def copy(file: BagFile) -> Received | Finding:
        local = target(file.path) if target else source.root / file.path
        algorithms = {"sha256", algorithm, *(name for name, _, _ in file.expected)}
        if target:
            durable.make_folder(local.parent)
        try:
            with durable.create(local) if target else nullcontext() as sink:
                size, digests = pour(lambda: source.open(file.path), algorithms, sink, tick)
        except ReadError as error:
            if target:
                durable.remove(local)
            return finding("bag.unreadable", file.path, cause=error)
        return Received(file, size, digests, local)

    received, findings = [], []
    # While this thread characterises one file, the others wait on the disk for the next.
    with ThreadPoolExecutor(threads) as pool, closing(in_order(pool, copy, files, 4 * threads)) as copies:
        for result in copies:
            if isinstance(result, Finding):
                findings.append(result)
                continue
            findings += _mismatches(result)
            if result.file.path.startswith(PAYLOAD):
                found = characterise(result.local, result.file.path)
                findings += found.findings
                result = replace(result, characterisation=found)
            received.append(result)
            tick(0)  # a chance to be stopped
    return Receipt(tuple(received), tuple(profile.weigh(findings)), now())


def _mismatches(received: Received) -> list[Finding]:
    """One finding for the file, however many manifests it fails."""
    for algorithm, wanted, manifest in received.file.expected:
        if (found := received.digests[algorithm]) != wanted:
            values = {"algorithm": ALGORITHMS[algorithm], "found": found, "wanted": wanted, "manifest": manifest}
            return [finding("bag.checksum", received.file.path, item=None, **values)]
    return []
