"""The catalogue's tables match SCHEMA_VERSION."""

import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from pathlib import Path

from horreo.storage.catalogue.database import scratch
from horreo.storage.catalogue.schema import SCHEMA_VERSION


def structure(db):
    """Return each table's columns, and its indexes without their names."""
    found = {}
    for table, sql in db.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall():
        columns = db.execute("SELECT name, dflt_value, pk FROM pragma_table_info(?)", (table,))
        indexes = set()
        for name, unique in db.execute('SELECT name, "unique" FROM pragma_index_list(?)', (table,)).fetchall():
            keys = db.execute("SELECT name, desc FROM pragma_index_xinfo(?) WHERE key", (name,))
            (index_sql,) = db.execute("SELECT max(sql) FROM sqlite_master WHERE name = ?", (name,)).fetchone()
            indexes.add((unique, (index_sql or "").partition("WHERE")[2].strip(), *map(tuple, keys)))
        found[table] = (list(map(tuple, columns)), indexes, "WITHOUT ROWID" in sql)
    return found


def test_an_existing_catalogue_is_reused_exactly_when_its_tables_are_current(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "fixtures/structure-and-rights.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    with closing(sqlite3.connect(tmp_path / "archive/catalogue.sqlite")) as stored, closing(scratch()) as current:
        assert stored.execute("PRAGMA user_version").fetchone()[0] == SCHEMA_VERSION
        assert structure(current) == structure(stored), "The tables have changed, so SCHEMA_VERSION must too."


def test_sqlite_utils_is_loaded_only_to_make_a_catalogue(repo_with_items):
    script = "import horreo, sys; list(horreo.Repository(sys.argv[1]).items()); print('sqlite_utils' in sys.modules)"

    def loads_it():
        return subprocess.check_output([sys.executable, "-c", script, repo_with_items.path], text=True).strip()

    assert loads_it() == "False"
    (repo_with_items.path / "catalogue.sqlite").unlink()
    assert loads_it() == "True"
