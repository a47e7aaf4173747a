"""How much a bag may ask for. Each limit is far above real use; docs/reference/bags.md states them."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from horreo.core.errors import UnfinishedError
from horreo.core.findings import Finding, finding
from horreo.core.phrases import Phrase, phrase
from horreo.core.safe_names import size_text

MOST_MEMBERS = 5_000_000  # files and folders together
DEEPEST_PATH = 100
LARGEST_MANIFEST = 1 << 30  # one of five million files fits
LARGEST_INFO = 16 << 20  # bagit.txt and bag-info.txt
LARGEST_CHECKSUM_LIST = 256 << 20
LARGEST_ZIP_INDEX = 2 << 30
LARGEST_TAR_HEADER = 16 << 20
# Blank pages deflate a thousand times, as a bomb does, so the ratio counts only beyond this size.
FREE_EXPANSION = 8 << 30
HIGHEST_RATIO = 200

_STORE_FOLDERS = 256  # bytes that the store may put before a file's path, beyond the staging folder's own


class BagRefusedError(Exception):
    """The bag cannot be read any further."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__()
        self.findings = findings


@dataclass(frozen=True)
class PathLimits:
    """The longest name and path that can be stored, in bytes."""

    name: int = 255
    path: int = 3000


def path_limits_at(folder: Path) -> PathLimits:
    usual, name, path = PathLimits(), os.pathconf(folder, "PC_NAME_MAX"), os.pathconf(folder, "PC_PATH_MAX")
    left = path - len(os.fsencode(folder)) - _STORE_FOLDERS
    return PathLimits(
        min(usual.name, name) if name > 0 else usual.name, min(usual.path, left) if path > 0 else usual.path
    )


def limit_error(problem: Phrase) -> BagRefusedError:
    return BagRefusedError(finding("bag.limit", problem=problem))


def check_file_count(members: int) -> None:
    if members > MOST_MEMBERS:
        raise limit_error(phrase("it has more than {limit:,} files and folders", limit=MOST_MEMBERS))


def require_shallow(path: str) -> None:
    if path.count("/") >= DEEPEST_PATH:
        raise limit_error(phrase("a path is more than {limit} levels deep: {path}", limit=DEEPEST_PATH, path=path))


def check_expansion_ratio(expanded: int, packed: int) -> None:
    if expanded > max(FREE_EXPANSION, HIGHEST_RATIO * packed):
        raise limit_error(
            phrase(
                "its {packed} would unpack to {expanded} or more, which is over both {size} and {ratio} times its size",
                packed=size_text(packed),
                expanded=size_text(expanded),
                size=size_text(FREE_EXPANSION),
                ratio=HIGHEST_RATIO,
            )
        )


def require_space(folder: Path, needed: int, cure: str = "") -> None:
    """A full disk is no fault of the bag's, so this is an error and not a finding."""
    if needed > (free := shutil.disk_usage(folder).free):
        raise UnfinishedError(
            f"No space: {size_text(needed)} more must be written in {folder}, which has {size_text(free)} free. "
            f"Nothing was stored. Free some space and run the command again. {cure}".rstrip()
        )
