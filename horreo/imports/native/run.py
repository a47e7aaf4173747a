"""Taking in one of our own packages: the same OCFL object, byte for byte, and the same history."""

import re
import stat
from collections.abc import Iterator
from contextlib import nullcontext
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
from horreo.imports.native.history_bundle import Dossier, DossierError, read_dossier
from horreo.imports.native.layouts import BARE, Kind, check_rest
from horreo.imports.native.without_journal import remade_dossier
from horreo.imports.result import Import
from horreo.mets.aip.model import METS_NAME, OBJECTS
from horreo.premis.agents import EventAgents
from horreo.premis.model import new_event
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import commit, staging
from horreo.storage.fixity import Copy, check_object
from horreo.storage.journal.crash_recovery import staged_folder
from horreo.storage.journal.record_types import ObjectRecord
from horreo.storage.journal.records import event_record
from horreo.storage.repository_folder import Store


@dataclass(frozen=True)
class _Package:
    folder: Path
    kind: Kind
    sizes: dict[str, int]  # of its regular files, which are all that is ever opened
    findings: list[Finding]
    taken: set[str] = field(default_factory=set)


def import_own(
    store: Store, folder: Path, kind: Kind, name: str, agents: EventAgents, tick: Tick, findings: list[Finding]
) -> tuple[Import | None, str | None]:
    """Also gives the id of the object, if anything was stored. `name` is what the operator called the package.

    There is no result for a bare object that is not as Horreo left it.
    """
    package = _scan(folder, kind)
    package.findings.extend(findings)
    try:
        dossier = _dossier(package)
        inventory = _inventory(package, dossier)
    except (DossierError, OSError) as error:
        if kind is BARE:
            return None, None
        package.findings.append(finding("import.dossier", kind.records, problem=reason(error)))
        return Import(folder.name, "rejected", name, kind.name, None, tuple(package.findings)), None
    stored = dossier.stored
    result = partial(Import, stored.item or stored.id, path=name, kind=kind.name)
    with staging(store) as run:
        with reading(store) as db:
            held = queries.stored_object(db, stored.id)
        first = held.head + 1 if held else 1
        if held and held.inventories[: stored.head] != stored.inventories[: held.head]:
            return result("rejected", findings=(finding("import.conflict", version=held.head),)), None
        _copy(package, dossier, inventory, first, staged := staged_folder(run, stored.id), tick)
        if errors(package.findings):
            return result("rejected", findings=tuple(package.findings)), None
        if held and first > stored.head:
            # "Already stored" may lead someone to throw the package away, so it is said only of bytes just read.
            damage = check_object(Copy(store.location, held, held.head)).findings[:1]
            package.findings.extend(finding("item.damaged", first=found.path or "object") for found in damage)
            return result("unchanged", version=held.head, findings=tuple(package.findings)), None
        package.findings.extend([finding("import.bare")] if kind is BARE and stored.item else [])
        durable.sync_tree(staged)
        commit(store, list(_records(dossier, first, kind, name, agents)), run)
    return result("accepted", version=stored.head, findings=tuple(package.findings)), stored.id


def _scan(folder: Path, kind: Kind) -> _Package:
    package = _Package(folder, kind, {}, [])
    for path, info in walk(folder):
        if isinstance(info, OSError):
            package.findings.append(finding("bag.unreadable", path, cause=reason(info)))
        elif stat.S_ISREG(info.st_mode):
            package.sizes[path] = info.st_size
        elif not stat.S_ISDIR(info.st_mode):
            package.findings.append(finding("bag.special-file", path, kind="a link, device or pipe"))
    return package


def _dossier(package: _Package) -> Dossier:
    if package.kind is BARE:
        return remade_dossier(package.folder, package.sizes)
    if package.kind.records not in package.sizes:
        raise DossierError("it is missing")
    return read_dossier(package.folder / package.kind.records)


