"""Define the search index's tables and connection. There are no migrations: a new VERSION forces a rebuild."""

import os
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from horreo.storage.catalogue.sessions import LOCK_TIMEOUT

VERSION = 2  # raise this when the tables or the normalisation of words change
_APPLICATION = 0x486F5365  # "HoSe"

# A page's rowid (the `leaf` column) packs its item's number, a bit that hides it from the public, and its position in
# the item. Hits can therefore be grouped and filtered without reading any table.
CLOSED = 1 << 20
ITEM_SHIFT = 21

# These are the states of an item's page text (the `wanting` column). UNREAD_PUBLIC means that some of the unread text
# is public. In the last two a PDF is at fault. Only an explicit update retries a PDF, because that can be slow.
READ, PENDING, UNREAD, UNREAD_PUBLIC, PDF_UNREAD, PDF_UNREAD_PUBLIC = range(6)
PDF_FAILED, PUBLIC_FAILED = (PDF_UNREAD, PDF_UNREAD_PUBLIC), (UNREAD_PUBLIC, PDF_UNREAD_PUBLIC)
UNDATED = "~"  # sorts after every date

_TABLES = """
CREATE TABLE state (repository TEXT, sequence INTEGER, sha256 TEXT, skipped TEXT);
CREATE TABLE queue (id TEXT PRIMARY KEY) WITHOUT ROWID;
-- For each item with dated rights, the period in which its indexed public flags are correct.
CREATE TABLE dated_rights (id TEXT PRIMARY KEY, first_day TEXT, last_day TEXT) WITHOUT ROWID;
CREATE INDEX dated_rights_by_first ON dated_rights (first_day);
CREATE INDEX dated_rights_by_last ON dated_rights (last_day);
CREATE TABLE items (
    n INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE, issued TEXT, serial TEXT, public INTEGER, institution TEXT,
    wanting INTEGER, ocr_size INTEGER
);
CREATE INDEX items_by_date ON items (issued, id, serial, public);
CREATE INDEX items_by_serial ON items (serial, issued, public, institution);
CREATE INDEX items_wanting ON items (wanting) WHERE wanting;
-- These columns are kept out of `items`, so that the table that searches scan stays narrow.
CREATE TABLE details (
    n INTEGER PRIMARY KEY, version INTEGER, inventory TEXT, title TEXT, serial_title TEXT, serial_id TEXT,
    edition TEXT, numbering TEXT, shared TEXT, own TEXT, terms TEXT, approximate INTEGER
);
-- The filters' values, one row for each spelling, with item counts.
CREATE TABLE terms (
    term INTEGER PRIMARY KEY, name TEXT, key TEXT, value TEXT, items INTEGER, public INTEGER, UNIQUE (name, key, value)
);
CREATE TABLE tags (term INTEGER, n INTEGER, public INTEGER, PRIMARY KEY (term, n)) WITHOUT ROWID;
CREATE TABLE boxes (n INTEGER, west REAL, south REAL, east REAL, north REAL, PRIMARY KEY (n, west)) WITHOUT ROWID;
CREATE TABLE pages (
    leaf INTEGER PRIMARY KEY, page INTEGER, label TEXT, text BLOB, headings TEXT, file TEXT, file_page INTEGER
);
CREATE VIRTUAL TABLE record_words USING fts5 (shared, own, content = '', columnsize = 0, tokenize = ascii);
CREATE VIRTUAL TABLE page_words USING fts5 (text, content = '', columnsize = 0, tokenize = ascii)
"""

Values = Sequence[object] | Mapping[str, object]


class SearchIndexError(Exception):
    """This wraps an sqlite3 error from the search index, so that it is never mistaken for a catalogue error."""

    def __init__(self, cause: Exception) -> None:
        super().__init__(str(cause))
        code = getattr(cause, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF  # undecodable text has no code
        self.is_damage = code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CONSTRAINT)


@contextmanager
def _wrap_errors() -> Iterator[None]:
    try:
        yield
    except sqlite3.ProgrammingError:
        raise
    except (sqlite3.DatabaseError, zlib.error, UnicodeDecodeError) as error:
        raise SearchIndexError(error) from error


class Index:
    """This is a connection to the index. It uses a rollback journal, not WAL, so that it works on a read-only disk."""

    def __init__(self, path: Path, create: bool = False) -> None:
        self.path = path
        uri = f"{path.absolute().as_uri()}?mode={'rwc' if create else 'rw'}"
        with _wrap_errors():
            self._db = sqlite3.connect(uri, uri=True, isolation_level=None, timeout=LOCK_TIMEOUT)
        self._db.row_factory = sqlite3.Row
        self._inode = self._inode_now()

    def _inode_now(self) -> int | None:
        with suppress(FileNotFoundError):
            return os.stat(self.path).st_ino
        return None

    def is_replaced(self) -> bool:
        return self._inode is None or self._inode_now() != self._inode

    def close(self) -> None:
        self._db.close()

    def rows(self, sql: str, values: Values = ()) -> list[sqlite3.Row]:
        with _wrap_errors():
            return self._db.execute(sql, values).fetchall()

    def column(self, sql: str, values: Values = ()) -> list[Any]:
        return [row[0] for row in self.rows(sql, values)]

    def value(self, sql: str, values: Values = ()) -> Any:
        return next(iter(self.column(sql, values)), None)

    def each(self, sql: str, values: Iterable[Values]) -> None:
        with _wrap_errors():
            self._db.executemany(sql, values)

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[None]:
        if write:  # if a batch fits in the cache, readers are blocked only while it commits
            self.rows("PRAGMA cache_size = -65536")
        self.rows("BEGIN IMMEDIATE" if write else "BEGIN")
        try:
            yield
            self.rows("COMMIT")
        finally:
            with _wrap_errors():
                self._db.rollback()

    def belongs_to(self, repository: str) -> bool:
        """Return whether the file is a search index of the current version for this repository."""
        if (self.value("PRAGMA application_id"), self.value("PRAGMA user_version")) != (_APPLICATION, VERSION):
            return False
        tables = set(self.column("SELECT sql FROM sqlite_master"))
        return tables.issuperset(_statements()) and self.value("SELECT repository FROM state") == repository

    def create_tables(self, repository: str) -> None:
        with self.transaction(write=True):
            for statement in _statements():
                self.rows(statement)
            self.rows("INSERT INTO state VALUES (?, NULL, NULL, NULL)", (repository,))
            self.rows(f"PRAGMA application_id = {_APPLICATION}")
            self.rows(f"PRAGMA user_version = {VERSION}")

    def copy_to(self, other: "Index") -> None:
        with _wrap_errors():
            self._db.backup(other._db)


def _statements() -> list[str]:
    return [statement[statement.index("CREATE") :].strip() for statement in _TABLES.split(";")]


def packed(text: str) -> bytes:
    return zlib.compress(text.encode())


def unpacked(data: bytes) -> str:
    with _wrap_errors():
        return zlib.decompress(data).decode()
