"""Finding the packages under the paths that were named, and taking in each."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from horreo.bagit.archives.extract import unpack
from horreo.bagit.limits import BagRefusedError
from horreo.characterise.options import CharacterisationOptions
from horreo.core.errors import UsageError, unfinished
from horreo.core.findings import Finding, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import is_system_file
from horreo.export import transfer_list
from horreo.export.transfer_list import LIST_NAME, TransferRow
from horreo.imports.external import run as external
from horreo.imports.native.layouts import own_kind
from horreo.imports.native.run import import_own
from horreo.imports.result import Import
from horreo.premis.agents import EventAgents
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import staging
from horreo.storage.replication.run import replicate_new
from horreo.storage.repository_folder import Store

_ARCHIVE = re.compile(r"\.(zip|tar|tgz|gz|7z|bz2|xz)$", re.IGNORECASE)
_DEEPEST = 12


def import_packages(
    store: Store,
    paths: Sequence[Path],
    agents: EventAgents,
    file_options: CharacterisationOptions,
    jobs: int,
    progress: Progress | None,
) -> Iterator[Import]:
    """A result for each item as soon as it is settled. A delivery record has one only if it is refused."""
    storage = store.location.root.resolve()
    for path in paths:
        if not os.path.exists(path):
            raise UsageError(f"There is nothing at {path}. Check the path.")
        if storage.is_relative_to(path.resolve()) or path.resolve().is_relative_to(storage):
            raise UsageError(f"{path} and the storage lie one inside the other. Name the packages themselves.")
    run = _Run(store, agents, file_options, jobs, progress)
    with unfinished("The import stopped. What it has accepted is whole, and running it again goes on"):
        for path in paths:
            for package, entry in _packages(path.parent if path.name == LIST_NAME else path):
                yield from run.take(package, entry)


def _is_package(folder: Path) -> bool:
    return bool(own_kind(folder)) or external.is_package(folder) or (folder / "bagit.txt").exists()


def _packages(path: Path, depth: int = 0) -> Iterator[tuple[Path, TransferRow | None]]:
    """Those that a transfer list names, there or not, and whatever else looks like one."""
    if not path.is_dir() or _is_package(path):
        yield path, None
        return
    listed = {entry.places[0]: entry for entry in transfer_list.read_list(path).values() if not entry.places[1:]}
    found: list[tuple[Path, TransferRow | None]] = [(path / name, entry) for name, entry in listed.items()]
    for child in sorted(path.iterdir()):
        if child.name in listed or child.name.startswith(".") or is_system_file(child.name) or child.is_symlink():
            continue
        if child.is_dir() and depth < _DEEPEST and child.name not in ("staging", "quarantine"):
            found += _packages(child, depth + 1)
        elif _ARCHIVE.search(child.name):
            found.append((child, None))
    yield from found if found or depth or (path / LIST_NAME).exists() else [(path, None)]


@dataclass(frozen=True)
class _Run:
    store: Store
    agents: EventAgents
    file_options: CharacterisationOptions
    jobs: int
    progress: Progress | None
    done: set[Path] = field(default_factory=set)

    def take(self, path: Path, entry: TransferRow | None) -> Iterator[Import]:
        if path.resolve() in self.done:
            return
        self.done.add(path.resolve())
        result = self._import(path, entry)
        if result.outcome == "rejected" or not result.id.startswith(ocfl.delivery_uri("")):
            yield replace(result, findings=tuple(replace(found, item=result.id) for found in result.findings))
        if result.outcome != "rejected" and entry is None:
            yield from self._records_beside(path, result.id)

    def _records_beside(self, path: Path, item_id: str) -> Iterator[Import]:
        """An item that is named by itself still brings the record of its delivery."""
        with reading(self.store) as db:
            item = queries.find_item(db, item_id)
            wanted = [
                name
                for name in (queries.deliveries_of(db, item) if item else ())
                if not queries.stored_object(db, name)
            ]
        for object_id in wanted:
            if (beside := path.absolute().with_name(transfer_list.record_name(object_id))).is_file():
                yield from self.take(beside, None)

    def _import(self, path: Path, entry: TransferRow | None) -> Import:
        def refusal(*findings: Finding) -> Import:
            return Import((entry and entry.item) or path.name, "rejected", str(path), "package", None, findings)

        if entry and not os.path.lexists(path):
            return refusal(finding("import.absent"))
        # One that differs from its list is looked into all the same, for what it is that differs.
        unlisted = [finding("import.not-as-listed")] if entry and not transfer_list.is_whole(path.parent, entry) else []
        try:
            if path.is_dir():
                result = self._folder(path, str(path), unlisted)
            else:
                with staging(self.store) as scratch:
                    result = self._folder(unpack(path, scratch), str(path), unlisted)
        except BagRefusedError as error:
            return refusal(*error.findings)
        except UsageError as error:
            if path.is_dir():
                raise
            return refusal(finding("import.unknown", remark=f" {error}"))
        return result or refusal(*unlisted, finding("import.unknown", remark=""))

    def _folder(self, folder: Path, name: str, findings: list[Finding]) -> Import | None:
        if kind := own_kind(folder):
            meter = Meter(
                sum(file.lstat().st_size for file in folder.rglob("*")) if self.progress else 0, self.progress
            )

            def tick(size: int) -> None:
                meter.tick(size)
                meter.report()

            result, stored = import_own(self.store, folder, kind, name, self.agents, tick, findings)
            if result:
                lagging = replicate_new(self.store, self.agents, {stored}, self.jobs, None) if stored else ()
                return replace(result, findings=(*result.findings, *lagging))
        if external.is_package(folder) and not findings:
            return replace(
                external.import_foreign(self.store, folder, self.agents, self.file_options, self.jobs, self.progress),
                path=name,
            )
        return None
