"""Reading a whole package before any of it is stored."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from horreo.bagit.byte_source import Folder, unreadable
from horreo.core.digests import ALGORITHMS, ReadError, hash_and_copy
from horreo.core.findings import Finding, finding
from horreo.core.progress import Meter, Progress
from horreo.core.workers import in_order
from horreo.imports.external.package import Claim, Package


def verify(
    folder: Folder, package: Package, sizes: dict[str, int], jobs: int, progress: Progress | None
) -> tuple[dict[str, str], list[Finding]]:
    """The SHA-256 of each file in `sizes`, and a finding for each that is not as the package says."""
    claims: dict[str, list[Claim]] = {path: [] for path in sizes}
    for claim in package.claims:
        claims.get(claim.path, []).append(claim)  # the reader has reported those that are absent
    meter = Meter(sum(sizes.values()), progress)

    def read(path: str) -> tuple[str, str, Iterable[Finding]]:
        algorithms = {"sha256", *(claim.algorithm for claim in claims[path])}
        try:
            digests = hash_and_copy(lambda: folder.open(path), algorithms, None, meter.tick)[1]
        except ReadError as error:
            return path, "", [unreadable(path, error)]
        broken = {claim.rule: claim for claim in reversed(claims[path]) if digests[claim.algorithm] != claim.digest}
        return path, digests["sha256"], [_mismatch(claim, digests[claim.algorithm]) for claim in broken.values()]

    found, findings = {}, list[Finding]()
    with (
        ThreadPoolExecutor(jobs) as pool,
        closing(in_order(pool, read, sorted(sizes), 4 * jobs, meter.report)) as results,
    ):
        try:
            for path, digest, faults in results:
                found[path] = digest
                findings += faults
        finally:
            meter.stop()
    return found, findings


def _mismatch(claim: Claim, found: str) -> Finding:
    name = ALGORITHMS.get(claim.algorithm, claim.algorithm)
    if claim.rule:
        problem = f"the file's {name} is {found}, but {claim.source} says {claim.digest}"
        return finding("ocfl.invalid", claim.path, rule=claim.rule, problem=problem)
    return finding("foreign.changed", claim.path, measure=name, found=found, source=claim.source, wanted=claim.digest)
