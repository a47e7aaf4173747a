"""The rounds of a watcher: look, wait for quiet, ingest, report, remember."""

import os
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from horreo.characterise.clamd import read_address
from horreo.config.profile import load_profile
from horreo.core.errors import UsageError, unfinished
from horreo.core.phrases import phrase
from horreo.ingest.outcome import Delivery
from horreo.ingest.waivers import read_waivers
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.locks import locked
from horreo.storage.repository_folder import Store, open_store
from horreo.watch.events import Ingested, Unusable, Waiting, WatchError, WatchEvent
from horreo.watch.inbox import Look, arrivals, is_temporary, look
from horreo.watch.outbox import make_ready, post, require_apart
from horreo.watch.readiness import awaited
from horreo.watch.state import Memory, key

_SECOND_LOOK = 1  # seconds. A file server's clock may be behind, so its times alone never show that all is quiet
_LONGEST_PAUSE = 15  # what a round waits for a bag to settle; a longer wait is left to a later round
_LONGEST_RETRY = 3600


@dataclass(frozen=True)
class Timing:
    settle: float  # how long a whole bag must lie unchanged
    stall: float  # how long one that is not whole must, before it is judged as it is
    interval: float | None  # between rounds; None for a single round


def validate_options(profile: str | None, waive: Mapping[str, str], clamd: str | None) -> None:
    if profile is not None:
        load_profile(profile)
    if clamd:
        read_address(clamd, Path())
    read_waivers(waive)


def watch(
    repository: Path, inbox: Path, outbox: Path | None, ingest: Callable[[Path], Delivery], timing: Timing, lang: str
) -> Generator[WatchEvent, None, None]:
    """Raises LockHeldError if this inbox is being watched for this repository already."""
    repository, inbox, outbox = (
        Path(os.path.realpath(p)) for p in (repository, inbox, outbox or repository / "outbox")
    )
    require_apart(inbox, outbox, repository)
    make_ready(outbox)
    state = repository / "watch" / key(inbox)
    lock = repository / f"watch-{key(inbox)[:12]}.lock"  # outside the state, which may be deleted at any time
    with unfinished(f"Could not watch {inbox}"), locked(lock):
        watcher = _Watcher(open_store(repository), inbox, outbox, ingest, timing, lang, Memory(state))
        yield from watcher.round()
        while timing.interval is not None:
            time.sleep(timing.interval)
            yield from watcher.round()


