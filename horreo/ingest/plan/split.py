"""Choose the profile that suits a bag's layout, and split the bag into items."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from horreo.bagit.listing import PAYLOAD, BagFile
from horreo.bagit.read import Bag
from horreo.bagit.tag_syntax import BAGGED_FOLDER
from horreo.config.profile import Profile, load_profile
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import identifier
from horreo.core.translatable import files_count, joined
from horreo.describe.metadata_entry import MetadataEntry
from horreo.ingest.plan import folder_layout, mets_layout, record_layout
from horreo.ingest.plan.contract_layout import is_contract, is_misplaced_contract, item_prefixes, misplaced_items
from horreo.ingest.plan.metadata_files import MetadataFinder
from horreo.ingest.plan.mets_layout import BagMets, payload_paths
from horreo.ingest.rights.find_files import is_rights_sheet
from horreo.mets.supplier.group_documents import DocumentGroup, unused_findings
from horreo.premis.rights import Rights


@dataclass(frozen=True)
class ItemPlan:
    """An item plan lists the files and metadata of one item, before its content is read."""

    id: str
    prefix: str  # its folder in the bag, with a closing slash; items that are loose files share one
    contract: str | None
    files: tuple[BagFile, ...]
    findings: tuple[Finding, ...]
    is_payload: bool = False  # the item is the bag's whole payload
    entries: tuple[MetadataEntry, ...] = ()  # the rows and records that describe it, in order of precedence
    rights: tuple[Rights, ...] = ()  # from files such as rights.csv, with paths relative to the item
    anchors: tuple[bytes, ...] = ()  # the METS of its serial or set, if that is outside the item


@dataclass(frozen=True)
class Layout:
    """A layout divides a bag's files and findings among its items."""

    items: tuple[ItemPlan, ...]
    rest: tuple[BagFile, ...]  # tag files, and files that belong to no item
    findings: tuple[Finding, ...]  # those that belong to no item

    @property
    def files(self) -> list[BagFile]:
        return [*self.rest, *(file for item in self.items for file in item.files)]


def choose_profile(bag: Bag, mets: BagMets, is_stored: Callable[[str], bool]) -> tuple[Profile, list[Finding]]:
    """Choose the profile that suits a bag's layout. `is_stored` returns whether the repository has an item id."""
    mdg, paths = load_profile("mdg"), payload_paths(bag)
    if is_contract(paths, mdg):
        return mdg, []
    if is_misplaced_contract(paths, mdg):
        name = "mdg"
    elif mets.paths:
        name = "mets" if mets.is_batch() else "generic"
    else:
        name = "records" if record_layout.is_batch(bag, MetadataFinder(bag, load_profile("generic"))) else "generic"
    # The first release stored such a bag as one item. Splitting it now would store every file a second time.
    if name != "generic" and is_stored(item_id := identifier(_bag_id(bag))):
        return load_profile("generic"), [finding("layout.stored-whole", profile=name, name=item_id)]
    return load_profile(name), []


def _bag_id(bag: Bag) -> str:
    return bag.value("External-Identifier") or bag.name


def split_bag(
    bag: Bag, profile: Profile, finder: MetadataFinder, mets: BagMets, *, contract: str | None, only_id: str | None
) -> Layout:
    """Split a bag into items. `only_id` overrides the id of a bag that is one item."""
    if not bag.files and not bag.absent and not only_id:
        return Layout((), (), bag.findings)
    paths, located, groups = payload_paths(bag), folder_layout.FoundItems(), dict[str, DocumentGroup]()
    if profile.layout == "folders":
        lists = {file.path for file in bag.files if _is_about_files(file)}
        located = folder_layout.find_items(bag, [path for path in paths if path not in lists], profile, finder)
    elif profile.layout == "records":
        located = record_layout.find_items(bag, paths, finder)
    elif profile.layout == "mets":
        located, groups = mets_layout.find_items(bag.name, paths, mets)
    names: dict[str, tuple[str, str | None]]  # an item's key -> its name and its contract
    if profile.layout == "contract":
        outer = bag.value(BAGGED_FOLDER) or bag.name  # the contract folder may be the one that was bagged
        folders = (prefix.split("/") for prefix in sorted(item_prefixes(paths, profile)))
        names = {"/".join(steps): (steps[-2], steps[1] if len(steps) == 5 else outer) for steps in folders}
    else:
        given = located.names or ({} if profile.layout == "mets" else {PAYLOAD: only_id or _bag_id(bag)})
        names = {key: (name, bag.value("Bag-Group-Identifier")) for key, name in given.items()}

    def owner(path: str | None) -> str | None:
        steps = (path or "").split("/")
        prefixes = ("/".join(steps[:depth]) + "/" for depth in (1, 2, 3, 4))
        return located.owners.get(path or "") or next(filter(names.__contains__, prefixes), None)

    files: dict[str | None, list[BagFile]] = {key: [] for key in (*names, None)}
    for file in bag.files:
        files[owner(file.path) if file.path + "/" not in names else None].append(file)
    findings: dict[str | None, list[Finding]] = {key: [] for key in files}
    for found in (*bag.findings, *_duplicate_ids(names)):
        findings[found.path if found.path in names else owner(found.path)].append(found)
    items, read_anchor = [], cache(mets.read)
    for key, (name, bag_contract) in names.items():
        item_id, code, prefix = identifier(name), contract or bag_contract, key[: key.rindex("/") + 1]
        item_findings = tuple(replace(found, item=item_id) for found in findings[key])
        plan = ItemPlan(item_id, prefix, identifier(code) if code else None, tuple(files[key]), item_findings)
        outside = [one.path for one in groups[key].anchors if owner(one.path) != key] if groups else []
        items.append(replace(plan, is_payload=key == PAYLOAD, anchors=tuple(filter(None, map(read_anchor, outside)))))
    _, other_mets = mets.grouped if groups else ([], [])
    unused = [one for one in other_mets if owner(one.path) is None]
    accounted = {source.path for source in finder.outside(files[None])} | {one.path for one in unused}
    accounted |= {anchor.path for group in groups.values() for anchor in group.anchors}
    stray = [file for file in files[None] if file.path not in accounted and not _is_about_files(file)]
    general = (*findings[None], *unused_findings(unused), *_layout_findings(items, stray, profile))
    return Layout(tuple(items), tuple(files[None]), general)


def _is_about_files(file: BagFile) -> bool:
    """Return whether a file only gives other files' checksums or rights, and so need not belong to an item."""
    return file.is_checksum_list or is_rights_sheet(file.path)


def _duplicate_ids(names: dict[str, tuple[str, str | None]]) -> Iterator[Finding]:
    by_id: dict[str, list[str]] = {}
    for key, (name, _) in names.items():
        by_id.setdefault(identifier(name), []).append(key)
    for keys in by_id.values():
        if len(keys) > 1:
            yield from (finding("layout.repeated-item", key, folders=joined(keys)) for key in keys)


def _layout_findings(items: list[ItemPlan], stray: list[BagFile], profile: Profile) -> Iterator[Finding]:
    loose = [file.path for file in stray if file.path.startswith(PAYLOAD)]
    if not items:
        yield finding("layout.no-mets" if profile.layout == "mets" else "layout.no-items", profile=profile.name)
    if profile.layout == "contract":
        yield from misplaced_items(loose, {item.id.lower() for item in items}, profile)
    if items and loose:
        yield finding("layout.loose-files", loose[0], files=files_count(len(loose)))
