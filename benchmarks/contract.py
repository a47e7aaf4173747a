"""Write a Galician contract of any size, from the pieces that make the demo's.

python -m benchmarks.contract BAG BOOKS ISSUES PAGES WIDTH HEIGHT
"""

import hashlib
import random
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from PIL import Image

from horreo.core.xml import Element
from horreo.demo import metadata, page_files
from horreo.demo.typesetting import Sheet, Word

_VOCABULARY = ("millo", "trigo", "centeo", "muíño", "eira", "ponte", "ría", "chuvia", "inverno", "veciños")


def _page(name: str, size: tuple[int, int]) -> Sheet:
    """Make a page of mottled paper with up to 360 words as bars of ink. Each name gives other pixels."""
    chance, (width, height) = random.Random(name), size
    noise = Image.frombytes("RGB", (64, 64), chance.randbytes(3 * 64 * 64)).point(lambda value: 215 + value // 8)
    sheet, line_height = Sheet(noise.resize(size)), max(height // 34, 12)
    for y in range(2 * line_height, height - 2 * line_height, line_height):
        lefts = range(line_height, width - 3 * line_height, 2 * line_height)
        sheet.lines.append([Word(chance.choice(_VOCABULARY), x, y, line_height, line_height // 2) for x in lefts])
        for word in sheet.lines[-1]:
            sheet.image.paste(0, (word.x, y, word.x + chance.randrange(1, word.width), y + word.height))
    return sheet


def _item_files(item: str, record: Element, pages: int, size: tuple[int, int]) -> dict[str, bytes]:
    target, *sheets = (_page(f"{item} {number}", size) for number in range(pages + 1))
    files = {f"tiff/{item}_0000.tif": page_files.tiff(target, "Benchmark")}
    for number, sheet in enumerate(sheets, 1):
        stem = f"{item}_{number:04}"
        files[f"tiff/{stem}.tif"] = page_files.tiff(sheet, "Benchmark")
        files[f"alto/{stem}.xml"] = page_files.alto(sheet, f"{stem}.tif")
        files[f"jpeg/{stem}.jpg"] = page_files.jpeg(sheet, 2)
        files[f"miniaturas/{stem}.jpg"] = page_files.jpeg(sheet, 10)
    files[f"pdf/{item}.pdf"] = page_files.pdf(sheets)
    return files | {f"mets/{item}.xml": metadata.mets(item, record, files, [f"{n}" for n in range(pages + 1)])}


def _records(books: int, issues: int) -> Iterator[tuple[str, Element]]:
    for number in range(1, books + 1):
        yield f"bench_pb{number}", metadata.marc(f"bench_pb{number}", f"Libro {number}", 1890, "a", {})
    for number in range(1, issues + 1):
        day = date(1900, 1, 1) + timedelta(number)
        yield f"bench_dia_{day:%Y%m%d}", metadata.mods("O Diario", number, day.isoformat())


def write_contract(bag: Path, *, books: int, issues: int, pages: int, size: tuple[int, int]) -> None:
    """Write the bag, with MD5 and SHA-256 manifests. `pages` leaves out each item's colour target."""
    manifests: dict[str, list[str]] = {"md5": [], "sha256": []}
    for item, record in _records(books, issues):
        for name, data in _item_files(item, record, pages, size).items():
            (path := bag / "data/bench" / item / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
            for algorithm, lines in manifests.items():
                lines.append(f"{hashlib.new(algorithm, data).hexdigest()}  {path.relative_to(bag)}\n")
    for algorithm, lines in manifests.items():
        (bag / f"manifest-{algorithm}.txt").write_text("".join(lines))
    (bag / "bag-info.txt").write_text(f"Source-Organization: {metadata.SUPPLIER.name}\n")
    (bag / "bagit.txt").write_text("BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")


if __name__ == "__main__":
    books, issues, pages, width, height = map(int, sys.argv[2:])
    write_contract(Path(sys.argv[1]), books=books, issues=issues, pages=pages, size=(width, height))
