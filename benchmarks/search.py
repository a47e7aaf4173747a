"""Measure the search figures of docs/explanation/performance.md, in processor time.

python -m benchmarks.search text FOLDER      ingest 240 made-up newspaper pages, and index them
python -m benchmarks.search scale FOLDER     fill an index with 1.3 million issues of short pages, and query it
"""

import hashlib
import io
import random
import sys
import time
from collections.abc import Callable
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path
from typing import Any

from PIL import Image

import horreo
from horreo.access.search.schema import ITEM_SHIFT, Index, packed

CHANCE = random.Random(1)
# Zipf's law over a large vocabulary, as OCR has; the common words are the short ones.
WORDS = ["".join(CHANCE.choices("aaeeiioulnrstcdmp", k=2 + n.bit_length() // 2)) for n in range(500_000)]
WEIGHTS = list(accumulate(1 / rank for rank in range(1, len(WORDS) + 1)))
ISSUES, DAILY = 1_300_000, 40_000  # one title is a daily of 110 years


def words(number: int) -> list[str]:
    return CHANCE.choices(WORDS, cum_weights=WEIGHTS, k=number)


def timed(name: str, work: Callable[[], object]) -> float:
    start = time.process_time()
    result = work()
    print(f"{(spent := time.process_time() - start):7.2f} s  {name}: {getattr(result, 'total', '')}")
    return spent


def text(folder: Path, issues: int = 40, pages: int = 6) -> None:
    Image.new("L", (8, 8)).save(image := io.BytesIO(), "TIFF", dpi=(300, 300))
    string = '<String CONTENT="{}" HPOS="100" VPOS="200" WIDTH="80" HEIGHT="20" WC="0.9"/><SP/>'
    frame = '<alto><Layout><Page WIDTH="9" HEIGHT="9"><TextBlock>{}</TextBlock></Page></Layout></alto>'
    manifest = ""
    for issue, page in ((issue, page) for issue in range(issues) for page in range(pages)):
        lines = "".join(f"<TextLine>{''.join(map(string.format, words(8)))}</TextLine>" for _ in range(375))
        for name, data in ((f"tiff/{page}.tif", image.getvalue()), (f"alto/{page}.xml", frame.format(lines).encode())):
            (path := folder / f"bag/data/a/a_{issue}/{name}").parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
            manifest += f"{hashlib.sha256(data).hexdigest()}  {path.relative_to(folder / 'bag')}\n"
    (folder / "bag/manifest-sha256.txt").write_text(manifest)
    (folder / "bag/bagit.txt").write_text("BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")
    (folder / "loose.toml").write_text('layout = "contract"\n')
    repository = horreo.Repository.create(folder / "repo")
    print(repository.ingest(folder / "bag", profile=folder / "loose.toml").outcome)
    spent = timed("indexing", repository.update_search)
    size = (folder / "repo/search.sqlite").stat().st_size
    print(f"{issues * pages / spent:.0f} pages a second, {size / issues / pages:.0f} bytes a page of 3,000 words")


def fill(index: Index, numbers: range) -> None:
    """Write rows straight into the tables, because ingesting this many items would take days."""
    rows = []
    for n in numbers:
        serial = 0 if n <= DAILY else n // 1000
        day = str(date(1880, 1, 1) + timedelta(n % 1000 * 7 + serial if serial else n))
        rows.append({"n": n, "serial": serial, "day": day, "title": f"diario {serial}", "own": f"numero {n} {day}"})
    index.each("INSERT INTO items VALUES (:n, 'a_' || :n, :day, 'diario-' || :serial, 1, 'a', 0, 0)", rows)
    index.each("INSERT INTO details VALUES (:n, 1, '', :own, :title, NULL, NULL, :n, :title, :own, '[]', 0)", rows)
    index.each("INSERT INTO record_words (rowid, shared, own) VALUES (:n, :title, :own)", rows)
    index.each("INSERT INTO tags VALUES (:serial % 40 + 1, :n, 1)", rows)
    leaves = [(n << ITEM_SHIFT | page, page) for n in numbers for page in range(1, 6 + (n % 5 < 2))]
    texts, shown = ((leaf, " ".join(["de", *words(6)])) for leaf, _ in leaves), packed("de")
    index.each("INSERT INTO page_words (rowid, text) VALUES (?, ?)", texts)
    index.each("INSERT INTO pages (leaf, page, text) VALUES (?, ?, ?)", ((leaf, page, shown) for leaf, page in leaves))


def scale(folder: Path) -> None:
    repository = horreo.Repository(folder) if folder.exists() else horreo.Repository.create(folder)
    repository.update_search()
    index = Index(folder / "search.sqlite")
    for start in range(index.value("SELECT count(*) FROM items"), ISSUES, 20_000):
        with index.transaction(write=True):
            fill(index, range(start + 1, start + 20_001))
    index.each("REPLACE INTO terms VALUES (?, 'institution', ?, '', 1, 1)", [(n + 1, f"i{n}") for n in range(40)])
    index.rows(
        "REPLACE INTO terms SELECT NULL, 'serial', serial, serial, count(*), count(*) FROM items GROUP BY serial"
    )
    print(index.value("SELECT count(*) FROM pages"), "pages")
    asked: list[tuple[str, dict[str, Any]]] = [
        *((word, {}) for word in (WORDS[5000], WORDS[50], "de", f"{WORDS[5000]} de", "")),
        ("de", {"serial": "diario 0", "since": "1900", "until": "1900"}),
        ("diario", {"kind": "titles"}),
        *(("", chosen) for chosen in ({"institution": "i7"}, {"since": "1890", "until": "1890"}, {"kind": "titles"})),
    ]
    for typed, options in asked:
        timed(f"{typed!r} {options}", lambda: repository.search(typed, limit=20, pages=3, **options))  # noqa: B023
    timed("serials", repository.serials)
    timed("holdings of the daily", lambda: repository.holdings("diario 0"))


if __name__ == "__main__":
    {"text": text, "scale": scale}[sys.argv[1]](Path(sys.argv[2]))
