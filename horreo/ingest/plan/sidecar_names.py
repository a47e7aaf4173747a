"""Files that go with another, or that describe an item, as their names tell."""

import posixpath
import re

from horreo.describe.text import folded

METADATA = ("metadata", "metadatos", "metadades")  # names a sheet, or a folder of descriptions
SHEETS = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_WORLD = re.compile(r"(?i)\.(tfw|tifw|tiffw|j2w|jp2w|jgw|jpgw|jpw|pgw|wld|prj|ovr|aux\.xml)\Z")
_IMAGE = re.compile(r"(?i)\.(tiff?|jp2|jpe?g|png|pdf|alto)\Z")


def is_world_file(path: str) -> bool:
    return bool(_WORLD.search(path))


def world_subject(path: str) -> str:
    """map.tif for map.tif.aux.xml, and map for map.tfw."""
    return _WORLD.sub("", path)


def stem(path: str) -> str:
    """The name that map.tif, map.tfw, map.tif.xml and map.tif.aux.xml share."""
    name = posixpath.basename(path)
    return _IMAGE.sub("", world_subject(name) if is_world_file(name) else posixpath.splitext(name)[0])


def suffix(path: str) -> str:
    return posixpath.splitext(path)[1].lower()


def is_sheet_name(path: str) -> bool:
    return folded(stem(path)).strip() in METADATA and suffix(path) in (*SHEETS, ".json")
