"""Scan the inbox in rounds: wait until each bag has arrived, ingest it, write its reports and record the result."""

import os
import re
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from horreo.api import write_report
from horreo.characterise.clamd import parse_address
from horreo.config.profile import load_profile
from horreo.core import durable
from horreo.core.errors import UsageError, on_os_error
from horreo.core.safe_names import folder_name, identifier
from horreo.core.translatable import phrase
from horreo.ingest.outcome import Delivery
from horreo.ingest.waivers import read_waivers
from horreo.report.write import require_writable
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.locks import locked
from horreo.storage.repository_folder import Store, open_store
from horreo.watch.inbox import Snapshot, is_temporary, list_arrivals, take_snapshot
from horreo.watch.notifications import Ingested, Unusable, Waiting, WatchError, WatchEvent
from horreo.watch.readiness import incomplete_reason
from horreo.watch.state import WatchState, path_key

_RECHECK = 1  # seconds between two snapshots. File times alone will not do, as a file server's clock may be behind
_MAX_PAUSE = 15  # how long a round waits for a bag to settle; a longer wait is left to a later round
_MAX_RETRY_DELAY = 3600


@dataclass(frozen=True)
class Timing:
    settle: float  # how long a complete bag must stay unchanged
    stall: float  # how long an incomplete bag must stay unchanged before it is ingested anyway
    interval: float | None  # between rounds; None for a single round


def validate_options(profile: str | None, waive: Mapping[str, str], clamd: str | None) -> None:
    """Report a mistake in the ingest options at start-up, instead of days later when the first bag arrives."""
    if profile is not None:
        load_profile(profile)
    if clamd:
        parse_address(clamd, Path())
    read_waivers(waive)


def watch(
    repository: Path, inbox: Path, *, outbox: Path | None, ingest: Callable[[Path], Delivery], timing: Timing, lang: str
) -> Generator[WatchEvent, None, None]:
    """Watch an inbox and yield what happens. Raise LockHeldError if another watcher has it for this repository."""
    outbox = outbox or repository / "outbox"
    repository, inbox, outbox = (Path(os.path.realpath(path)) for path in (repository, inbox, outbox))
    _check_folders(inbox, outbox, repository)
    _prepare_outbox(outbox)
    state = WatchState(repository / "watch" / path_key(inbox))
    lock = repository / f"watch-{path_key(inbox)[:12]}.lock"  # outside the state, which may be deleted at any time
    with on_os_error(f"Could not watch {inbox}"), locked(lock):
        watcher = _Watcher(open_store(repository), state, inbox, outbox=outbox, ingest=ingest, timing=timing, lang=lang)
        yield from watcher.round()
        while timing.interval is not None:
            time.sleep(timing.interval)
            yield from watcher.round()


def _check_folders(inbox: Path, outbox: Path, repository: Path) -> None:
    if not inbox.is_dir():
        raise UsageError(f"The inbox {inbox} is not a folder. Check the path, and that its disk is mounted.")
    if os.path.isfile(inbox / "bagit.txt"):
        raise UsageError(f"{inbox} is a bag itself. Give the folder that bags arrive in, or use `horreo ingest`.")
    if repository.is_relative_to(inbox):
        raise UsageError(f"The repository is inside the inbox {inbox}. Choose an inbox that holds only arrivals.")
    if outbox.is_relative_to(inbox) and outbox.parent != inbox:
        raise UsageError(f"Reports in {outbox} would be mixed with the arrivals. Give the outbox a folder of its own.")


def _prepare_outbox(outbox: Path) -> None:
    """Create the outbox. Check its nearest existing folder first, so that none is made in a bag or the storage."""
    nearest = next(folder for folder in (outbox, *outbox.parents) if os.path.lexists(folder))
    require_writable([nearest / ".trial.html"], ())
    with on_os_error(f"Could not make the outbox {outbox}"):
        durable.make_synced_folder(outbox)


def _write_reports(delivery: Delivery, source: Path, outbox: Path, lang: str) -> tuple[Path, ...]:
    """Write the HTML and CSV reports. Their names have the bag, time and delivery id, so none is overwritten."""
    time = re.sub("[-:]", "", delivery.time or "")
    stem = f"{folder_name(identifier(source.name))}-{time}-{(delivery.id or '')[:8]}"
    paths = (outbox / f"{stem}.html", outbox / f"{stem}.csv")
    write_report(delivery, *paths, lang=lang)
    return paths


