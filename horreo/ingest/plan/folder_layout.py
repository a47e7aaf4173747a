"""Find items in the layout "folders": one for each folder, or for each file if a sheet's rows name files."""

from dataclasses import dataclass, field

from horreo.bagit.listing import PAYLOAD
from horreo.bagit.read import Bag
from horreo.config.profile import Profile
from horreo.core.safe_names import is_system_file
from horreo.describe.sheets.rows import SHEET
from horreo.ingest.plan.metadata_files import MetadataFinder, is_content
from horreo.ingest.plan.sidecar_names import METADATA, SHEET_SUFFIXES, caseless, is_sheet_name, stem, suffix

_FORMAT_FOLDERS = {"tif", "tiff", "jp2", "jpg", "jpeg", "png", "pdf", "xml", "txt", "marc", "mods", *METADATA}
_OBJECTS = f"{PAYLOAD}objects/"  # where an Archivematica transfer keeps its content
_TABLE_SUFFIXES = (*SHEET_SUFFIXES, ".txt", ".json")


@dataclass(frozen=True)
class FoundItems:
    """A layout finds these items. An item's key is its folder with a closing slash, plus its name if that is shared."""

    names: dict[str, str] = field(default_factory=dict)  # key -> name
    owners: dict[str, str] = field(default_factory=dict)  # path -> key, where the file's folder may not show its item


def find_items(bag: Bag, paths: list[str], profile: Profile, finder: MetadataFinder) -> FoundItems:
    """Return the items, or none if the whole payload is one item. `paths` must not include checksum lists."""
    paths = [path for path in paths if not is_system_file(path)]
    formats = _FORMAT_FOLDERS | profile.folders.keys()
    tops = _item_folders(paths, PAYLOAD, formats)
    if len(tops) == 1:
        (wrapper,) = tops
        sheets = (path.removeprefix(wrapper).lower() for path in paths if is_sheet_name(path))
        has_sheet = any(path.rpartition("/")[0] in ("", *METADATA) for path in sheets if not path.startswith(PAYLOAD))
        # DSpace's Simple Archive Format is one folder with a folder for each item.
        is_dspace = any(path.removeprefix(wrapper).split("/")[1:] == ["dublin_core.xml"] for path in paths)
        if wrapper == _OBJECTS or has_sheet or is_dspace:
            inner = _items_under(wrapper, bag, paths, formats, finder)
            if inner.names or wrapper == _OBJECTS:
                return inner
    return _items_under(PAYLOAD, bag, paths, formats, finder)


def _item_folders(paths: list[str], root: str, formats: set[str]) -> set[str]:
    steps = (path.removeprefix(root).partition("/") for path in paths if path.startswith(root))
    return {f"{root}{name}/" for name, slash, _ in steps if slash and name.lower() not in formats}


def _items_under(root: str, bag: Bag, paths: list[str], formats: set[str], finder: MetadataFinder) -> FoundItems:
    def in_folder(path: str) -> bool:
        return path.startswith(root) and f"{root}{path.removeprefix(root).partition('/')[0]}/" in folders

    folders = _item_folders(paths, root, formats)
    items = FoundItems({folder: folder.split("/")[-2] for folder in sorted(folders)})
    loose = [path for path in paths if path.startswith(root) and not in_folder(path) and not is_sheet_name(path)]
    content = [path for path in loose if is_content(path)]
    stems = {caseless(stem(path)): stem(path) for path in content}
    sheets = finder.outside(f for f in bag.files if suffix(f.path) in _TABLE_SUFFIXES and not in_folder(f.path))
    item_names: dict[str, str] = {}  # by stem; the files that one row names form one item, named after the first
    for row in (entry for sheet in sheets for entry in sheet.entries if entry.scheme == SHEET and not entry.is_label):
        names = (name.replace("\\", "/").rpartition("/")[2] for name in row.locations or row.names[:1])
        keys = (caseless(name if caseless(name) in stems else stem(name)) for name in names)
        named = [key for key in keys if key in stems]
        item_names |= {key: stems[named[0]] for key in named if key not in item_names}
    # A single row that names a page in tiff/ must not split a book into items.
    at_top = any("/" not in path.removeprefix(root) and caseless(stem(path)) in item_names for path in content)
    if not (at_top or len(set(item_names.values())) > 1):
        return items
    if not folders:
        item_names = stems | item_names  # a file that no row names is an item too, and is reported as undescribed
    for path in loose:
        if name := item_names.get(caseless(stem(path))):
            items.names[root + name] = name
            items.owners[path] = root + name
    for file in bag.files:  # x.tif.md5 goes with x.tif
        if file.is_checksum_list and (owner := items.owners.get(file.path.rpartition(".")[0])):
            items.owners[file.path] = owner
    return items
