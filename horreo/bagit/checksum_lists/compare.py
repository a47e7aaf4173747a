"""Compare files' calculated digests with the checksums in the supplier's lists."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from horreo.bagit.listing import MANIFEST, BagFile, ListedChecksum
from horreo.core.digests import ALGORITHMS
from horreo.core.findings import Finding, errors, finding


@dataclass(frozen=True)
class ChecksumComparison:
    """A comparison records whether one file matched one stated checksum."""

    path: str  # in the bag
    algorithm: str
    source: str  # the file that states the checksum
    mismatch: Finding | None = None
    by_name: bool = True  # False if the file's digest only had to be one of several checksums


def compare_with_lists(files: Sequence[tuple[BagFile, Mapping[str, str]]]) -> list[ChecksumComparison]:
    """Compare the calculated digests of each file with its checksums from the lists."""
    stated = [(file.path, listed, digests[listed.algorithm]) for file, digests in files for listed in file.listed]
    matched_sidecars = {listed for _, listed, found in stated if listed.is_shared and found == listed.digest}
    comparisons = []
    uses: Counter[tuple[ListedChecksum, str]] = Counter()  # so that a file overwritten with its neighbour fails
    for path, listed, found in stated:
        values = {"algorithm": ALGORITHMS[listed.algorithm], "found": found, "source": listed.source}
        mismatch = None
        uses[listed, found] += 1
        if found != listed.digest and (found, uses[listed, found]) not in listed.pool:
            if listed in matched_sidecars:
                continue  # the sidecar belongs to another file with this stem
            mismatch = finding("checksum.mismatch", path, item=None, wanted=listed.expected, **values)
            # The tag files of a bag inside the payload are not content, and are often edited after bagging.
            if (name := MANIFEST.fullmatch(listed.source.rpartition("/")[2])) and name[1]:
                mismatch = replace(mismatch, severity="warning")
        comparisons.append(ChecksumComparison(path, listed.algorithm, listed.source, mismatch, by_name=not listed.pool))
    return comparisons


def mismatch_findings(comparisons: Iterable[ChecksumComparison]) -> list[Finding]:
    """Return one finding for each file that failed: its first error, or else its first warning."""
    by_file: dict[str, list[Finding]] = {}
    for comparison in comparisons:
        if comparison.mismatch:
            by_file.setdefault(comparison.path, []).append(comparison.mismatch)
    return [(errors(found) or found)[0] for found in by_file.values()]
