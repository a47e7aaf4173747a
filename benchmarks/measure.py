"""Time whole processes, taking turns so that a slow minute affects all of them alike."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

BIN = Path(sys.executable).parent
HORREO = BIN / "horreo"

Command = Sequence[object]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # the peak of the largest process


@dataclass(frozen=True)
class Figure:
    what: str
    measured: str
    target: str = ""
    met: bool = True


def run(*commands: Command) -> Cost:
    """Run the commands in order. A failure ends the benchmark, because its time would mean nothing."""
    start, peak = time.perf_counter(), 0
    for command in commands:
        with tempfile.TemporaryFile() as output:
            process = subprocess.Popen([str(word) for word in command], stdout=output, stderr=output)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode, peak = os.waitstatus_to_exitcode(status), max(peak, usage.ru_maxrss)
            if process.returncode:
                output.seek(0)
                sys.exit(
                    f"{process.args!r} exited {process.returncode}:\n{output.read()[-3000:].decode(errors='replace')}"
                )
    return Cost(time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def in_turns(rounds: int, *trials: Callable[[], Cost]) -> list[Cost]:
    """Return each trial's median time and highest memory use. Each round starts with a different trial."""
    costs: list[list[Cost]] = [[] for _ in trials]
    for number in range(rounds):
        for step in range(len(trials)):
            costs[index := (number + step) % len(trials)].append(trials[index]())
    return [Cost(statistics.median(c.seconds for c in own), max(c.megabytes for c in own)) for own in costs]


def cleared(path: Path) -> Path:
    """Delete the folder and flush the last trial's writes, then return the path."""
    shutil.rmtree(path, ignore_errors=True)
    os.sync()
    return path


def ingest(bag: Path, repository: Path) -> Cost:
    run([HORREO, "init", cleared(repository)])
    return run([HORREO, "ingest", bag, "--repo", repository])


def at_most(what: str, ours: Cost, other: Cost, most: float) -> Figure:
    ratio = ours.seconds / other.seconds
    return Figure(what, f"{ratio:.2f}× ({ours.seconds:.3g} s, {other.seconds:.3g} s)", f"≤ {most}×", ratio <= most)


def faster(what: str, ours: Cost, other: Cost, least: float) -> Figure:
    ratio = other.seconds / ours.seconds
    return Figure(what, f"{ratio:.2f}× ({ours.seconds:.3g} s, {other.seconds:.3g} s)", f"≥ {least}×", ratio >= least)


def memory(what: str, cost: Cost, most: int) -> Figure:
    return Figure(what, f"{cost.megabytes:,.0f} MB", f"≤ {most:,} MB", cost.megabytes <= most)
