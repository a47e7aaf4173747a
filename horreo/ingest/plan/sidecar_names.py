"""Recognise sheets, world files and other sidecar files by their names."""

import posixpath
import re

from horreo.core.safe_names import nfc
from horreo.describe.text import folded

METADATA = ("metadata", "metadatos", "metadades")  # the usual names of a sheet, or of a folder of descriptions
SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_WORLD = re.compile(r"(?i)\.(tfw|tifw|tiffw|j2w|jp2w|jgw|jpgw|jpw|pgw|wld|prj|ovr|aux\.xml)\Z")
_IMAGE = re.compile(r"(?i)\.(tiff?|jp2|jpe?g|png|pdf|alto)\Z")


def is_world_file(path: str) -> bool:
    return bool(_WORLD.search(path))


def without_world_suffix(path: str) -> str:
    """Return map.tif for map.tif.aux.xml, and map for map.tfw."""
    return _WORLD.sub("", path)


def stem(path: str) -> str:
    """Return the name that an image shares with its sidecars: map for map.tif, map.tfw and map.tif.aux.xml."""
    name = posixpath.basename(path)
    return _IMAGE.sub("", without_world_suffix(name) if is_world_file(name) else posixpath.splitext(name)[0])


def suffix(path: str) -> str:
    return posixpath.splitext(path)[1].lower()


def caseless(name: str) -> str:
    return nfc(name).casefold()


def is_sheet_name(path: str) -> bool:
    return folded(stem(path)).strip() in METADATA and suffix(path) in (*SHEET_SUFFIXES, ".json")
