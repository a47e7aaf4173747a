"""An `OutputFolder` copies and writes one item's files into the project's folder."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from horreo.core import durable
from horreo.core.clock import now
from horreo.core.findings import Finding, finding
from horreo.export.galiciana.mets_model import LoadFile
from horreo.export.galiciana.names import Name
from horreo.export.source import ExportSource
from horreo.mets.aip.read import StoredFile


@dataclass(frozen=True)
class OutputFolder:
    source: ExportSource
    name: Name
    root: Path
    scratch: Path  # for stored files that are only read
    findings: list[Finding]
    fetched: set[str] = field(default_factory=set)
    _master: dict[str, Path] = field(default_factory=dict)  # the one fetched last, by its path in the AIP

    @cached_property
    def _invalid(self) -> set[str]:
        return {file.path for file in self.source.files if file.verdict == "invalid"}

    def check_valid(self, file: StoredFile) -> bool:
        """Return False, and report the file as skipped, if it was found invalid at ingest."""
        if file.path in self._invalid:
            self.skip(file, "was found invalid at ingest")
        return file.path not in self._invalid

    def skip(self, file: StoredFile, reason: str) -> None:
        self.findings.append(finding("galiciana.passed-over", file.path, why=reason))

    def fetch(self, file: StoredFile) -> Path:
        """Return a temporary local copy of a stored file. The next call replaces it."""
        durable.remove(self.scratch)
        self._save(file, self.scratch)
        return self.scratch

    def fetch_master(self, file: StoredFile) -> Path:
        """Return a local copy of a master. It is kept until another is fetched, as it may hold the next page too."""
        if file.path not in self._master:
            self._drop_master()
            self._save(file, local := self.scratch.with_name(f"{self.scratch.name}-master"))
            self._master[file.path] = local
        return self._master[file.path]

    def _drop_master(self) -> None:
        while self._master:
            durable.remove(self._master.popitem()[1])

    def copy(self, file: StoredFile, path: str) -> LoadFile:
        self._save(file, self.root / path)
        return LoadFile(path, file.mime, file.size, file.created, (file.path,))

    def keep_fetched(self, file: StoredFile, path: str) -> LoadFile:
        """Move the file that `fetch` returned last into the package."""
        durable.make_folder((self.root / path).parent)
        durable.rename(self.scratch, self.root / path)
        return LoadFile(path, file.mime, file.size, file.created, (file.path,))

    def write(self, data: bytes, path: str, mime: str, *sources: str) -> LoadFile:
        durable.make_folder((self.root / path).parent)
        durable.write(self.root / path, data)
        return LoadFile(path, mime, len(data), now(), sources, made=True)

    def close(self) -> None:
        """Remove the temporary files. Count the unused files as done, since the progress total includes them."""
        durable.remove(self.scratch)
        self._drop_master()
        self.source.tick(sum(file.size for file in self.source.files if file.path not in self.fetched))

    def _save(self, file: StoredFile, target: Path) -> None:
        self.source.save(file.path, target)
        self.fetched.add(file.path)
