"""The virus check of one file: clean, infected, or not scanned. Only the first is a pass."""

import re
from dataclasses import dataclass
from pathlib import Path

from horreo.characterise.clamd import Clamd, Engine
from horreo.config.settings import LARGEST_SCAN_MB
from horreo.core.digests import Tick, no_tick
from horreo.core.findings import Finding, finding
from horreo.core.phrases import Phrase, phrase
from horreo.core.safe_reads import open_regular

_FOUND = re.compile(r"stream: (.+) FOUND")
# Worded as a find, but each says only that clamd could not look at all of the file.
_NOT_INFECTIONS = ("Heuristics.Limits.Exceeded", "Heuristics.Encrypted.")


@dataclass(frozen=True)
class Scan:
    cleared_by: Engine | None = None  # only of a file that was scanned, and is clean
    findings: tuple[Finding, ...] = ()


def scan(clamd: Clamd, local: Path, path: str, tick: Tick = no_tick) -> Scan:
    """A file over the limit is sent all the same: an OK for it proves nothing, but a find does."""
    if (size := local.stat().st_size) > LARGEST_SCAN_MB << 20:
        return _unscanned(path, phrase("it is larger than ClamAV can scan"))
    engine, answer = _ask(clamd, local, tick)
    if found := _FOUND.fullmatch(answer):
        if found[1].startswith(_NOT_INFECTIONS):
            return _unscanned(path, phrase("the scanner stopped with {name}", name=found[1]))
        return Scan(findings=(finding("virus.found", path, name=found[1]),))
    if answer.startswith("INSTREAM size limit exceeded"):
        return _unscanned(path, phrase("it is larger than StreamMaxLength in clamd.conf"))
    if answer != "stream: OK":
        raise clamd.failure(f"for {path} it answered `{answer[:200]}`")
    if size > clamd.limit:
        return _unscanned(path, phrase("it is larger than clamd_limit_mb, which is {n}", n=clamd.limit >> 20))
    return Scan(engine)


def _ask(clamd: Clamd, local: Path, tick: Tick) -> tuple[Engine, str]:
    """Again if clamd loaded other signatures meanwhile, so that the record names those that were used."""
    engine = clamd.version()
    for _ in range(3):
        with open_regular(local) as file:
            answer = clamd.stream(file, tick)
        before, engine = engine, clamd.version()
        if engine == before:
            return engine, answer
    raise clamd.failure("its version keeps changing, as if several scanners shared the address")


def _unscanned(path: str, cause: Phrase) -> Scan:
    return Scan(findings=(finding("virus.unscanned", path, cause=cause),))
