"""The layout "folders": a folder an item, or a file an item where the rows of a sheet say so."""

from dataclasses import dataclass, field

from horreo.bagit.read import PAYLOAD, Bag
from horreo.config.profile import Profile
from horreo.core.safe_names import is_system_file, nfc
from horreo.describe.sheets.rows import SHEET
from horreo.ingest.plan.metadata_files import Sources, is_content
from horreo.ingest.plan.sidecar_names import METADATA, SHEETS, is_sheet_name, stem, suffix

_FORMATS = {"tif", "tiff", "jp2", "jpg", "jpeg", "png", "pdf", "xml", "txt", "marc", "mods", *METADATA}
_OBJECTS = f"{PAYLOAD}objects/"  # as Archivematica lays out a transfer
_TABLES = (*SHEETS, ".txt", ".json")


@dataclass(frozen=True)
class Items:
    """Each by its key: its folder with the closing slash, or for loose files their folder and shared name."""

    names: dict[str, str] = field(default_factory=dict)
    loose: dict[str, str] = field(default_factory=dict)  # path -> key


def find_items(bag: Bag, paths: list[str], profile: Profile, sources: Sources) -> Items:
    """None if the payload is one item."""
    lists = {file.path for file in bag.files if file.is_checksum_list}
    paths = [path for path in paths if not is_system_file(path) and path not in lists]
    formats = _FORMATS | profile.folders.keys()
    tops = _folders(paths, PAYLOAD, formats)
    if len(tops) == 1:
        (wrapper,) = tops
        sheets = (path.removeprefix(wrapper).lower() for path in paths if is_sheet_name(path))
        has_sheet = any(path.rpartition("/")[0] in ("", *METADATA) for path in sheets if not path.startswith(PAYLOAD))
        # DSpace's Simple Archive Format is one folder with a folder for each item.
        is_dspace = any(path.removeprefix(wrapper).split("/")[1:] == ["dublin_core.xml"] for path in paths)
        if wrapper == _OBJECTS or has_sheet or is_dspace:
            inner = _under(wrapper, bag, paths, formats, sources)
            if inner.names or wrapper == _OBJECTS:
                return inner
    return _under(PAYLOAD, bag, paths, formats, sources)


def _folders(paths: list[str], root: str, formats: set[str]) -> set[str]:
    steps = (path.removeprefix(root).partition("/") for path in paths if path.startswith(root))
    return {f"{root}{name}/" for name, slash, _ in steps if slash and name.lower() not in formats}


def _under(root: str, bag: Bag, paths: list[str], formats: set[str], sources: Sources) -> Items:
    def in_folder(path: str) -> bool:
        return path.startswith(root) and f"{root}{path.removeprefix(root).partition('/')[0]}/" in folders

    def key(name: str) -> str:
        return nfc(name).casefold()

    folders = _folders(paths, root, formats)
    items = Items({folder: folder.split("/")[-2] for folder in sorted(folders)})
    free = [path for path in paths if path.startswith(root) and not in_folder(path) and not is_sheet_name(path)]
    content = [path for path in free if is_content(path)]
    stems = {key(stem(path)): stem(path) for path in content}
    sheets = sources.outside(f for f in bag.files if suffix(f.path) in _TABLES and not in_folder(f.path))
    owners: dict[str, str] = {}  # the files that one row names are one item, called after the first
    for row in (entry for source in sheets for entry in source.entries if entry.scheme == SHEET):
        if row.is_label:
            continue
        names = (name.replace("\\", "/").rpartition("/")[2] for name in row.locations or row.names[:1])
        named = [found for name in names if (found := key(name) if key(name) in stems else key(stem(name))) in stems]
        owners |= {name: stems[named[0]] for name in named if name not in owners}
    # One row that names a page in tiff/ is no reason to take a book apart.
    at_top = any("/" not in path.removeprefix(root) and key(stem(path)) in owners for path in content)
    if not (at_top or len(set(owners.values())) > 1):
        return items
    if not folders:
        owners = stems | owners  # a file that no row names is an item too, and is then found to lack a description
    for path in free:
        if name := owners.get(key(stem(path))):
            items.names[root + name] = name
            items.loose[path] = root + name
    for file in bag.files:  # x.tif.md5 goes with x.tif
        if file.is_checksum_list and (owner := items.loose.get(file.path.rpartition(".")[0])):
            items.loose[file.path] = owner
    return items