class _Watcher:
    def __init__(
        self,
        store: Store,
        inbox: Path,
        outbox: Path,
        ingest: Callable[[Path], Delivery],
        timing: Timing,
        lang: str,
        memory: Memory,
    ) -> None:
        self._inbox, self._outbox, self._ingest, self._timing, self._lang = inbox, outbox, ingest, timing, lang
        self._store, self._memory = store, memory
        self._awaited: dict[Path, tuple[str, str]] = {}  # a mark, and what was lacking then
        self._retries: dict[Path, tuple[float, float]] = {}  # the last delay, and when it ends
        self._told: set[Path] = set()

    def round(self) -> Iterator[WatchEvent]:
        settling: dict[Path, float] = {}
        yield from self._guarded(self._inbox, self._visit_all(settling))
        for path, moment in settling.items():
            time.sleep(max(0, moment - time.monotonic()))
            yield from self._guarded(path, self._visit(path, None))

    def _guarded(self, path: Path, work: Iterator[WatchEvent]) -> Iterator[WatchEvent]:
        """One arrival's trouble does not stop the others, and is met again at ever longer intervals."""
        delay, due = self._retries.get(path, (0, 0))
        if time.monotonic() < due:
            return
        try:
            yield from work
        except Exception as error:
            if path == self._inbox or os.path.lexists(path):  # else its sender took it away, or renamed it
                delay = min(2 * delay or self._timing.interval or 0, _LONGEST_RETRY)
                self._retries[path] = delay, time.monotonic() + delay
                yield WatchError(path, error)
        else:
            self._retries.pop(path, None)

    def _visit_all(self, settling: dict[Path, float]) -> Iterator[WatchEvent]:
        if paths := arrivals(self._inbox, self._outbox):  # an empty inbox may be a disk that is not mounted
            self._memory.keep_only(paths)
            self._forget_undone(paths)
        # A bag that brought the last watcher down goes after the others.
        for path in sorted(paths, key=lambda path: self._memory.recall(path).tries):
            yield from self._guarded(path, self._visit(path, settling))

    def _forget_undone(self, paths: list[Path]) -> None:
        """The repository may have gone back to before a bag was stored, as after the loss of its disk."""
        if stored := {path: note for path in paths if (note := self._memory.recall(path)).accepted}:
            with reading(self._store) as db:
                for path, note in stored.items():
                    if queries.segment_digest(db, note.segment) != note.seal:
                        self._memory.forget(path)

    def _visit(self, path: Path, settling: dict[Path, float] | None) -> Iterator[WatchEvent]:
        seen, note, now = look(path), self._memory.recall(path), time.time()
        if (mark := seen.mark) != note.mark or note.since > now:
            done = bool(note.accepted) and note.accepted == seen.content()
            note = self._memory.note(path, mark=mark, since=now, done=done or (note.done and mark == note.mark))
        if note.done:
            return
        quiet, settle = now - min(seen.changed, note.since), self._timing.settle
        if (left := max(settle - quiet, min(settle, _SECOND_LOOK) - (now - note.since))) > 0:
            if settling is not None and left <= _LONGEST_PAUSE:
                settling[path] = time.monotonic() + left + 0.01
            else:
                yield from self._wait(path, phrase("It changed a short time ago"))
        elif path.is_symlink() or not (path.is_dir() or path.is_file()):
            yield self._give_up(path, "It is a link or a device, and was not opened. Put the bag itself in the inbox.")
        else:
            yield from self._consider(seen, stalled=quiet >= self._timing.stall)

    def _consider(self, seen: Look, stalled: bool) -> Iterator[WatchEvent]:
        path = seen.path
        mark, lacking = self._awaited.get(path, ("", ""))
        try:
            lacking = lacking if mark == seen.mark else awaited(path) or ""
        except UsageError as error:
            if isinstance(error.__cause__, OSError):
                raise error.__cause__ from None
            yield self._give_up(path, str(error))
            return
        if lacking and not stalled:
            self._awaited[path] = seen.mark, lacking
            yield from self._wait(path, lacking)
        elif is_temporary(path.name):
            yield self._give_up(path, "Its transfer stopped under a temporary name. Send it again, or rename it.")
        else:
            yield from self._take(seen)

    def _take(self, seen: Look) -> Iterator[WatchEvent]:
        path = seen.path
        make_ready(self._outbox)
        content = seen.content()
        self._memory.note(path, tries=self._memory.recall(path).tries + 1)
        delivery = self._ingest(path)
        if delivery.outcome == "rejected" and look(path).mark != seen.mark:
            yield from self._wait(path, phrase("It changed while it was being read"))  # the faults may be of no bag
            return
        written: tuple[Path, ...] = ()
        try:
            written = post(delivery, path, self._outbox, self._lang)
            self._finish(path, content if delivery.outcome == "accepted" else "")
        except Exception:
            yield Ingested(delivery, written)  # the outcome stands
            raise
        yield Ingested(delivery, written)

    def _wait(self, path: Path, why: str) -> Iterator[WatchEvent]:
        if path not in self._told:
            again = self._memory.recall(path).announced
            self._memory.note(path, announced=True)
            self._told.add(path)
            yield Waiting(path, why, again)

    def _give_up(self, path: Path, why: str) -> Unusable:
        self._finish(path, "")
        return Unusable(path, why)

    def _finish(self, path: Path, accepted: str) -> None:
        with reading(self._store) as db:
            segment, seal = database.head(db)
        self._memory.note(path, done=True, accepted=accepted, segment=segment, seal=seal, announced=False, tries=0)
        self._awaited.pop(path, None)
        self._told.discard(path)
