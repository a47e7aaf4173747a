"""The project's folder, as one item's files are put in it."""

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
class Shelf:
    parcel: ExportSource
    name: Name
    root: Path
    scratch: Path  # for stored files that are only read
    findings: list[Finding]
    read: set[str] = field(default_factory=set)
    _master: dict[str, Path] = field(default_factory=dict)  # the one fetched last, by its path in the AIP

    @cached_property
    def _invalid(self) -> set[str]:
        return {file.path for file in self.parcel.files if file.verdict == "invalid"}

    def is_sound(self, file: StoredFile) -> bool:
        """One that is not is reported."""
        if file.path in self._invalid:
            self.pass_over(file, "was found invalid at ingest")
        return file.path not in self._invalid

    def pass_over(self, file: StoredFile, why: str) -> None:
        self.findings.append(finding("galiciana.passed-over", file.path, why=why))

    def fetch(self, file: StoredFile) -> Path:
        """Good until the next is fetched."""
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

    def keep(self, file: StoredFile, path: str) -> LoadFile:
        """The file that was fetched last."""
        durable.make_folder((self.root / path).parent)
        durable.rename(self.scratch, self.root / path)
        return LoadFile(path, file.mime, file.size, file.created, (file.path,))

    def put(self, data: bytes, path: str, mime: str, *sources: str) -> LoadFile:
        durable.make_folder((self.root / path).parent)
        durable.write(self.root / path, data)
        return LoadFile(path, mime, len(data), now(), sources, made=True)

    def close(self) -> None:
        """The progress of an export counts every stored file, needed or not."""
        durable.remove(self.scratch)
        self._drop_master()
        self.parcel.tick(sum(file.size for file in self.parcel.files if file.path not in self.read))

    def _save(self, file: StoredFile, target: Path) -> None:
        self.parcel.save(file.path, target)
        self.read.add(file.path)
