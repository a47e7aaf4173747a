"""Reading the page text that the index lacks. Files are read outside any transaction, so searches go on meanwhile."""

import sqlite3

from horreo.access.permissions import public
from horreo.access.search.index_writer import Page, page, places_held, set_pages
from horreo.access.search.item_entry import files_to_read
from horreo.access.search.read_pages import UNREADABLE, Key, read_leaves
from horreo.access.search.schema import MISSED, PDF_FAILED, PDF_MISSED, PDF_UNREAD, PENDING, READ, UNREAD, Index
from horreo.access.stored_item import take
from horreo.core.progress import Meter, Progress
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.repository_folder import Store

BATCH_ITEMS, BATCH_BYTES = 500, 64 << 20  # of files, in a transaction
SAMPLE = 5  # of the unread items, that each search tries again

_WANTING = "FROM items INDEXED BY items_wanting JOIN details USING (n) WHERE wanting AND wanting"
_COLUMNS = "n, id, version, ocr_size, wanting"


def is_pending(index: Index) -> bool:
    return bool(index.value(f"SELECT 1 {_WANTING} = {PENDING} LIMIT 1"))


def has_retries(index: Index, everything: bool) -> bool:
    """Tell whether `try_again` has any item to read."""
    return bool(index.value(f"SELECT 1 {_WANTING} IN {_retried(everything)} LIMIT 1"))


def _retried(everything: bool) -> tuple[int, ...]:
    # The PDFs come first, so that an item is not read twice if its PDF fails on this try.
    return (*PDF_FAILED, UNREAD, MISSED) if everything else (UNREAD, MISSED)


def read_wanting(store: Store, index: Index, wanting: int, progress: Progress | None) -> None:
    """Every item in that state. The view of the catalogue is taken last, so that it knows them all."""
    last, size = index.rows(f"SELECT max(n), sum(ocr_size) {_WANTING} = ?", (wanting,))[0]
    if last is None:
        return
    meter, after = Meter(size, progress), 0
    query = f"SELECT {_COLUMNS} {_WANTING} = ? AND n > ? AND n <= ? ORDER BY n LIMIT {BATCH_ITEMS}"
    with reading(store) as db:
        while rows := index.rows(query, (wanting, after, last)):
            after = max(_read_batch(store, db, index, rows, meter))


def try_again(store: Store, index: Index, progress: Progress | None, everything: bool) -> None:
    """A few, so that damage does not slow every search. If any of them has been mended, all."""
    if not everything:
        rows = index.rows(f"SELECT {_COLUMNS} {_WANTING} IN {_retried(False)} ORDER BY random() LIMIT {SAMPLE}")
        with reading(store) as db:
            if READ not in _read_batch(store, db, index, rows, Meter(0, None)).values():
                return
    for wanting in _retried(everything):
        read_wanting(store, index, wanting, progress)


def _read_batch(store: Store, db: Db, index: Index, rows: list[sqlite3.Row], meter: Meter) -> dict[int, int]:
    """As many of the items as make a batch. Gives what each now wants."""
    read, start = {}, meter.done
    for n, item_id, version, size, before in rows:
        read[n] = _read(store, db, item_id, version, {} if before in PDF_FAILED else places_held(index, n))
        meter.tick(size)
        meter.report()
        if meter.done - start >= BATCH_BYTES:
            break
    with index.transaction(write=True):
        for n, (pages, wanting) in read.items():
            set_pages(index, n, pages, wanting)
    return {n: wanting for n, (_, wanting) in read.items()}


def _read(store: Store, db: Db, item_id: str, version: int, known: dict[Key, int]) -> tuple[list[Page], int]:
    held = queries.find_item(db, item_id)
    if held is None or held.version < version:  # the repository has just been restored to an earlier day
        return [], UNREAD
    held = queries.at_version(db, held, version)
    allowed = public(db, held)
    try:
        shelved = take(store, db, held)
        found = read_leaves(shelved, allowed, known)
    except UNREADABLE:
        paths = {file.path for file in files_to_read(queries.files(db, held))}
        return [], MISSED if allowed.display and paths - allowed.unseen else UNREAD
    pages, last = [], max((len(shelved.aip.pages), *known.values()))
    for leaf in found.leaves:
        pages.append(page(leaf.page if leaf.page and not leaf.file else (last := last + 1), leaf))
    if found.has_failed_pdf:
        return pages, PDF_MISSED if any(found.failures) else PDF_UNREAD
    return pages, max((MISSED if is_public else UNREAD for is_public in found.failures), default=READ)
