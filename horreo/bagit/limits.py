"""Limit a bag's size and shape. Each limit is far above real use, and is listed in docs/reference/bags.md."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from horreo.core.errors import UnfinishedError
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import size_text
from horreo.core.translatable import Phrase, phrase

MAX_MEMBERS = 5_000_000  # files and folders together
MAX_PATH_DEPTH = 100
MAX_MANIFEST_SIZE = 1 << 30  # enough for five million files
MAX_INFO_SIZE = 16 << 20  # bagit.txt and bag-info.txt
MAX_CHECKSUM_LIST_SIZE = 256 << 20
MAX_ZIP_INDEX_SIZE = 2 << 30
MAX_TAR_HEADER_SIZE = 16 << 20
# Blank pages compress a thousand times, like a zip bomb, so the ratio is checked only above this size.
RATIO_THRESHOLD = 8 << 30
MAX_RATIO = 200

_STORE_FOLDERS = 256  # bytes reserved for the store's own folders in front of a file's path


class BagRefusedError(Exception):
    """The bag cannot be read any further."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__()
        self.findings = findings


@dataclass(frozen=True)
class PathLimits:
    """These are the longest file name and path that can be stored, in bytes."""

    name: int = 255
    path: int = 3000


def path_limits_at(folder: Path) -> PathLimits:
    default, name, path = PathLimits(), os.pathconf(folder, "PC_NAME_MAX"), os.pathconf(folder, "PC_PATH_MAX")
    available = path - len(os.fsencode(folder)) - _STORE_FOLDERS
    longest_name = min(default.name, name) if name > 0 else default.name
    return PathLimits(longest_name, min(default.path, available) if path > 0 else default.path)


def limit_error(problem: Phrase) -> BagRefusedError:
    return BagRefusedError(finding("bag.limit", problem=problem))


def check_file_count(members: int) -> None:
    if members > MAX_MEMBERS:
        raise limit_error(phrase("it has more than {limit:,} files and folders", limit=MAX_MEMBERS))


def check_path_depth(path: str) -> None:
    if path.count("/") >= MAX_PATH_DEPTH:
        raise limit_error(phrase("a path is more than {limit} levels deep: {path}", limit=MAX_PATH_DEPTH, path=path))


def check_expansion_ratio(expanded: int, compressed: int) -> None:
    if expanded > max(RATIO_THRESHOLD, MAX_RATIO * compressed):
        raise limit_error(
            phrase(
                "its {packed} would unpack to {expanded} or more, which is over both {size} and {ratio} times its size",
                packed=size_text(compressed),
                expanded=size_text(expanded),
                size=size_text(RATIO_THRESHOLD),
                ratio=MAX_RATIO,
            )
        )


def require_space(folder: Path, needed: int, advice: str = "") -> None:
    """Raise UnfinishedError if space is short. This is not a finding, because the bag is not at fault."""
    if needed > (free := shutil.disk_usage(folder).free):
        raise UnfinishedError(
            f"No space: {size_text(needed)} more must be written in {folder}, which has {size_text(free)} free. "
            f"Nothing was stored. Free some space and run the command again. {advice}".rstrip()
        )
