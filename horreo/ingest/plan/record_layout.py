"""The layout "records": an item for each folder that holds its own record, as DSpace and Islandora write a batch."""

import posixpath
import re
from collections.abc import Sequence

from horreo.bagit.listing import PAYLOAD, BagFile
from horreo.bagit.read import Bag
from horreo.core.page_names import words
from horreo.ingest.plan.folder_layout import Items
from horreo.ingest.plan.item_ids import item_ids
from horreo.ingest.plan.metadata_files import RECORDS, Sources, is_content
from horreo.ingest.plan.sidecar_names import METADATA, stem, suffix
from horreo.mets.supplier.hrefs import folders_above

# A folder's own record has a name made of these words, and perhaps the folder's name.
_RECORD_WORDS = {"mods", "marc", "marcxml", "dc", "dublin", "core", "record", "meta", *METADATA}


def find_items(bag: Bag, paths: Sequence[str], sources: Sources) -> Items:
    """Give each file to the outermost folder above it that has a record of its own."""
    folders = _described_folders(bag, sources)
    above = {path: next(filter(folders.__contains__, folders_above(path)), None) for path in paths}
    names = dict(zip(folders, item_ids(list(folders), bag.name), strict=True))
    return Items(names, {path: folder for path, folder in above.items() if folder})


def is_batch(bag: Bag, sources: Sources) -> bool:
    """Tell whether all of a bag's content lies in several such folders, and nothing describes it as a whole."""
    folders = _described_folders(bag, sources)
    if len(folders) < 2 or bag.value("Title") or _are_pages(list(folders)):
        return False
    outside = [file for file in bag.files if not any(map(folders.__contains__, folders_above(file.path)))]
    has_content = any(file.path.startswith(PAYLOAD) and is_content(file.path) for file in outside)
    return not has_content and not any(source.entries for source in sources.outside(outside))


def _described_folders(bag: Bag, sources: Sources) -> dict[str, None]:
    """Return the outermost folders that have content and a record with a title, in the order of their paths."""
    candidates = sorted((folder, file.path) for file in bag.files if (folder := _folder_described(file)))
    with_content = {
        folder for file in bag.files if candidates and is_content(file.path) for folder in folders_above(file.path)
    }
    folders: dict[str, None] = {}
    for folder, path in candidates:
        if folder in with_content and not any(map(folders.__contains__, folders_above(path))):
            entries = [entry for source in sources.outside([bag.file(path)]) for entry in source.entries]
            folders |= {folder: None} if len(entries) == 1 and entries[0].description.title else {}
    return folders


def _folder_described(file: BagFile) -> str | None:
    """Return the folder that a file is, by its name, the record of."""
    if not file.path.startswith(PAYLOAD) or suffix(file.path) not in RECORDS:
        return None
    folder = posixpath.dirname(file.path)
    if posixpath.basename(folder).lower() in _RECORD_WORDS:
        folder = posixpath.dirname(folder)
    own = [word for word in words(stem(file.path)) if word not in _RECORD_WORDS]
    return f"{folder}/" if own in ([], words(posixpath.basename(folder))) else None


def _are_pages(folders: Sequence[str]) -> bool:
    """Tell whether folders are only numbered 1, 2, 3, as those of a book's pages are."""
    names = [folder.split("/")[-2] for folder in folders]
    return all(re.fullmatch("[0-9]{1,5}", name) for name in names) and min(map(int, names)) <= 1
