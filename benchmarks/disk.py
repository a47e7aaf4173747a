"""Compare Horreo with the I/O baseline, and with the separate tools that do the same jobs."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import inputs
from benchmarks.measure import BIN, HORREO, Cost, Figure, at_most, cleared, faster, in_turns, run
from benchmarks.measure import ingest as ingested

BASELINE = (sys.executable, Path(__file__).with_name("baseline.py"))


def ingest(folder: Path, rounds: int) -> Iterator[Figure]:
    bag, out = inputs.contract(folder), folder / "out"
    run([*BASELINE, bag])  # warms the cache

    def chain() -> Cost:
        making = ["create", "--digest", "sha256", "--id", "urn:x:c", "--srcdir", bag, "--objdir", cleared(out)]
        return run(
            [BIN / "bagit.py", "--validate", "--processes", os.cpu_count(), bag],
            [BIN / "fido", "-recurse", bag / "data"],
            [BIN / "ocfl-object.py", *making],
            ["sync"],
        )

    ours, baseline, chained = in_turns(
        rounds,
        lambda: ingested(bag, out),
        lambda: run([*BASELINE, bag, cleared(out)]),
        chain,
    )
    cleared(out)
    yield at_most("`ingest` against the I/O baseline", ours, baseline, 1.3)
    yield faster("`ingest`, times as fast as the reference tools", ours, chained, 2)


def audit(folder: Path, rounds: int) -> Iterator[Figure]:
    ingested(inputs.contract(folder), out := folder / "out")
    root, command = out / "storage" / "ocfl", [HORREO, "audit", "--repo", out]
    objects = [declaration.parent for declaration in root.rglob("0=ocfl_object_*")]
    run([*BASELINE, root])
    ours, baseline, validator = in_turns(
        3 * rounds,
        lambda: run([*command, "--cached"]),
        lambda: run([*BASELINE, root]),
        lambda: run([BIN / "ocfl-validate.py", *objects]),
    )
    yield at_most("`audit --cached` against the I/O baseline", ours, baseline, 1.3)
    yield faster("`audit --cached`, times as fast as ocfl-validate", ours, validator, 1.8)
    if hasattr(os, "posix_fadvise"):
        ours, baseline = in_turns(3 * rounds, lambda: _cold(root, command), lambda: _cold(root, [*BASELINE, root]))
        yield at_most("`audit` against the I/O baseline, both with a cold cache", ours, baseline, 1.3)
    cleared(out)


def _cold(root: Path, command: list[object]) -> Cost:
    for path in filter(Path.is_file, root.rglob("*")):
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return run(command)


def identify(folder: Path, rounds: int) -> Iterator[Figure]:
    """Time Horreo's identification and stock fido's in this process. Both read the same bytes of each file."""
    from fido.fido import Fido as Stock
    from fido.versions import get_local_versions

    from horreo.characterise.identify.fido import Fido

    paths = sorted(filter(Path.is_file, (inputs.contract(folder) / "data").rglob("*")))
    theirs: dict[str, set[str | None]] = {}
    own: dict[str, set[str | None]] = {}
    files = [get_local_versions().pronom_signature, get_local_versions().fido_extension_signature]
    stock, fido = Stock(quiet=True, format_files=files), Fido(None)
    stock.handle_matches = lambda name, found, *_: theirs.update({name: {e.findtext("puid") for e, _ in found}})

    def each(identify_ours: bool) -> Cost:
        start = time.perf_counter()
        for path in paths:
            if not identify_ours:
                stock.identify_file(str(path))
                continue
            with path.open("rb") as file:
                found = fido.identify(path, file, path.stat().st_size, path.suffix[1:])
            own[str(path)] = {match.format.puid for match in found}
        return Cost((time.perf_counter() - start) / len(paths), 0)

    each(True), each(False)  # loads and compiles
    ours, other = in_turns(rounds, lambda: each(True), lambda: each(False))
    yield faster("Identification of a file, times as fast as stock fido", ours, other, 4)
    same = sum(own[name] == puids for name, puids in theirs.items())
    yield Figure("Files with the same PUIDs", f"{same} of {len(paths)}", "all", same == len(paths))


def start(folder: Path, rounds: int) -> Iterator[Figure]:
    """Time `--help` with only Horreo and click installed, because the `schemas` extra slows every start of Python."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", cleared(bare := folder / "bare")], check=True)
    (packages,) = bare.glob("lib/python*/site-packages")
    for name in ("click", "horreo"):
        (packages / name).symlink_to(__import__(name).__path__[0])
    python = [bare / "bin" / "python", "-I"]
    ours, other = in_turns(
        10 * rounds, lambda: run([*python, HORREO, "--help"]), lambda: run([*python, "-c", "import click"])
    )
    yield at_most("`horreo --help` against `import click`", ours, other, 2)
