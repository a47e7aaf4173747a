"""The files of an item that a row or record can be about."""

import posixpath
import re
from functools import cached_property

from horreo.describe.metadata_entry import MetadataEntry
from horreo.describe.sheets.rows import SHEET
from horreo.ingest.plan.metadata_files import is_content
from horreo.ingest.plan.sidecar_names import METADATA, stem, suffix
from horreo.ingest.plan.split import ItemPlan


class Content:
    """An item's files without its sheets, records and lists, by their paths in the item."""

    def __init__(self, item: ItemPlan) -> None:
        self._item = item

    @cached_property
    def _paths(self) -> list[str]:
        paths = [file.path.removeprefix(self._item.prefix) for file in self._item.files if not file.is_checksum_list]
        return [path for path in paths if is_content(path) and path.partition("/")[0].lower() not in METADATA] or paths

    @cached_property
    def _by_stem(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for path in filter(is_content, self._paths):
            found.setdefault(stem(path), []).append(path)
        return found

    @cached_property
    def _by_folder(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for path in self._paths:
            for slash in re.finditer("/", path):
                found.setdefault(path[: slash.start()], []).append(path)
        return found

    @cached_property
    def _pages(self) -> list[str]:
        """Return the files without any PDF that only shows the others again."""
        return [path for path in self._paths if suffix(path) != ".pdf"] or self._paths

    def named_like(self, record: str) -> tuple[str, ...]:
        """Return the files that a record is named after: those in its own folder, else those in any."""
        paths = [] if stem(record) == self._item.id else self._by_stem.get(stem(record), [])
        folder = posixpath.dirname(record.removeprefix(self._item.prefix))
        return tuple([path for path in paths if posixpath.dirname(path) == folder] or paths)

    def under(self, folder: str) -> tuple[str, ...]:
        return tuple(self._by_folder.get(folder, ()))

    def is_whole(self, entry: MetadataEntry) -> bool:
        """Tell whether the files that an entry describes are as good as the item."""
        if not entry.folder and {stem(path) for path in entry.files} == {self._item.id}:
            return True
        if entry.scheme != SHEET and self._pages != self._paths and all(suffix(p) == ".pdf" for p in entry.files):
            return True
        files = set(entry.files)
        # Another format of a file that it names counts too. Another folder's 1.tif does not.
        formats = {suffix(path) for path in files}
        stems = {stem(path) for path in files}
        return all(path in files or (stem(path) in stems and suffix(path) not in formats) for path in self._pages)
