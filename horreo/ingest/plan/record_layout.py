"""Find items in the layout "records": one for each folder with its own record, as in DSpace and Islandora batches."""

import posixpath
import re
from collections.abc import Sequence

from horreo.bagit.listing import PAYLOAD, BagFile
from horreo.bagit.read import Bag
from horreo.core.match_page_files import words
from horreo.ingest.plan.folder_layout import FoundItems
from horreo.ingest.plan.item_ids import item_ids
from horreo.ingest.plan.metadata_files import RECORD_SUFFIXES, MetadataFinder, is_content
from horreo.ingest.plan.sidecar_names import METADATA, stem, suffix
from horreo.mets.supplier.hrefs import folders_above

# A folder's own record has a name made of these words, and perhaps the folder's name.
_RECORD_WORDS = {"mods", "marc", "marcxml", "dc", "dublin", "core", "record", "meta", *METADATA}


def find_items(bag: Bag, paths: Sequence[str], finder: MetadataFinder) -> FoundItems:
    """Assign each file to the outermost folder above it that has its own record."""
    folders = _described_folders(bag, finder)
    owners = {path: folder for path in paths for folder in folders_above(path) if folder in folders}
    return FoundItems(dict(zip(folders, item_ids(list(folders), bag.name), strict=True)), owners)


def is_batch(bag: Bag, finder: MetadataFinder) -> bool:
    """Return whether all of a bag's content is in several described folders, and nothing describes the whole bag."""
    folders = _described_folders(bag, finder)
    if len(folders) < 2 or bag.value("Title") or _are_pages(list(folders)):
        return False
    outside = [file for file in bag.files if not any(map(folders.__contains__, folders_above(file.path)))]
    has_content = any(file.path.startswith(PAYLOAD) and is_content(file.path) for file in outside)
    return not has_content and not any(source.entries for source in finder.outside(outside))


def _described_folders(bag: Bag, finder: MetadataFinder) -> dict[str, None]:
    """Return the outermost folders that have content and a record with a title, in the order of their paths."""
    candidates = sorted((folder, file.path) for file in bag.files if (folder := _folder_of_record(file)))
    content = (file.path for file in bag.files if candidates and is_content(file.path))
    with_content = {folder for path in content for folder in folders_above(path)}
    folders: dict[str, None] = {}
    for folder, path in candidates:
        if folder in with_content and not any(map(folders.__contains__, folders_above(path))):
            entries = [entry for source in finder.outside([bag.file(path)]) for entry in source.entries]
            if len(entries) == 1 and entries[0].description.title:
                folders[folder] = None
    return folders


def _folder_of_record(file: BagFile) -> str | None:
    """Return the folder that a file describes, if its name is that of a folder's own record."""
    if not file.path.startswith(PAYLOAD) or suffix(file.path) not in RECORD_SUFFIXES:
        return None
    folder = posixpath.dirname(file.path)
    if posixpath.basename(folder).lower() in _RECORD_WORDS:
        folder = posixpath.dirname(folder)
    own = [word for word in words(stem(file.path)) if word not in _RECORD_WORDS]
    return f"{folder}/" if own in ([], words(posixpath.basename(folder))) else None


def _are_pages(folders: Sequence[str]) -> bool:
    """Return whether the folders are only numbered 1, 2, 3 and so on, like a book's pages."""
    names = [folder.split("/")[-2] for folder in folders]
    return all(re.fullmatch("[0-9]{1,5}", name) for name in names) and min(map(int, names)) <= 1
