"""Import one of Horreo's own exports, keeping its OCFL object byte for byte and its history."""

import re
import stat
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from horreo.bagit.limits import require_space
from horreo.core import durable
from horreo.core.digests import ALGORITHMS, ReadError, Tick, digest_of, hash_and_copy
from horreo.core.errors import reason
from horreo.core.findings import Finding, errors, finding
from horreo.core.safe_names import printable
from horreo.core.safe_reads import open_regular, read_regular, walk
from horreo.imports.native.history_bundle import HistoryBundle, HistoryBundleError, read_bundle
from horreo.imports.native.layouts import NO_JOURNAL, Layout, check_other_files
from horreo.imports.native.without_journal import rebuild_bundle
from horreo.imports.result import Import
from horreo.mets.aip.model import METS_NAME, OBJECTS
from horreo.premis.agents import EventAgents
from horreo.premis.model import new_event
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import commit, staging
from horreo.storage.fixity import Copy, check_object
from horreo.storage.journal.build_records import event_record
from horreo.storage.journal.crash_recovery import staged_folder
from horreo.storage.journal.record_types import ObjectRecord
from horreo.storage.repository_folder import Store


@dataclass(frozen=True)
class _Package:
    folder: Path
    layout: Layout
    sizes: dict[str, int]  # of its regular files; nothing else is ever opened
    findings: list[Finding]
    verified: set[str] = field(default_factory=set)


def import_native(
    store: Store, folder: Path, layout: Layout, findings: list[Finding], *, name: str, agents: EventAgents, tick: Tick
) -> tuple[Import | None, str | None]:
    """Return the result, and the object's id if anything was stored. `name` is the path that the operator gave.

    The result is None for an object without a history bundle that has changed since Horreo wrote it.
    """
    package = _scan(folder, layout)
    package.findings.extend(findings)
    try:
        bundle = _load_bundle(package)
        inventory = _load_inventory(package, bundle)
    except (HistoryBundleError, OSError) as error:
        if layout is NO_JOURNAL:
            return None, None
        package.findings.append(finding("import.dossier", layout.records, problem=reason(error)))
        return Import(folder.name, "rejected", name, layout.name, findings=tuple(package.findings)), None
    stored = bundle.stored
    result = partial(Import, stored.item or stored.id, path=name, kind=layout.name)
    with staging(store) as run:
        with reading(store) as db:
            existing = queries.stored_object(db, stored.id)
        first = existing.head + 1 if existing else 1
        if existing and existing.inventories[: stored.head] != stored.inventories[: existing.head]:
            return result("rejected", findings=(finding("import.conflict", version=existing.head),)), None
        staged = staged_folder(run, stored.id)
        _stage(package, stored, inventory, first=first, staged=staged, tick=tick)
        if errors(package.findings):
            return result("rejected", findings=tuple(package.findings)), None
        if existing and first > stored.head:
            # Verify the stored copy, since the operator may delete a package that is reported as unchanged.
            damage = check_object(Copy(store.location, existing, existing.head)).findings[:1]
            package.findings.extend(finding("item.damaged", first=found.path or "object") for found in damage)
            return result("unchanged", version=existing.head, findings=tuple(package.findings)), None
        if layout is NO_JOURNAL and stored.item:
            package.findings.append(finding("import.bare"))
        durable.sync_tree(staged)
        commit(store, list(_records_to_commit(bundle, first, layout, name, agents)), run)
    return result("accepted", version=stored.head, findings=tuple(package.findings)), stored.id


def _scan(folder: Path, layout: Layout) -> _Package:
    package = _Package(folder, layout, {}, [])
    for path, info in walk(folder):
        if isinstance(info, OSError):
            package.findings.append(finding("bag.unreadable", path, cause=reason(info)))
        elif stat.S_ISREG(info.st_mode):
            package.sizes[path] = info.st_size
        elif not stat.S_ISDIR(info.st_mode):
            package.findings.append(finding("bag.special-file", path, kind="a link, device or pipe"))
    return package


def _load_bundle(package: _Package) -> HistoryBundle:
    if package.layout is NO_JOURNAL:
        return rebuild_bundle(package.folder, package.sizes)
    if package.layout.records not in package.sizes:
        raise HistoryBundleError("it is missing")
    return read_bundle(package.folder / package.layout.records)


def _load_inventory(package: _Package, bundle: HistoryBundle) -> ocfl.Inventory:
    """Return the object's inventory, after checking its digest, its paths and its files against the bundle."""
    stored, path = bundle.stored, package.layout.object + ocfl.INVENTORY
    data = read_regular(package.folder / path) if path in package.sizes else b""
    if digest_of(data, stored.algorithm) != stored.inventories[-1]:
        raise HistoryBundleError(f"{path} is missing, or is not the inventory that it names")
    with suppress(ValueError, KeyError, TypeError, AttributeError, RecursionError):
        inventory = ocfl.parse_inventory(data)
        if _agrees(inventory, bundle):
            return inventory
    raise HistoryBundleError("it does not agree with the object's inventory")


