"""Make the bags that are measured. Each is made once, and kept in the benchmark's folder."""

import io
import random
import struct
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks.measure import HORREO, cleared, run


def _once(bag: Path, make: Callable[[Path], object]) -> Path:
    if not bag.exists():
        (draft := cleared(bag.with_name("draft"))).mkdir()
        make(draft / bag.name)
        (draft / bag.name).rename(bag)
        cleared(draft)
    return bag


def _contract(bag: Path, *, books: int, issues: int, pages: int, size: tuple[int, int]) -> Path:
    # A child process makes it, because the peak memory of this process would count towards later measurements.
    script = [sys.executable, "-m", "benchmarks.contract"]
    return _once(bag, lambda draft: run([*script, draft, books, issues, pages, *size]))


def _bagged(bag: Path, fill: Callable[[Path], None]) -> Path:
    def make(draft: Path) -> None:
        (plain := draft.with_name("plain")).mkdir()
        fill(plain)
        run([HORREO, "bag", plain, "--to", draft])

    return _once(bag, make)


def contract(folder: Path) -> Path:
    return _contract(folder / "contract", books=4, issues=12, pages=4, size=(2480, 3508))


def many_items(folder: Path, number: int) -> Path:
    return _contract(folder / f"items{number}", books=0, issues=number, pages=2, size=(120, 170))


def many_files(folder: Path, number: int) -> Path:
    """Make one item of small TIFF, JPEG, XML and text files, no two alike."""
    from PIL import Image

    def fill(plain: Path) -> None:
        rng = random.Random(number)
        for count in range(number):
            kind, data = ("tif", "jpg", "xml", "txt")[count % 4], io.BytesIO()
            (path := plain / kind / f"{count // 4:06}.{kind}").parent.mkdir(exist_ok=True)
            if kind in ("tif", "jpg"):
                Image.frombytes("L", (32, 32), rng.randbytes(1024)).save(data, "TIFF" if kind == "tif" else "JPEG")
            else:
                data.write((f'<?xml version="1.0"?><page n="{count}"/>' if kind == "xml" else f"page {count}").encode())
            path.write_bytes(data.getvalue())

    return _bagged(folder / f"files{number}", fill)


def large_file(folder: Path) -> Path:
    """Make a bag with one grey TIFF of 4 GB, in a single strip."""
    width, height = 50_000, 80_000
    tags = {256: width, 257: height, 258: 8, 259: 1, 262: 1, 273: 256, 277: 1, 278: height, 279: width * height}
    entries = (struct.pack("<HHII", tag, 4 if tag in (256, 257, 273, 278, 279) else 3, 1, n) for tag, n in tags.items())

    def fill(plain: Path) -> None:
        rows = random.Random(1).randbytes(width * 100)
        with (plain / "map.tif").open("wb") as file:
            file.write((b"II*\0" + struct.pack("<IH", 8, len(tags)) + b"".join(entries)).ljust(256, b"\0"))
            file.writelines(rows for _ in range(height // 100))

    return _bagged(folder / "large", fill)
