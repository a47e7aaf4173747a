"""Index the page text that is still missing. Files are read outside transactions, so other searches can go on."""

import sqlite3

from horreo.access.permissions import public_access
from horreo.access.search import schema
from horreo.access.search.index_writer import PageRow, indexed_positions, page_row, set_pages
from horreo.access.search.item_entry import files_to_read
from horreo.access.search.read_pages import UNREADABLE, PageKey, read_searchable_pages
from horreo.access.search.schema import PDF_FAILED, PENDING, READ, UNREAD, UNREAD_PUBLIC, Index
from horreo.access.stored_item import open_item
from horreo.core.progress import Meter, Progress
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.repository_folder import Store

BATCH_ITEMS, BATCH_BYTES = 500, 64 << 20  # the most items, and bytes of files, in one transaction
SAMPLE = 5  # how many unread items each search retries

_WHERE_STATE = "FROM items INDEXED BY items_wanting JOIN details USING (n) WHERE wanting AND wanting"
_COLUMNS = "n, id, version, ocr_size, wanting"


def is_pending(index: Index) -> bool:
    return bool(index.value(f"SELECT 1 {_WHERE_STATE} = {PENDING} LIMIT 1"))


def has_retries(index: Index, everything: bool) -> bool:
    return bool(index.value(f"SELECT 1 {_WHERE_STATE} IN {_retry_states(everything)} LIMIT 1"))


def _retry_states(everything: bool) -> tuple[int, ...]:
    # PDF failures come first, so that an item is not read twice if its PDF fails on this attempt.
    return (*PDF_FAILED, UNREAD, UNREAD_PUBLIC) if everything else (UNREAD, UNREAD_PUBLIC)


def index_missing_text(store: Store, index: Index, state: int, progress: Progress | None) -> None:
    """Read the text of every item in this state. The catalogue is opened after the items are chosen, so it has all."""
    last, size = index.rows(f"SELECT max(n), sum(ocr_size) {_WHERE_STATE} = ?", (state,))[0]
    if last is None:
        return
    meter, after = Meter(size, progress), 0
    query = f"SELECT {_COLUMNS} {_WHERE_STATE} = ? AND n > ? AND n <= ? ORDER BY n LIMIT {BATCH_ITEMS}"
    with reading(store) as db:
        while rows := index.rows(query, (state, after, last)):
            after = max(_read_batch(store, db, index, rows, meter))


def retry_unread(store: Store, index: Index, progress: Progress | None, everything: bool) -> None:
    """Retry a sample of the unread items, so that damage does not slow every search. If one now reads, retry all."""
    if not everything:
        states = _retry_states(everything=False)
        rows = index.rows(f"SELECT {_COLUMNS} {_WHERE_STATE} IN {states} ORDER BY random() LIMIT {SAMPLE}")
        with reading(store) as db:
            if READ not in _read_batch(store, db, index, rows, Meter(0, None)).values():
                return
    for state in _retry_states(everything):
        index_missing_text(store, index, state, progress)


def _read_batch(store: Store, db: Db, index: Index, rows: list[sqlite3.Row], meter: Meter) -> dict[int, int]:
    """Read and index as many of the items as fit in one batch. Return the new text state of each."""
    read, start = {}, meter.done
    for n, item_id, version, size, before in rows:
        read[n] = _read(store, db, item_id, version, {} if before in PDF_FAILED else indexed_positions(index, n))
        meter.tick(size)
        meter.report()
        if meter.done - start >= BATCH_BYTES:
            break
    with index.transaction(write=True):
        for n, (pages, state) in read.items():
            set_pages(index, n, pages, state)
    return {n: state for n, (_, state) in read.items()}


def _read(store: Store, db: Db, item_id: str, version: int, known: dict[PageKey, int]) -> tuple[list[PageRow], int]:
    item = queries.find_item(db, item_id)
    if item is None or item.version < version:  # the repository has just been restored from an older backup
        return [], UNREAD
    item = queries.at_version(db, item, version)
    allowed = public_access(db, item)
    try:
        opened = open_item(store, db, item)
        result = read_searchable_pages(opened, allowed, known)
    except UNREADABLE:
        paths = {file.path for file in files_to_read(queries.files(db, item))}
        return [], UNREAD_PUBLIC if allowed.display and paths - allowed.no_display else UNREAD
    pages, last = [], max((len(opened.aip.pages), *known.values()))
    for page in result.pages:
        position = page.page if page.page and not page.file else (last := last + 1)
        pages.append(page_row(position, page))
    if result.has_failed_pdf:
        return pages, schema.PDF_UNREAD_PUBLIC if any(result.failures) else schema.PDF_UNREAD
    return pages, max((UNREAD_PUBLIC if is_public else UNREAD for is_public in result.failures), default=READ)