def _inventory(package: _Package, dossier: Dossier) -> ocfl.Inventory:
    """The one that the records vouch for, if it names only paths of its own, and the files that they list."""
    stored, path = dossier.stored, package.kind.object + ocfl.INVENTORY
    data = read_regular(package.folder / path) if path in package.sizes else b""
    if digest_of(data, stored.algorithm) != stored.inventories[-1]:
        raise DossierError(f"{path} is missing, or is not the inventory that it names")
    try:
        inventory = ocfl.parse_inventory(data)
        content = ocfl.content(inventory)
        sound = (inventory["id"], inventory["head"]) == (stored.id, f"v{stored.head}") and all(
            map(_is_content, content)
        )
        for record in dossier.versions():
            state = ocfl.state(inventory, record["version"])
            sound = sound and set(state.values()) <= set(content.values()) and all(map(_is_plain, state))
            if item := record["item"]:
                listed = [file["path"] for file in item["files"]]
                sound = (
                    sound
                    and sorted(state) == sorted([METS_NAME, *listed])
                    and all(p.startswith(f"{OBJECTS}/") for p in listed)
                )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        sound = False
    if not sound:
        raise DossierError("it does not agree with the object's inventory")
    return inventory


def _is_plain(path: str) -> bool:
    return "\0" not in path and {"", ".", ".."}.isdisjoint(path.split("/"))


def _is_content(path: str) -> bool:
    return bool(re.match(r"v[1-9][0-9]*/content/", path)) and _is_plain(path)


def _copy(package: _Package, dossier: Dossier, inventory: ocfl.Inventory, first: int, staged: Path, tick: Tick) -> None:
    """Verify every file of the object, and stage those of the versions from `first` on."""
    stored, kind = dossier.stored, package.kind
    newest = ocfl.state(inventory, stored.head)
    elsewhere = {
        place: digest for path, digest in newest.items() for place in kind.places(path) if place in package.sizes
    }
    by_digest = {digest: place for place, digest in elsewhere.items()}
    sources = {
        path: (kind.object + path if kind.object + path in package.sizes else by_digest.get(digest), digest)
        for path, digest in ocfl.object_files(stored, inventory, stored.head).items()
    }
    require_space(
        staged.parent,
        sum(package.sizes.get(source or "", 0) for source, _ in sources.values()) * (first <= stored.head),
        "",
    )
    for path, (source, digest) in sources.items():
        is_new = first <= stored.head and (
            ocfl.version_of(path) >= first or ("/" not in path and (first == 1 or path != ocfl.DECLARATION))
        )
        if source is None:
            logical = next((name for name in newest if newest[name] == digest), None)
            package.findings.append(
                finding("import.missing", next(iter(kind.places(logical) if logical else []), kind.object + path))
            )
        elif is_new or source not in package.taken:
            _verify(package, source, digest, stored.algorithm, staged / path if is_new else None, tick)
    for place in sorted(elsewhere.keys() - package.taken):  # the same bytes under a second name
        _verify(package, place, elsewhere[place], stored.algorithm, None, tick)
    listed, faults = kind.listing(package.folder)
    seen = {found.path for found in package.findings}
    rest = [*faults, *check_rest(package.folder, listed, package.sizes.keys(), package.taken)]
    package.findings.extend({found.path: found for found in reversed(rest) if found.path not in seen}.values())


def _verify(package: _Package, source: str, wanted: str, algorithm: str, target: Path | None, tick: Tick) -> None:
    again = source in package.taken
    package.taken.add(source)
    if target:
        durable.make_folder(target.parent)
    try:
        with durable.create(target) if target else nullcontext() as sink:
            found = hash_and_copy(lambda: open_regular(package.folder / source), [algorithm], sink, tick)[1][algorithm]
    except ReadError as error:
        package.findings.append(finding("bag.unreadable", source, cause=error))
        return
    if found != wanted and not (again and errors(package.findings)):
        values = {"algorithm": ALGORITHMS[algorithm], "found": found, "wanted": wanted}
        package.findings.append(finding("import.changed", source, item=None, **values))


def _records(dossier: Dossier, first: int, kind: Kind, name: str, agents: EventAgents) -> Iterator[ObjectRecord]:
    stored = dossier.stored
    for record in dossier.records:
        if record["record"] == "event":
            yield record | {"location": None}  # the old repository's locations are not ours
        elif (record["version"] if record["record"] == "version" else 1) >= first:
            yield record
    if stored.item:
        whence = f"the repository {dossier.origin} exported" if dossier.origin else "came without its journal records"
        words = printable(
            f"Imported from the {kind.name} {Path(name).name}, which {whence}. "
            f"Each file of each version was compared with its {ALGORITHMS[stored.algorithm]} digest."
        )
        yield event_record(
            new_event("transfer", "success", words, agents.parts(), ()), stored.id, stored.head, "operator"
        )
