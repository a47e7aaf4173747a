"""Find the packages under the given paths, and pass each to the native or the external importer."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from horreo.bagit.archives.extract import unpack
from horreo.bagit.limits import BagRefusedError
from horreo.characterise.options import CharacterisationOptions
from horreo.core.errors import UsageError, on_os_error
from horreo.core.findings import Finding, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import is_system_file
from horreo.export import transfer_list
from horreo.export.transfer_list import LIST_NAME, TransferRow
from horreo.imports.external.run import detect_reader, import_external
from horreo.imports.native.layouts import detect_layout
from horreo.imports.native.run import import_native
from horreo.imports.result import Import
from horreo.ingest.task import Options
from horreo.premis.agents import EventAgents
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import staging
from horreo.storage.replication.run import replicate_new
from horreo.storage.repository_folder import Store

_ARCHIVE = re.compile(r"\.(zip|tar|tgz|gz|7z|bz2|xz)$", re.IGNORECASE)
_MAX_DEPTH = 12


def import_packages(
    store: Store,
    paths: Sequence[Path],
    agents: EventAgents,
    file_options: CharacterisationOptions,
    jobs: int,
    progress: Progress | None,
) -> Iterator[Import]:
    """Yield each item's result as soon as it is known. A delivery record has a result only if it is rejected."""
    storage = store.location.root.resolve()
    for path in paths:
        if not os.path.exists(path):
            raise UsageError(f"There is nothing at {path}. Check the path.")
        if storage.is_relative_to(path.resolve()) or path.resolve().is_relative_to(storage):
            raise UsageError(f"{path} contains the storage, or is inside it. Give the paths of the packages.")
    importer = _Importer(store, agents, Options(new_version=True, jobs=jobs, file_options=file_options), progress)
    with on_os_error("The import stopped. Accepted items are complete, and running it again resumes it"):
        for path in paths:
            for package, row in _find_packages(path.parent if path.name == LIST_NAME else path):
                yield from importer.import_package(package, row)


def _is_package(folder: Path) -> bool:
    return bool(detect_layout(folder) or detect_reader(folder)) or (folder / "bagit.txt").exists()


def _find_packages(path: Path, depth: int = 0) -> Iterator[tuple[Path, TransferRow | None]]:
    """Yield the packages in a transfer list, even if they are missing, and anything else that looks like one."""
    if not path.is_dir() or _is_package(path):
        yield path, None
        return
    listed = {row.package_paths[0]: row for row in transfer_list.read_list(path).values() if not row.package_paths[1:]}
    found: list[tuple[Path, TransferRow | None]] = [(path / name, row) for name, row in listed.items()]
    for child in sorted(path.iterdir()):
        if child.name in listed or child.name.startswith(".") or is_system_file(child.name) or child.is_symlink():
            continue
        if child.is_dir() and depth < _MAX_DEPTH and child.name not in ("staging", "quarantine"):
            found += _find_packages(child, depth + 1)
        elif _ARCHIVE.search(child.name):
            found.append((child, None))
    yield from found if found or depth or (path / LIST_NAME).exists() else [(path, None)]


@dataclass(frozen=True)
class _Importer:
    store: Store
    agents: EventAgents
    options: Options
    progress: Progress | None
    done: set[Path] = field(default_factory=set)

    def import_package(self, path: Path, row: TransferRow | None) -> Iterator[Import]:
        if path.resolve() in self.done:
            return
        self.done.add(path.resolve())
        result = self._import(path, row)
        if result.outcome == "rejected" or not result.id.startswith(ocfl.delivery_uri("")):
            yield replace(result, findings=tuple(replace(found, item=result.id) for found in result.findings))
        if result.outcome != "rejected" and row is None:
            yield from self._import_delivery_records(path, result.id)

    def _import_delivery_records(self, path: Path, item_id: str) -> Iterator[Import]:
        """Import an item's delivery records from the same folder, for an item that was given without them."""
        with reading(self.store) as db:
            item = queries.find_item(db, item_id)
            deliveries = queries.deliveries_of(db, item) if item else ()
            missing = [object_id for object_id in deliveries if not queries.stored_object(db, object_id)]
        for object_id in missing:
            if (beside := path.absolute().with_name(transfer_list.delivery_record_name(object_id))).is_file():
                yield from self.import_package(beside, row=None)

    def _import(self, path: Path, row: TransferRow | None) -> Import:
        name = row.item if row and row.item else path.name
        rejected = partial(Import, name, "rejected", str(path), "package")
        if row and not os.path.lexists(path):
            return rejected(findings=(finding("import.absent"),))
        # A package that differs from its transfer list is still read, to report what differs.
        differs = row is not None and not transfer_list.is_intact(path.parent, row)
        list_findings = [finding("import.not-as-listed")] if differs else []
        try:
            if path.is_dir():
                result = self._import_folder(path, str(path), list_findings)
            else:
                with staging(self.store) as scratch:
                    result = self._import_folder(unpack(path, scratch), str(path), list_findings)
        except BagRefusedError as error:
            return rejected(findings=error.findings)
        except UsageError as error:
            if path.is_dir():
                raise
            return rejected(findings=(finding("import.unknown", remark=f" {error}"),))
        return result or rejected(findings=(*list_findings, finding("import.unknown", remark="")))

    def _import_folder(self, folder: Path, name: str, findings: list[Finding]) -> Import | None:
        store, agents, progress = self.store, self.agents, self.progress
        if layout := detect_layout(folder):
            size = sum(file.lstat().st_size for file in folder.rglob("*")) if progress else 0
            tick = Meter(size, progress).advance
            result, new_id = import_native(store, folder, layout, findings, name=name, agents=agents, tick=tick)
            if result:
                lagging = replicate_new(store, agents, {new_id}, self.options.jobs, None) if new_id else ()
                return replace(result, findings=(*result.findings, *lagging))
        if (reader := detect_reader(folder)) and not findings:
            result = import_external(store, folder, reader, agents=agents, options=self.options, progress=progress)
            return replace(result, path=name)
        return None
