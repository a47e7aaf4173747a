"""Making a bag of a delivery that came as a plain folder. The folder is only read."""

import os
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from horreo.bagit.byte_source import Folder, unreadable
from horreo.bagit.checksum_lists.find import with_checksum_lists
from horreo.bagit.fixity import compare_with_lists, mismatches
from horreo.bagit.limits import BagRefusedError, PathLimits, path_limits_at, require_space
from horreo.bagit.listing import PAYLOAD, Listing
from horreo.bagit.read import Bag
from horreo.bagit.tag_syntax import BAGGED_FOLDER, FIXITY_NOTE, PLAIN_FOLDER
from horreo.bagit.write_tags import OWN_LABELS, write_tag_files
from horreo.core import durable
from horreo.core.atomic_folder import atomic_folder
from horreo.core.clock import now
from horreo.core.digests import ALGORITHMS, ReadError, Tick, hash_and_copy
from horreo.core.errors import UsageError, reason, unfinished
from horreo.core.findings import Finding, errors, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import is_system_file, is_utf8, printable


@dataclass(frozen=True)
class Bagged:
    path: Path | None  # None if no bag was made
    files: int
    size: int
    findings: tuple[Finding, ...]
    verified: int = 0  # how many files have the checksums that the supplier's lists state


def make_bag(
    folder: Path,
    target: Path,
    algorithms: Sequence[str] = ("sha256",),
    info: Sequence[tuple[str, str]] = (),
    progress: Progress | None = None,
    allow_mismatch: bool = False,
) -> Bagged:
    """Copy a folder into a new bag. A file that fails a checksum list stops that, unless `allow_mismatch` is set."""
    _require_sound_call(folder, target, algorithms, info)
    source, target = Folder(Path(os.path.abspath(folder))), Path(os.path.abspath(target))
    with unfinished(f"Could not finish making a bag of {folder}"):
        home = next(parent for parent in target.parents if parent.exists())
        if not home.is_dir():
            raise UsageError(f"{home} is not a folder, so no bag can be made in it. Name another place with --to.")
        room = path_limits_at(home)
        try:
            listing = source.scan(room)
            findings = _findings(listing)
            if errors(findings):
                raise BagRefusedError(*findings)
            if not listing.files:
                raise UsageError(f"{folder} holds no files. Check the path, and that its disk is mounted.")
            size = sum(file.size for file in listing.files.values())
            require_space(home, size)
            files = tuple(listing.files[path] for path in sorted(listing.files))
            delivered = with_checksum_lists(Bag(source.root.name, source, files=files))
            findings += delivered.findings
            with atomic_folder(target) as draft:
                labels = [*info, *_provenance(source.root)]
                wanted = {file.path: {*algorithms, *file.algorithms} for file in delivered.files}
                digests = _copy(source, listing, draft / PAYLOAD, wanted, _ticker(Meter(size, progress)))
                _require_unchanged(source, listing, room)
                comparisons = compare_with_lists([(file, digests[file.path]) for file in delivered.files])
                failed = mismatches(comparisons)
                if failed and not allow_mismatch:
                    raise BagRefusedError(*failed, *findings)
                findings += [replace(found, severity="warning") for found in failed]
                manifests = {name: {path: found[name] for path, found in digests.items()} for name in algorithms}
                write_tag_files(draft, manifests, labels)
        except BagRefusedError as error:
            return Bagged(None, 0, 0, error.findings)
    verified = len({comparison.path for comparison in comparisons}) - len(failed)
    return Bagged(target, len(listing.files), size, tuple(findings), verified)


def _require_sound_call(folder: Path, target: Path, algorithms: Sequence[str], info: Sequence[tuple[str, str]]) -> None:
    try:
        names = os.listdir(folder)
    except OSError as error:
        raise UsageError(f"Cannot read the folder {folder}: {reason(error)}. Name the delivery's folder.") from error
    if "bagit.txt" in names:
        raise UsageError(f"{folder} is a bag already. Give it to `horreo check` or `horreo ingest` as it is.")
    if os.path.lexists(target) or os.path.lexists(os.path.abspath(target)):
        raise UsageError(f"{target} exists already, and nothing is overwritten. Name a new folder with --to.")
    if Path(os.path.realpath(os.path.abspath(target))).is_relative_to(os.path.realpath(os.path.abspath(folder))):
        raise UsageError(f"{target} is inside {folder}, which is never written to. Name a place outside it with --to.")
    if not algorithms or not set(algorithms) <= ALGORITHMS.keys():
        raise UsageError(f"Name one or more of these algorithms: {', '.join(ALGORITHMS)}.")
    for label, value in info:
        if not label or ":" in label or label != label.strip() or printable(label + value) != label + value:
            raise UsageError(
                f"`{label}={value}` cannot stand in bag-info.txt. Give one line, with no `:` in the label."
            )
        if label.lower() in (own.lower() for own in (*OWN_LABELS, BAGGED_FOLDER, FIXITY_NOTE)):
            raise UsageError(f"{label} is written by Horreo itself, from what it finds. Leave it out.")


def _findings(listing: Listing) -> list[Finding]:
    return [
        *listing.findings,
        *listing.clashes(),
        *(finding("bag.system-file", path) for path in sorted(listing.files) if is_system_file(path)),
        *(finding("bag.name-encoding", path) for path in sorted(listing.files) if not is_utf8(path)),
    ]


def _provenance(folder: Path) -> list[tuple[str, str]]:
    note = (
        f"{PLAIN_FOLDER} at {now()}. The checksums were calculated then, and do not show that "
        "the files were unchanged before."
    )
    # The name may be a contract's code. That of an old bag's payload folder says nothing.
    return [*([(BAGGED_FOLDER, folder.name)] if folder.name not in ("", "data") else []), (FIXITY_NOTE, note)]


def _ticker(meter: Meter) -> Tick:
    def tick(size: int) -> None:
        meter.tick(size)
        meter.report()

    return tick


def _copy(
    source: Folder, listing: Listing, payload: Path, algorithms: Mapping[str, Set[str]], tick: Tick
) -> dict[str, dict[str, str]]:
    """Copy the files, and return the digests of each by its path. After a fault it goes on, to name every one."""
    digests: dict[str, dict[str, str]] = {}
    faults = []
    for path in ("", *sorted(listing.folders)):
        durable.make_folder(payload / path)
    for path in sorted(listing.files):
        try:
            with durable.create(payload / path) as sink:
                _, digests[path] = hash_and_copy(partial(source.open, path), algorithms[path], sink, tick)
                _keep_times(source.root / path, sink.descriptor)
        except ReadError as error:
            faults.append(unreadable(path, error))
    if faults:
        raise BagRefusedError(*faults)
    for path in ("", *listing.folders):
        _keep_times(source.root / path, payload / path)
    return digests


def _keep_times(original: Path, copy: Path | int) -> None:
    times = original.stat()
    os.utime(copy, ns=(times.st_atime_ns, times.st_mtime_ns))


def _require_unchanged(source: Folder, before: Listing, room: PathLimits) -> None:
    """A folder that is still being copied into would give a sound bag of half a delivery."""
    after = source.scan(room)
    paths = before.files.keys() | after.files.keys() | after.refused
    if changed := sorted(
        path for path in paths if before.files.get(path) != after.files.get(path) or path in after.refused
    ):
        raise BagRefusedError(*(finding("bag.changing", path) for path in changed))
