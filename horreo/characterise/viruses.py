"""Scan one file for viruses. The file is clean, infected or unscanned, and only a clean file passes."""

import re
from dataclasses import dataclass
from pathlib import Path

from horreo.characterise.clamd import Clamd, ScannerVersion
from horreo.config.settings import MAX_SCAN_MB
from horreo.core.digests import Tick, no_tick
from horreo.core.findings import Finding, finding
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import Phrase, phrase

_FOUND = re.compile(r"stream: (.+) FOUND")
# clamd reports these as FOUND, but they mean only that it could not scan the whole file.
_NOT_INFECTIONS = ("Heuristics.Limits.Exceeded", "Heuristics.Encrypted.")


@dataclass(frozen=True)
class Scan:
    cleared_by: ScannerVersion | None = None  # set only if the file was scanned and is clean
    findings: tuple[Finding, ...] = ()


def scan(clamd: Clamd, local: Path, path: str, tick: Tick = no_tick) -> Scan:
    """Scan the file at `local`. A file over the limit is still sent: an OK proves nothing, but a detection does."""
    if (size := local.stat().st_size) > MAX_SCAN_MB << 20:
        return _unscanned(path, phrase("it is larger than ClamAV can scan"))
    engine, reply = _scan_with_version(clamd, local, tick)
    if found := _FOUND.fullmatch(reply):
        if found[1].startswith(_NOT_INFECTIONS):
            return _unscanned(path, phrase("the scanner stopped with {name}", name=found[1]))
        return Scan(findings=(finding("virus.found", path, name=found[1]),))
    if reply.startswith("INSTREAM size limit exceeded"):
        return _unscanned(path, phrase("it is larger than StreamMaxLength in clamd.conf"))
    if reply != "stream: OK":
        raise clamd.failure(f"for {path} it answered `{reply[:200]}`")
    if size > clamd.limit:
        return _unscanned(path, phrase("it is larger than clamd_limit_mb, which is {n}", n=clamd.limit >> 20))
    return Scan(engine)


def _scan_with_version(clamd: Clamd, local: Path, tick: Tick) -> tuple[ScannerVersion, str]:
    """Return clamd's version and reply. Rescan if it reloads its signatures meanwhile, so that the record is true."""
    engine = clamd.version()
    for _ in range(3):
        with open_regular(local) as file:
            reply = clamd.stream(file, tick)
        before, engine = engine, clamd.version()
        if engine == before:
            return engine, reply
    raise clamd.failure("its version keeps changing, as if several scanners shared the address")


def _unscanned(path: str, cause: Phrase) -> Scan:
    return Scan(findings=(finding("virus.unscanned", path, cause=cause),))
