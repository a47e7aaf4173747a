"""Print the table of docs/explanation/performance.md, and exit with 1 if a target is missed."""

import argparse
import compileall
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import horreo
from benchmarks import disk, growth
from benchmarks.catalogue import catalogue

ALL = (disk.start, disk.identify, disk.ingest, disk.audit, growth.files, growth.items, growth.large, catalogue)
CASES = {case.__name__: case for case in ALL}


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"some of: {', '.join(CASES)}")
    parser.add_argument("--rounds", type=int, default=3, help="how many times to run each trial")
    parser.add_argument("--folder", type=Path, help="on the disk to measure, with 15 GB free; the bags are kept there")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(sorted(unknown))}")
    compileall.compile_dir(horreo.__path__[0], quiet=1)  # as pip does
    with ExitStack() as stack:
        folder = options.folder or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="horreo-bench-")))
        if len(options.cases) != 1:
            # Each case gets its own process, because a child's peak memory starts at that of its parent.
            print("| What | Measured | Target |\n|---|---|---|", flush=True)
            command = [sys.executable, "-m", "benchmarks", f"--rounds={options.rounds}", f"--folder={folder}"]
            return max(subprocess.call([*command, name]) != 0 for name in options.cases or CASES)
        folder.mkdir(parents=True, exist_ok=True)
        missed = False
        for figure in CASES[options.cases[0]](folder.resolve(), options.rounds):
            print(
                f"| {figure.what} | {figure.measured} | {figure.target}{'' if figure.met else ', missed'} |", flush=True
            )
            missed |= not figure.met
        return missed


sys.exit(main())
