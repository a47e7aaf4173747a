"""Measure a catalogue of 200,000 items, and the rate of the single committer that fills it.

The items are copies of one real item's journal records under new ids. Each goes through the real commit, as a folder
that holds nothing: the committer only renames an object's folder, so its work is the same.
"""

import json
import sys
import time
import uuid
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from benchmarks import inputs
from benchmarks.measure import HORREO, Cost, Figure, at_most, cleared, in_turns, ingest, run
from horreo.storage import ocfl
from horreo.storage.audit import schedule
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import commit, staging
from horreo.storage.journal.crash_recovery import staged_folder
from horreo.storage.journal.segments import read_segment
from horreo.storage.repository_folder import Store, open_store

ITEMS, AT_ONCE, SMALL = 200_000, 5_000, 200


def _pattern(store: Store) -> tuple[str, str]:
    """Return an item's id, and its records as JSON with their agents in full."""
    records = [json.loads(line) for line in read_segment(store.location.journal, 1).path.read_bytes().splitlines()]
    agents = {record["id"]: record for record in records if record["record"] == "agent"}
    version = next(record for record in records if record["record"] == "version" and record["item"])
    own = [record for record in records if record["record"] != "delivery" and record.get("object") == version["object"]]
    for part in (part for record in own[1:] for part in record["agents"]):
        part["agent"] = {key: agents[part["id"]][key] for key in ("name", "type", "version", "note")}
    return version["item"]["id"], json.dumps(own)


def _fill(store: Store) -> float:
    """Commit copies of one item until there are ITEMS, and return the seconds spent committing."""
    (model, pattern), spent = _pattern(store), 0.0
    for first in range(SMALL, ITEMS, AT_ONCE):
        names = [f"{model[:-9]}{number:09}" for number in range(first, min(first + AT_ONCE, ITEMS))]
        records = [record for name in names for record in json.loads(pattern.replace(model, name))]
        for record in (record for record in records if record["record"] == "event"):
            record["id"] = str(uuid.uuid4())
        with staging(store) as folder:
            for name in names:
                staged_folder(folder, ocfl.item_uri(name)).mkdir()
            start = time.perf_counter()
            commit(store, records, folder)
            spent += time.perf_counter() - start
    return spent


def _due(store: Store) -> Cost:
    start = time.perf_counter()
    with reading(store) as db:
        if (
            len(list(islice(schedule.copies_to_audit(store, db, [store.location], None, schedule.cutoff(store)), 100)))
            < 100
        ):
            sys.exit("Fewer than 100 copies were due.")
    return Cost(time.perf_counter() - start, 0)


def catalogue(folder: Path, rounds: int) -> Iterator[Figure]:
    repositories = folder / "big", folder / "small"
    for repository in repositories:
        ingest(inputs.many_items(folder, SMALL), repository)
    big, small = map(open_store, repositories)
    spent, item = _fill(big), _pattern(small)[0]
    with reading(big) as db:
        files, events = (db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in ("files", "events"))
    journal = sum(path.stat().st_size for path in big.location.journal.iterdir())
    sizes = f"{big.catalogue.stat().st_size / 1e9:.2f} GB; journal {journal / 1e9:.2f} GB"
    yield Figure(f"The catalogue of {ITEMS:,} items, {files:,} files and {events:,} events", sizes)
    yield Figure(f"The committer, at {AT_ONCE:,} items a commit", f"{(ITEMS - SMALL) / spent:,.0f} items a second")
    for what, words in {
        "`show`": ["show", item],
        "A page of `list`": ["list", "--limit", "100"],
        "`status`": ["status"],
    }.items():
        large, little = in_turns(3 * rounds, *(partial(run, [HORREO, *words, "--repo", r]) for r in repositories))
        yield at_most(f"{what} against {SMALL} items", large, little, 2)
    large, little = in_turns(10 * rounds, partial(_due, big), partial(_due, small))
    yield at_most(f"Choosing 100 copies that are due against {SMALL} items", large, little, 2)
    for repository in repositories:
        cleared(repository)
