"""One package from end to end: read it, verify all of it, and ingest the versions that are not held yet."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from horreo.bagit.byte_source import Folder
from horreo.bagit.limits import BagRefusedError, PathLimits, path_limits_at
from horreo.bagit.listing import Listing
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.viruses import scan
from horreo.core.digests import no_tick
from horreo.core.findings import Finding, errors
from horreo.core.progress import Progress
from horreo.core.safe_names import identifier
from horreo.imports.external import archivematica, eark
from horreo.imports.external.ingest_versions import Intake
from horreo.imports.external.ocfl import read as ocfl
from horreo.imports.external.package import Package, Version
from horreo.imports.external.verify import verify
from horreo.imports.result import Import
from horreo.ingest.task import Options
from horreo.premis.agents import EventAgents
from horreo.storage.repository_folder import Store


@dataclass(frozen=True)
class _Kind:
    name: str
    is_meant: Callable[[Path], bool]
    read: Callable[[Folder, Listing, PathLimits], Package]


_KINDS = (
    _Kind(ocfl.KIND, ocfl.is_meant, ocfl.read),
    _Kind(archivematica.KIND, archivematica.is_meant, archivematica.read),
    _Kind(eark.KIND, eark.is_meant, eark.read),
)


def is_package(folder: Path) -> bool:
    """Whether the folder is plainly meant as one, however broken."""
    return any(kind.is_meant(folder) for kind in _KINDS)


def import_foreign(
    store: Store,
    folder: Path,
    agents: EventAgents,
    file_options: CharacterisationOptions,
    jobs: int,
    progress: Progress | None,
) -> Import:
    """A folder that is of no kind is refused as an OCFL object, of which it lacks every part."""
    kind = next((kind for kind in _KINDS if kind.is_meant(folder)), _KINDS[0])
    source, path_limits = Folder(Path(os.path.abspath(folder))), path_limits_at(store.location.root)
    try:
        listing = source.scan(path_limits)
        package = kind.read(source, listing, path_limits)
    except BagRefusedError as error:
        return Import(identifier(source.root.name), "rejected", str(folder), kind.name, None, error.findings)
    sizes = {path: file.size for path, file in listing.files.items()}
    digests, faults = verify(source, package, sizes, jobs, progress)
    names = (version.in_package(found) for version in package.versions for found in version.bag.findings)
    findings = list(dict.fromkeys((*listing.findings, *package.findings, *faults, *names)))
    run = Intake(
        store, kind.name, package, Options(new_version=True, jobs=jobs, file_options=file_options), agents, progress
    )
    held = 0
    if not errors(findings):
        held, conflicts = run.compare(digests)
        findings += conflicts
    if not errors(findings):
        findings += _viruses(source, list(sizes), package.versions[held:], file_options)
    result = partial(Import, package.id, path=str(folder), kind=kind.name)
    if errors(findings):
        return result("rejected", findings=_owned(findings, package.id))
    is_new = held < len(package.versions)
    reached, more = run.store_from(held, findings) if is_new else (held, run.confirm())
    findings += more
    result = partial(result, version=reached or None, findings=_owned(findings, package.id))
    return result("rejected" if errors(findings) else "accepted" if is_new else "unchanged")


def _owned(findings: Sequence[Finding], item_id: str) -> tuple[Finding, ...]:
    """What is true of several versions is said once."""
    return tuple(dict.fromkeys(replace(found, item=item_id) for found in findings))


def _viruses(
    source: Folder, paths: list[str], pending: Sequence[Version], file_options: CharacterisationOptions
) -> list[Finding]:
    """The ingest scans too, but would find a virus in the last version only when the others were stored."""
    if file_options.clamd is None or len(pending) < 2:
        return []
    return [found for path in paths for found in scan(file_options.clamd, source.root / path, path, no_tick).findings]