def _agrees(inventory: ocfl.Inventory, bundle: HistoryBundle) -> bool:
    content, stored = ocfl.content(inventory), bundle.stored
    for record in bundle.versions():
        state = ocfl.state(inventory, record["version"])
        if not (set(state.values()) <= set(content.values()) and all(map(_is_safe_path, state))):
            return False
        if item := record["item"]:
            listed = [file["path"] for file in item["files"]]
            if sorted(state) != sorted([METS_NAME, *listed]) or not all(p.startswith(f"{OBJECTS}/") for p in listed):
                return False
    return (inventory["id"], inventory["head"]) == (stored.id, f"v{stored.head}") and all(map(_is_content, content))


def _is_safe_path(path: str) -> bool:
    return "\0" not in path and {"", ".", ".."}.isdisjoint(path.split("/"))


def _is_content(path: str) -> bool:
    return bool(re.match(r"v[1-9][0-9]*/content/", path)) and _is_safe_path(path)


def _stage(
    package: _Package, stored: ocfl.StoredObject, inventory: ocfl.Inventory, *, first: int, staged: Path, tick: Tick
) -> None:
    """Verify every file of the object, and stage the files of the versions from `first` on."""
    layout, latest, has_new = package.layout, ocfl.state(inventory, stored.head), first <= stored.head
    candidates = ((other, digest) for path, digest in latest.items() for other in layout.other_paths(path))
    elsewhere = {other: digest for other, digest in candidates if other in package.sizes}
    by_digest = {digest: other for other, digest in elsewhere.items()}
    sources = {
        path: (layout.object + path if layout.object + path in package.sizes else by_digest.get(digest), digest)
        for path, digest in ocfl.object_files(stored, inventory, stored.head).items()
    }
    if has_new:
        require_space(staged.parent, sum(package.sizes.get(source or "", 0) for source, _ in sources.values()))
    for path, (source, digest) in sources.items():
        is_new_root_file = "/" not in path and (first == 1 or path != ocfl.DECLARATION)
        is_new = has_new and (ocfl.version_of(path) >= first or is_new_root_file)
        if source is None:
            logical = next((name for name in latest if latest[name] == digest), None)
            others = layout.other_paths(logical) if logical else []
            package.findings.append(finding("import.missing", others[0] if others else layout.object + path))
        elif is_new or source not in package.verified:
            _verify(package, source, digest, stored.algorithm, target=staged / path if is_new else None, tick=tick)
    for other in sorted(elsewhere.keys() - package.verified):  # the same bytes under a second name
        _verify(package, other, elsewhere[other], stored.algorithm, target=None, tick=tick)
    listed, problems = layout.listing(package.folder)
    seen = {found.path for found in package.findings}
    rest = [*problems, *check_other_files(package.folder, listed, package.sizes.keys(), package.verified)]
    package.findings.extend({found.path: found for found in reversed(rest) if found.path not in seen}.values())


def _verify(package: _Package, source: str, expected: str, algorithm: str, *, target: Path | None, tick: Tick) -> None:
    is_repeat = source in package.verified
    package.verified.add(source)
    if target:
        durable.make_folder(target.parent)
    try:
        with durable.create(target) if target else nullcontext() as sink:
            found = hash_and_copy(lambda: open_regular(package.folder / source), [algorithm], sink, tick)[1][algorithm]
    except ReadError as error:
        package.findings.append(finding("bag.unreadable", source, cause=error))
        return
    if found != expected and not (is_repeat and errors(package.findings)):
        values = {"algorithm": ALGORITHMS[algorithm], "found": found, "wanted": expected}
        package.findings.append(finding("import.changed", source, item=None, **values))


def _records_to_commit(
    bundle: HistoryBundle, first: int, layout: Layout, name: str, agents: EventAgents
) -> Iterator[ObjectRecord]:
    stored = bundle.stored
    for record in bundle.records:
        if record["record"] == "event":
            yield record | {"location": None}  # the old repository's locations do not exist here
        elif (record["version"] if record["record"] == "version" else 1) >= first:
            yield record
    if stored.item:
        source = f"the repository {bundle.origin} exported" if bundle.origin else "came without its journal records"
        detail = printable(
            f"Imported from the {layout.name} {Path(name).name}, which {source}. "
            f"Each file of each version was compared with its {ALGORITHMS[stored.algorithm]} digest."
        )
        event = new_event("transfer", "success", detail, agents.for_event(), objects=())
        yield event_record(event, stored.id, stored.head, "operator")
