"""Measure how time and memory grow with the number of files, the number of items and the size of a file."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import inputs
from benchmarks.measure import HORREO, Figure, at_most, cleared, in_turns, ingest, memory, run


def files(folder: Path, rounds: int) -> Iterator[Figure]:
    few, many, out = inputs.many_files(folder, 5_000), inputs.many_files(folder, 50_000), folder / "out"
    small, large = in_turns(rounds, lambda: ingest(few, out), lambda: ingest(many, out))
    cleared(out)
    yield at_most("One item of 50,000 files against 5,000", large, small, 12)
    yield memory("Its largest process", large, 1000)


def items(folder: Path, rounds: int) -> Iterator[Figure]:
    few, many, out = inputs.many_items(folder, 200), inputs.many_items(folder, 2_000), folder / "out"
    small, large = in_turns(rounds, lambda: ingest(few, out), lambda: ingest(many, out))
    cleared(out)
    yield at_most("A delivery of 2,000 items against 200", large, small, 12)
    flat = large.megabytes <= 1.5 * small.megabytes
    yield Figure("Their largest processes", f"{large.megabytes:.0f} MB, {small.megabytes:.0f} MB", "≤ 1.5×", flat)


def large(folder: Path, rounds: int) -> Iterator[Figure]:
    """Measure the memory used for one large file. It does not vary, so one run is enough."""
    yield memory("`ingest` of one 4 GB TIFF", ingest(inputs.large_file(folder), out := folder / "out"), 300)
    yield memory("`audit` of it", run([HORREO, "audit", "--repo", out]), 300)
    cleared(out)
