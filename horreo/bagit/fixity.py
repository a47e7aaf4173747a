"""Compares the digests of files that have been read with the checksums that their supplier stated."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from horreo.bagit.listing import MANIFEST, BagFile, ListedChecksum
from horreo.core.digests import ALGORITHMS
from horreo.core.findings import Finding, errors, finding


@dataclass(frozen=True)
class ChecksumComparison:
    """Records how one file compared with one stated checksum."""

    path: str  # in the bag
    algorithm: str
    source: str  # the file that states the checksum
    mismatch: Finding | None = None
    by_name: bool = True  # False if it was only looked for among several checksums


def compare_with_lists(files: Sequence[tuple[BagFile, Mapping[str, str]]]) -> list[ChecksumComparison]:
    """Compare each file, given with its digests, with what the checksum lists state of it."""
    stated = [(file.path, listed, digests[listed.algorithm]) for file, digests in files for listed in file.listed]
    settled = {listed for _, listed, found in stated if listed.is_shared and found == listed.digest}
    comparisons = []
    drawn: Counter[tuple[ListedChecksum, str]] = Counter()  # so that a file overwritten with its neighbour fails
    for path, listed, found in stated:
        values = {"algorithm": ALGORITHMS[listed.algorithm], "found": found, "source": listed.source}
        mismatch = None
        drawn[listed, found] += 1
        if found != listed.digest and (found, drawn[listed, found]) not in listed.pool:
            if listed in settled:
                continue  # the sidecar is that of another file with this stem
            mismatch = finding("checksum.mismatch", path, item=None, wanted=listed.wanted, **values)
            # The tag files of a bag inside the payload are no content, and are often edited after bagging.
            if (name := MANIFEST.fullmatch(listed.source.rpartition("/")[2])) and name[1]:
                mismatch = replace(mismatch, severity="warning")
        comparisons.append(ChecksumComparison(path, listed.algorithm, listed.source, mismatch, not listed.pool))
    return comparisons


def mismatches(comparisons: Iterable[ChecksumComparison]) -> list[Finding]:
    """Return one finding for each file that failed: its first error, or else its first warning."""
    by_file: dict[str, list[Finding]] = {}
    for comparison in comparisons:
        if comparison.mismatch:
            by_file.setdefault(comparison.path, []).append(comparison.mismatch)
    return [(errors(found) or found)[0] for found in by_file.values()]
