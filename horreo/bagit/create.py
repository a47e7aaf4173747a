"""Create a bag from a delivery that arrived as a plain folder. The folder is never changed."""

import os
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from horreo.bagit.byte_source import Folder, unreadable_finding
from horreo.bagit.checksum_lists.compare import compare_with_lists, mismatch_findings
from horreo.bagit.checksum_lists.find import with_checksum_lists
from horreo.bagit.limits import BagRefusedError, PathLimits, path_limits_at, require_space
from horreo.bagit.listing import PAYLOAD, Listing
from horreo.bagit.read import Bag
from horreo.bagit.tag_syntax import BAGGED_FOLDER, FIXITY_NOTE, PLAIN_FOLDER
from horreo.bagit.write_tags import OWN_LABELS, write_tag_files
from horreo.core import durable
from horreo.core.clock import now
from horreo.core.digests import ALGORITHMS, ReadError, Tick, hash_and_copy
from horreo.core.errors import UsageError, on_os_error, reason
from horreo.core.findings import Finding, errors, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import is_system_file, is_utf8, printable


@dataclass(frozen=True)
class BaggingResult:
    path: Path | None  # None if no bag was made
    files: int
    size: int
    findings: tuple[Finding, ...]
    verified: int = 0  # how many files matched the supplier's checksum lists


def make_bag(
    folder: Path,
    target: Path,
    algorithms: Sequence[str] = ("sha256",),
    *,
    info: Sequence[tuple[str, str]] = (),
    progress: Progress | None = None,
    allow_mismatch: bool = False,
) -> BaggingResult:
    """Copy a folder into a new bag. Make no bag if a file fails a checksum list, unless `allow_mismatch` is set."""
    _validate_arguments(folder, target, algorithms, info)
    source, target = Folder(Path(os.path.abspath(folder))), Path(os.path.abspath(target))
    with on_os_error(f"Could not finish making a bag of {folder}"):
        existing = next(parent for parent in target.parents if parent.exists())
        if not existing.is_dir():
            raise UsageError(f"{existing} is not a folder, so no bag can be made in it. Give another path with --to.")
        path_limits = path_limits_at(existing)
        try:
            listing = source.scan(path_limits)
            findings = _listing_findings(listing)
            if errors(findings):
                raise BagRefusedError(*findings)
            if not listing.files:
                raise UsageError(f"{folder} holds no files. Check the path, and that its disk is mounted.")
            size = sum(file.size for file in listing.files.values())
            require_space(existing, size)
            files = tuple(listing.files[path] for path in sorted(listing.files))
            delivered = with_checksum_lists(Bag(source.root.name, source, files=files))
            findings += delivered.findings
            with durable.atomic_folder(target) as draft:
                labels = [*info, *_provenance_labels(source.root)]
                needed = {file.path: {*algorithms, *file.algorithms} for file in delivered.files}
                digests = _copy(source, listing, draft / PAYLOAD, needed, Meter(size, progress).advance)
                _require_unchanged(source, listing, path_limits)
                comparisons = compare_with_lists([(file, digests[file.path]) for file in delivered.files])
                failed = mismatch_findings(comparisons)
                if failed and not allow_mismatch:
                    raise BagRefusedError(*failed, *findings)
                findings += [replace(found, severity="warning") for found in failed]
                manifests = {name: {path: found[name] for path, found in digests.items()} for name in algorithms}
                write_tag_files(draft, manifests, labels)
        except BagRefusedError as error:
            return BaggingResult(path=None, files=0, size=0, findings=error.findings)
    verified = len({comparison.path for comparison in comparisons}) - len(failed)
    return BaggingResult(target, len(listing.files), size, tuple(findings), verified)


def _validate_arguments(folder: Path, target: Path, algorithms: Sequence[str], info: Sequence[tuple[str, str]]) -> None:
    try:
        names = os.listdir(folder)
    except OSError as error:
        raise UsageError(f"Cannot read the folder {folder}: {reason(error)}. Check the path.") from error
    if "bagit.txt" in names:
        raise UsageError(f"{folder} is a bag already. Give it to `horreo check` or `horreo ingest` as it is.")
    if os.path.lexists(target) or os.path.lexists(os.path.abspath(target)):
        raise UsageError(f"{target} exists already, and nothing is overwritten. Give a new folder with --to.")
    if Path(os.path.realpath(os.path.abspath(target))).is_relative_to(os.path.realpath(os.path.abspath(folder))):
        raise UsageError(f"{target} is inside {folder}, which must stay unchanged. Give a path outside it with --to.")
    if not algorithms or not set(algorithms) <= ALGORITHMS.keys():
        raise UsageError(f"Choose one or more of these algorithms: {', '.join(ALGORITHMS)}.")
    for label, value in info:
        if not label or ":" in label or label != label.strip() or printable(label + value) != label + value:
            raise UsageError(f"`{label}={value}` is not valid in bag-info.txt. Use one line, and no `:` in a label.")
        if label.lower() in (own.lower() for own in (*OWN_LABELS, BAGGED_FOLDER, FIXITY_NOTE)):
            raise UsageError(f"{label} is written by Horreo itself. Leave it out of --info.")


def _listing_findings(listing: Listing) -> list[Finding]:
    return [
        *listing.findings,
        *listing.name_clashes(),
        *(finding("bag.system-file", path) for path in sorted(listing.files) if is_system_file(path)),
        *(finding("bag.name-encoding", path) for path in sorted(listing.files) if not is_utf8(path)),
    ]


def _provenance_labels(folder: Path) -> list[tuple[str, str]]:
    note = (
        f"{PLAIN_FOLDER} at {now()}. The checksums were calculated then, and do not show that "
        "the files were unchanged before."
    )
    # The name may be a contract's code. "data", the payload folder of an old bag, identifies nothing.
    return [*([(BAGGED_FOLDER, folder.name)] if folder.name not in ("", "data") else []), (FIXITY_NOTE, note)]


def _copy(
    source: Folder, listing: Listing, payload: Path, algorithms: Mapping[str, Set[str]], tick: Tick
) -> dict[str, dict[str, str]]:
    """Copy the files and return their digests by path. Continue after a read error, to report every one."""
    digests: dict[str, dict[str, str]] = {}
    failures = []
    for path in ("", *sorted(listing.folders)):
        durable.make_folder(payload / path)
    for path in sorted(listing.files):
        try:
            with durable.create(payload / path) as sink:
                _, digests[path] = hash_and_copy(partial(source.open, path), algorithms[path], sink, tick)
                _copy_times(source.root / path, sink.descriptor)
        except ReadError as error:
            failures.append(unreadable_finding(path, error))
    if failures:
        raise BagRefusedError(*failures)
    for path in ("", *listing.folders):
        _copy_times(source.root / path, payload / path)
    return digests


def _copy_times(original: Path, copy: Path | int) -> None:
    times = original.stat()
    os.utime(copy, ns=(times.st_atime_ns, times.st_mtime_ns))


def _require_unchanged(source: Folder, before: Listing, path_limits: PathLimits) -> None:
    """Refuse a folder that changed during the copy, which could produce a valid bag of half a delivery."""
    after = source.scan(path_limits)
    paths = before.files.keys() | after.files.keys() | after.refused
    changed = sorted(path for path in paths if before.files.get(path) != after.files.get(path) or path in after.refused)
    if changed:
        raise BagRefusedError(*(finding("bag.changing", path) for path in changed))