@dataclass
class _Watcher:
    store: Store
    state: WatchState
    inbox: Path
    outbox: Path
    ingest: Callable[[Path], Delivery]
    timing: Timing
    lang: str
    incomplete: dict[Path, tuple[str, str]] = field(default_factory=dict)  # a fingerprint, and the reason found for it
    retries: dict[Path, tuple[float, float]] = field(default_factory=dict)  # the last delay, and when it ends
    announced: set[Path] = field(default_factory=set)  # the arrivals that this run has reported as waiting

    def round(self) -> Iterator[WatchEvent]:
        settling: dict[Path, float] = {}
        yield from self._with_retry(self.inbox, self._visit_all(settling))
        for path, due in settling.items():
            time.sleep(max(0, due - time.monotonic()))
            yield from self._with_retry(path, self._visit(path, settling=None))

    def _with_retry(self, path: Path, work: Iterator[WatchEvent]) -> Iterator[WatchEvent]:
        """Run `work`. If it fails, report the error, carry on with other paths, and double this path's retry delay."""
        delay, due = self.retries.get(path, (0, 0))
        if time.monotonic() < due:
            return
        try:
            yield from work
        except Exception as error:
            if path == self.inbox or os.path.lexists(path):  # otherwise the sender removed or renamed it
                delay = min(2 * delay or self.timing.interval or 0, _MAX_RETRY_DELAY)
                self.retries[path] = delay, time.monotonic() + delay
                yield WatchError(path, error)
        else:
            self.retries.pop(path, None)

    def _visit_all(self, settling: dict[Path, float]) -> Iterator[WatchEvent]:
        if paths := list_arrivals(self.inbox, self.outbox):  # an empty inbox may be a disk that is not mounted
            self.state.keep_only(paths)
            self._forget_rolled_back(paths)
        # A bag that crashed the previous watcher goes last.
        for path in sorted(paths, key=lambda path: self.state.get(path).tries):
            yield from self._with_retry(path, self._visit(path, settling))

    def _forget_rolled_back(self, paths: list[Path]) -> None:
        """Forget accepted bags whose commit is no longer in the journal, as after recovery from a lost disk."""
        if stored := {path: saved for path in paths if (saved := self.state.get(path)).accepted}:
            with reading(self.store) as db:
                for path, saved in stored.items():
                    if queries.segment_digest(db, saved.segment) != saved.seal:
                        self.state.forget(path)

    def _visit(self, path: Path, settling: dict[Path, float] | None) -> Iterator[WatchEvent]:
        snapshot, saved, now = take_snapshot(path), self.state.get(path), time.time()
        if (fingerprint := snapshot.fingerprint) != saved.mark or saved.since > now:
            done = bool(saved.accepted) and saved.accepted == snapshot.content_digest()
            done = done or (saved.done and fingerprint == saved.mark)
            saved = self.state.update(path, mark=fingerprint, since=now, done=done)
        if saved.done:
            return
        unchanged_for, settle = now - min(snapshot.changed_at, saved.since), self.timing.settle
        if (remaining := max(settle - unchanged_for, min(settle, _RECHECK) - (now - saved.since))) > 0:
            if settling is not None and remaining <= _MAX_PAUSE:
                settling[path] = time.monotonic() + remaining + 0.01
            else:
                yield from self._report_waiting(path, phrase("It changed a short time ago"))
        elif path.is_symlink() or not (path.is_dir() or path.is_file()):
            yield self._give_up(path, "It is a link or a device, and was not opened. Put the bag itself in the inbox.")
        else:
            yield from self._ingest_if_ready(snapshot, stalled=unchanged_for >= self.timing.stall)

    def _ingest_if_ready(self, snapshot: Snapshot, stalled: bool) -> Iterator[WatchEvent]:
        path = snapshot.path
        fingerprint, reason = self.incomplete.get(path, ("", ""))
        try:
            reason = reason if fingerprint == snapshot.fingerprint else incomplete_reason(path) or ""
        except UsageError as error:
            if isinstance(error.__cause__, OSError):
                raise error.__cause__ from None
            yield self._give_up(path, str(error))
            return
        if reason and not stalled:
            self.incomplete[path] = snapshot.fingerprint, reason
            yield from self._report_waiting(path, reason)
        elif is_temporary(path.name):
            yield self._give_up(path, "Its transfer stopped under a temporary name. Send it again, or rename it.")
        else:
            yield from self._ingest_and_report(snapshot)

    def _ingest_and_report(self, snapshot: Snapshot) -> Iterator[WatchEvent]:
        path = snapshot.path
        _prepare_outbox(self.outbox)
        content = snapshot.content_digest()
        self.state.update(path, tries=self.state.get(path).tries + 1)
        delivery = self.ingest(path)
        if delivery.outcome == "rejected" and take_snapshot(path).fingerprint != snapshot.fingerprint:
            # The errors may come from reading a half-written bag.
            yield from self._report_waiting(path, phrase("It changed while it was being read"))
            return
        written: tuple[Path, ...] = ()
        try:
            written = _write_reports(delivery, path, self.outbox, self.lang)
            self._finish(path, accepted=content if delivery.outcome == "accepted" else "")
        except Exception:
            yield Ingested(delivery, written)  # report the outcome even though its reports or state failed
            raise
        yield Ingested(delivery, written)

    def _report_waiting(self, path: Path, reason: str) -> Iterator[WatchEvent]:
        if path not in self.announced:
            reported_before = self.state.get(path).announced
            self.state.update(path, announced=True)
            self.announced.add(path)
            yield Waiting(path, reason, reported_before)

    def _give_up(self, path: Path, reason: str) -> Unusable:
        self._finish(path, accepted="")
        return Unusable(path, reason)

    def _finish(self, path: Path, accepted: str) -> None:
        with reading(self.store) as db:
            segment, digest = database.head(db)
        self.state.update(path, done=True, accepted=accepted, segment=segment, seal=digest, announced=False, tries=0)
        self.incomplete.pop(path, None)
        self.announced.discard(path)
