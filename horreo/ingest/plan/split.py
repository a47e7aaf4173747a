"""Splitting a bag into items, and telling which profile its shape calls for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from horreo.bagit.listing import BagFile
from horreo.bagit.read import PAYLOAD, Bag
from horreo.bagit.tag_syntax import BAGGED_FOLDER
from horreo.config.profile import Profile, load_profile
from horreo.core.findings import Finding, finding
from horreo.core.phrases import files_count, joined
from horreo.core.safe_names import identifier
from horreo.describe.metadata_entry import MetadataEntry
from horreo.ingest.plan import mets_layout, record_layout
from horreo.ingest.plan.contract_layout import is_contract, is_misplaced_contract, item_prefixes, misplaced_items
from horreo.ingest.plan.folder_layout import Items, find_items
from horreo.ingest.plan.metadata_files import Sources
from horreo.ingest.plan.mets_layout import BagMets
from horreo.ingest.rights.find_files import is_rights_sheet
from horreo.mets.supplier.group_documents import DocumentGroup, unused_findings
from horreo.premis.rights import Rights


@dataclass(frozen=True)
class ItemPlan:
    id: str
    prefix: str  # its folder in the bag, with the closing slash; items that are loose files share one
    contract: str | None
    files: tuple[BagFile, ...]
    findings: tuple[Finding, ...]
    is_payload: bool = False  # the bag's one item
    entries: tuple[MetadataEntry, ...] = ()  # the rows and records that describe it, the weightiest first
    rights: tuple[Rights, ...] = ()  # from files beside it, such as rights.csv; their paths are those in the item
    anchors: tuple[bytes, ...] = ()  # the METS of its serial or set, where that lies outside it


@dataclass(frozen=True)
class Layout:
    items: tuple[ItemPlan, ...]
    rest: tuple[BagFile, ...]  # tag files, and files that belong to no item
    findings: tuple[Finding, ...]  # that belong to no item


def choose_profile(bag: Bag, mets: BagMets, is_stored: Callable[[str], bool]) -> tuple[Profile, list[Finding]]:
    """Choose the profile that a bag's shape calls for. `is_stored` tells whether the repository has an item."""
    mdg, paths = load_profile("mdg"), _payload_paths(bag)
    if is_contract(paths, mdg):
        return mdg, []
    if is_misplaced_contract(paths, mdg):
        name = "mdg"
    elif mets.paths:
        name = "mets" if mets.is_batch() else "generic"
    else:
        name = "records" if record_layout.is_batch(bag, Sources(bag, load_profile("generic"))) else "generic"
    # The first release stored such a bag as one item. Splitting it now would store every file a second time.
    if name != "generic" and is_stored(whole := identifier(_bag_id(bag))):
        return load_profile("generic"), [finding("layout.stored-whole", profile=name, name=whole)]
    return load_profile(name), []


def _bag_id(bag: Bag) -> str:
    return bag.value("External-Identifier") or bag.name


def _payload_paths(bag: Bag) -> list[str]:
    """Absent files count, so that an item that is wholly missing is still an item."""
    return [path for path in (*(file.path for file in bag.files), *bag.absent) if path.startswith(PAYLOAD)]


def split(
    bag: Bag, profile: Profile, contract: str | None, sources: Sources, mets: BagMets, named: str | None = None
) -> Layout:
    """Split a bag into items. `named` is the id of a bag that is one item, if that is not the bag's to say."""
    if not bag.files and not bag.absent and not named:
        return Layout((), (), bag.findings)
    paths, folders, packages = _payload_paths(bag), Items(), dict[str, DocumentGroup]()
    if profile.layout == "folders":
        lists = {file.path for file in bag.files if _is_about_files(file)}
        folders = find_items(bag, [path for path in paths if path not in lists], profile, sources)
    elif profile.layout == "records":
        folders = record_layout.find_items(bag, paths, sources)
    elif profile.layout == "mets":
        folders, packages = mets_layout.find_items(bag.name, paths, mets)
    if profile.layout == "contract":
        steps = (prefix.split("/") for prefix in sorted(item_prefixes(paths, profile)))
        outer = bag.value(BAGGED_FOLDER) or bag.name  # the contract folder may be the one that was bagged
        names: dict[str, tuple[str, str | None]] = {
            "/".join(step): (step[-2], step[1] if len(step) == 5 else outer) for step in steps
        }
    else:
        given = folders.names or ({} if profile.layout == "mets" else {PAYLOAD: named or _bag_id(bag)})
        names = {key: (name, bag.value("Bag-Group-Identifier")) for key, name in given.items()}

    def owner(path: str | None) -> str | None:
        steps = (path or "").split("/")
        prefixes = ("/".join(steps[:depth]) + "/" for depth in (1, 2, 3, 4))
        return folders.loose.get(path or "") or next(filter(names.__contains__, prefixes), None)

    files: dict[str | None, list[BagFile]] = {prefix: [] for prefix in (*names, None)}
    for file in bag.files:
        files[owner(file.path) if file.path + "/" not in names else None].append(file)
    findings: dict[str | None, list[Finding]] = {prefix: [] for prefix in files}
    for found in (*bag.findings, *_shared_ids(names)):
        findings[found.path if found.path in names else owner(found.path)].append(found)
    items, read_anchor = [], cache(mets.read)
    for key, (name, own_contract) in names.items():
        item_id, code, prefix = identifier(name), contract or own_contract, key[: key.rindex("/") + 1]
        own = tuple(replace(found, item=item_id) for found in findings[key])
        plan = ItemPlan(item_id, prefix, identifier(code) if code else None, tuple(files[key]), own, key == PAYLOAD)
        outside = [one.path for one in packages[key].anchors if owner(one.path) != key] if packages else []
        items.append(replace(plan, anchors=tuple(filter(None, map(read_anchor, outside)))))
    accounted = {source.path for source in sources.outside(files[None])}
    accounted |= {anchor.path for package in packages.values() for anchor in package.anchors}
    unused = [one for one in mets.others if owner(one.path) is None] if packages else []
    accounted |= {one.path for one in unused}
    stray = [file for file in files[None] if file.path not in accounted and not _is_about_files(file)]
    remarks = (*unused_findings(unused), *_layout_findings(items, stray, profile))
    return Layout(tuple(items), tuple(files[None]), (*findings[None], *remarks))


def _is_about_files(file: BagFile) -> bool:
    """Tell whether a file only gives other files' checksums or rights, and so needs no item of its own."""
    return file.is_checksum_list or is_rights_sheet(file.path)


def _shared_ids(names: dict[str, tuple[str, str | None]]) -> list[Finding]:
    folders: dict[str, list[str]] = {}
    for prefix, (name, _) in names.items():
        folders.setdefault(identifier(name), []).append(prefix)
    return [
        finding("layout.repeated-item", prefix, folders=joined(prefixes))
        for prefixes in folders.values()
        for prefix in prefixes
        if len(prefixes) > 1
    ]


def _layout_findings(items: list[ItemPlan], rest: list[BagFile], profile: Profile) -> list[Finding]:
    loose = [file.path for file in rest if file.path.startswith(PAYLOAD)]
    known = {item.id.lower() for item in items}
    misplaced = list(misplaced_items(loose, known, profile)) if profile.layout == "contract" else []
    if not items:
        return [
            finding("layout.no-mets" if profile.layout == "mets" else "layout.no-items", profile=profile.name),
            *misplaced,
        ]
    return [*misplaced, *([finding("layout.loose-files", loose[0], files=files_count(len(loose)))] if loose else [])]
