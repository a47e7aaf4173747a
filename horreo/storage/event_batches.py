"""Commit the events of a long run to the journal in batches."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from horreo.core.errors import HorreoError, explain
from horreo.core.findings import Finding, finding
from horreo.storage.commit import commit
from horreo.storage.journal.record_types import JournalRecord
from horreo.storage.repository_folder import Store

_FLUSH_INTERVAL = 300.0  # seconds, so that a run that is killed loses few of its events
_MAX_BATCH = 10_000


class Recorder:
    """A recorder buffers records and commits them. A failed commit becomes a finding, and does not stop the run."""

    def __init__(self, store: Store, code: str) -> None:
        self.failures: list[Finding] = []
        self._store = store
        self._code = code
        self._records: list[JournalRecord] = []
        self._since = time.monotonic()

    def add(self, record: JournalRecord) -> None:
        self._records.append(record)
        if len(self._records) >= _MAX_BATCH or time.monotonic() - self._since > _FLUSH_INTERVAL:
            self.flush()

    def flush(self) -> None:
        records, self._records, self._since = self._records, [], time.monotonic()
        try:
            if records:
                commit(self._store, records)
        except (OSError, HorreoError) as error:
            self.failures = [finding(self._code, cause=explain(error) if isinstance(error, OSError) else error)]


@contextmanager
def recording(store: Store, failure_code: str) -> Iterator[Recorder]:
    """Yield a recorder, and commit its remaining records however the block ends."""
    recorder = Recorder(store, failure_code)
    try:
        yield recorder
    finally:
        recorder.flush()
