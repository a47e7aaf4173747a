"""Import one external package: detect its format, verify all of it, and ingest its new versions."""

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
from horreo.imports.external.ingest_versions import PackageIngest
from horreo.imports.external.ocfl import read as ocfl
from horreo.imports.external.package import Package, Version
from horreo.imports.external.verify import verify
from horreo.imports.result import Import
from horreo.ingest.task import Options
from horreo.premis.agents import EventAgents
from horreo.storage.repository_folder import Store


@dataclass(frozen=True)
class Reader:
    name: str
    detect: Callable[[Path], bool]
    read: Callable[[Folder, Listing, PathLimits], Package]


_READERS = (
    Reader(ocfl.KIND, ocfl.detect, ocfl.read),
    Reader(archivematica.KIND, archivematica.detect, archivematica.read),
    Reader(eark.KIND, eark.detect, eark.read),
)


def detect_reader(folder: Path) -> Reader | None:
    """Return the reader for the kind of package that the folder is meant to be, even if it is damaged."""
    return next((reader for reader in _READERS if reader.detect(folder)), None)


def import_external(
    store: Store, folder: Path, reader: Reader, *, agents: EventAgents, options: Options, progress: Progress | None
) -> Import:
    source, path_limits = Folder(Path(os.path.abspath(folder))), path_limits_at(store.location.root)
    try:
        listing = source.scan(path_limits)
        package = reader.read(source, listing, path_limits)
    except BagRefusedError as error:
        return Import(identifier(source.root.name), "rejected", str(folder), reader.name, findings=error.findings)
    sizes = {path: file.size for path, file in listing.files.items()}
    digests, mismatches = verify(source, package, sizes, options.jobs, progress)
    name_findings = (version.with_package_path(found) for version in package.versions for found in version.bag.findings)
    findings = list(dict.fromkeys((*listing.findings, *package.findings, *mismatches, *name_findings)))
    ingest = PackageIngest(store, reader.name, package, options=options, agents=agents, progress=progress)
    stored_version = 0
    if not errors(findings):
        stored_version, conflicts = ingest.compare_with_stored(digests)
        findings += conflicts
    if not errors(findings):
        findings += _scan_for_viruses(source, list(sizes), package.versions[stored_version:], options.file_options)
    result = partial(Import, package.id, path=str(folder), kind=reader.name)
    if errors(findings):
        return result("rejected", findings=_for_item(findings, package.id))
    is_new = stored_version < len(package.versions)
    latest, more = ingest.store_from(stored_version, findings) if is_new else (stored_version, ingest.recheck_stored())
    findings += more
    result = partial(result, version=latest or None, findings=_for_item(findings, package.id))
    return result("rejected" if errors(findings) else "accepted" if is_new else "unchanged")


def _for_item(findings: Sequence[Finding], item_id: str) -> tuple[Finding, ...]:
    """Assign the findings to the item, and drop those that repeat in several versions."""
    return tuple(dict.fromkeys(replace(found, item=item_id) for found in findings))


def _scan_for_viruses(
    source: Folder, paths: list[str], pending: Sequence[Version], file_options: CharacterisationOptions
) -> list[Finding]:
    """Scan every file before storing any. Otherwise a virus in a later version would leave earlier ones stored."""
    if file_options.clamd is None or len(pending) < 2:
        return []
    return [found for path in paths for found in scan(file_options.clamd, source.root / path, path, no_tick).findings]
