"""Verify every file of an external package against its stated digests, before anything is stored."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from horreo.bagit.byte_source import Folder, unreadable_finding
from horreo.core.digests import ALGORITHMS, ReadError, hash_and_copy
from horreo.core.findings import Finding, finding
from horreo.core.progress import Meter, Progress
from horreo.core.workers import map_in_order
from horreo.imports.external.package import Package, StatedDigest


def verify(
    folder: Folder, package: Package, sizes: dict[str, int], jobs: int, progress: Progress | None
) -> tuple[dict[str, str], list[Finding]]:
    """Return the SHA-256 of each file in `sizes`, and a finding for each stated digest that does not match."""
    by_path: dict[str, list[StatedDigest]] = {path: [] for path in sizes}
    for stated in package.stated_digests:
        by_path.get(stated.path, []).append(stated)  # the reader has already reported missing files
    meter = Meter(sum(sizes.values()), progress)

    def read(path: str) -> tuple[str, str, Iterable[Finding]]:
        algorithms = {"sha256", *(stated.algorithm for stated in by_path[path])}
        try:
            digests = hash_and_copy(lambda: folder.open(path), algorithms, tick=meter.tick)[1]
        except ReadError as error:
            return path, "", [unreadable_finding(path, error)]
        wrong = [stated for stated in by_path[path] if digests[stated.algorithm] != stated.digest]
        first_per_rule = {stated.rule: stated for stated in reversed(wrong)}.values()
        return path, digests["sha256"], [_mismatch(stated, digests[stated.algorithm]) for stated in first_per_rule]

    found, findings = {}, list[Finding]()
    with (
        ThreadPoolExecutor(jobs) as pool,
        closing(map_in_order(pool, read, sorted(sizes), 4 * jobs, meter.report)) as results,
    ):
        try:
            for path, digest, mismatches in results:
                found[path] = digest
                findings += mismatches
        finally:
            meter.stop()
    return found, findings


def _mismatch(stated: StatedDigest, found: str) -> Finding:
    name, source = ALGORITHMS.get(stated.algorithm, stated.algorithm), stated.source
    if stated.rule:
        problem = f"the file's {name} is {found}, but {source} says {stated.digest}"
        return finding("ocfl.invalid", stated.path, rule=stated.rule, problem=problem)
    return finding("foreign.changed", stated.path, measure=name, found=found, source=source, wanted=stated.digest)
