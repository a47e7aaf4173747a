"""The index's file and tables. It has no migrations: when they or the folding change, VERSION goes up."""

import os
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from horreo.storage.catalogue.sessions import LOCK_TIMEOUT

VERSION = 2
_APPLICATION = 0x486F5365  # "HoSe"

# A page's rowid is its item's number, a bit that keeps it from the public, and its place in the item.
# So hits are grouped and screened without a look at any table.
CLOSED = 1 << 20
ITEM_SHIFT = 21

# What is wanting of an item's page text. MISSED is UNREAD where the public would miss it too.
# The last two mean the same, where a PDF is at fault. Only an update retries those, as that can be slow.
READ, PENDING, UNREAD, MISSED, PDF_UNREAD, PDF_MISSED = range(6)
PDF_FAILED = (PDF_UNREAD, PDF_MISSED)
UNDATED = "~"  # sorts after every date

_TABLES = """
CREATE TABLE state (repository TEXT, sequence INTEGER, sha256 TEXT, skipped TEXT);
CREATE TABLE queue (id TEXT PRIMARY KEY) WITHOUT ROWID;
-- For each item whose rights have dates, the days on which the index is right about what is public.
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
-- Apart, so that the table which searches run through stays narrow.
CREATE TABLE details (
    n INTEGER PRIMARY KEY, version INTEGER, inventory TEXT, title TEXT, serial_title TEXT, serial_id TEXT,
    edition TEXT, numbering TEXT, shared TEXT, own TEXT, terms TEXT, approximate INTEGER
);
-- The values of the filters, a row a spelling, with how many items have each.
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


class IndexFaultError(Exception):
    """Not an error of sqlite3's, so that it is never taken for one of the catalogue."""

    def __init__(self, cause: Exception) -> None:
        super().__init__(str(cause))
        code = getattr(cause, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF  # none: text that cannot be decoded
        self.is_damage = code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CONSTRAINT)


@contextmanager
def _faults() -> Iterator[None]:
    try:
        yield
    except sqlite3.ProgrammingError:
        raise
    except (sqlite3.DatabaseError, zlib.error, UnicodeDecodeError) as error:
        raise IndexFaultError(error) from error


class Index:
    """It keeps a rollback journal, not a WAL, so that it can be read on a disk that cannot be written to."""

    def __init__(self, path: Path, create: bool = False) -> None:
        self.path = path
        address = f"{path.absolute().as_uri()}?mode={'rwc' if create else 'rw'}"
        with _faults():
            self._db = sqlite3.connect(address, uri=True, isolation_level=None, timeout=LOCK_TIMEOUT)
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
        with _faults():
            return self._db.execute(sql, values).fetchall()

    def value(self, sql: str, values: Values = ()) -> Any:
        return next((row[0] for row in self.rows(sql, values)), None)

    def each(self, sql: str, values: Iterable[Values]) -> None:
        with _faults():
            self._db.executemany(sql, values)

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[None]:
        if write:  # a batch that fits in the cache keeps readers out only while it is committed
            self.rows("PRAGMA cache_size = -65536")
        self.rows("BEGIN IMMEDIATE" if write else "BEGIN")
        try:
            yield
            self.rows("COMMIT")
        finally:
            with _faults():
                self._db.rollback()

    def is_of(self, repository: str) -> bool:
        """Whether it is an index, of this version and this repository."""
        if (self.value("PRAGMA application_id"), self.value("PRAGMA user_version")) != (_APPLICATION, VERSION):
            return False
        tables = {row[0] for row in self.rows("SELECT sql FROM sqlite_master")}
        return tables.issuperset(_statements()) and self.value("SELECT repository FROM state") == repository

    def start(self, repository: str) -> None:
        with self.transaction(write=True):
            for statement in _statements():
                self.rows(statement)
            self.rows("INSERT INTO state VALUES (?, NULL, NULL, NULL)", (repository,))
            self.rows(f"PRAGMA application_id = {_APPLICATION}")
            self.rows(f"PRAGMA user_version = {VERSION}")

    def copy_to(self, other: "Index") -> None:
        with _faults():
            self._db.backup(other._db)


def _statements() -> list[str]:
    return [statement[statement.index("CREATE") :].strip() for statement in _TABLES.split(";")]


def packed(text: str) -> bytes:
    return zlib.compress(text.encode())


def unpacked(data: bytes) -> str:
    with _faults():
        return zlib.decompress(data).decode()
