"""Decide whether a bag may still be arriving. Whether it is valid is left to the ingest."""

import gzip
import re
import zlib
from pathlib import Path

from horreo.bagit.container import open_bag
from horreo.bagit.limits import BagRefusedError, check_expansion_ratio
from horreo.bagit.listing import PAYLOAD, BagFile
from horreo.bagit.read import Bag
from horreo.core.digests import ReadError, hash_and_copy
from horreo.core.findings import errors, title
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import phrase
from horreo.watch.inbox import has_temporary_sibling, is_temporary

# A partly copied bag has these errors. It may be unreadable because rsync keeps a folder private until it is full.
_UNFINISHED = {
    "bag.archive-damaged",
    "bag.incomplete",
    "bag.manifest",
    "bag.missing-file",
    "bag.no-manifest",
    "bag.no-payload",
    "bag.unreadable",
}
_TEMPORARY_NAME = phrase("A file still has a temporary name")


def incomplete_reason(path: Path) -> str | None:
    """Return why the bag seems incomplete, or None. Raise UsageError for a file that is not an archive."""
    if is_temporary(path.name) or has_temporary_sibling(path):
        return _TEMPORARY_NAME
    if not path.is_dir() and _is_gzip(path):
        return None if _is_complete_gzip(path) else title("bag.archive-damaged")
    with open_bag(path) as bag:
        for found in errors(bag.findings):
            if found.code in _UNFINISHED or (found.code == "bag.not-a-bag" and path.is_dir()):
                return title(found.code)
        return _missing_content(bag) if bag.files else None


def _missing_content(bag: Bag) -> str | None:
    if not any(file.path == "bagit.txt" and file.size for file in bag.files):
        return title("bag.declaration")
    extras = (file.path for file in bag.files if not file.expected and not is_system_file(file.path))
    if any(is_temporary(part) for path in extras for part in path.split("/")):
        return _TEMPORARY_NAME
    payload = [file for file in bag.files if file.path.startswith(PAYLOAD)]
    listed = [file for file in payload if file.expected]
    if oxum := re.fullmatch(r"([0-9]{1,30})\.([0-9]{1,30})", bag.value("Payload-Oxum") or ""):
        complete = len(listed) >= int(oxum[2]) and sum(file.size for file in listed) >= int(oxum[1])
    else:  # without Payload-Oxum, only the digests can show that no file is truncated
        unlisted = any(found.code == "bag.extra-file" for found in bag.findings)
        complete = bool(listed) and not unlisted and all(_matches(bag, file) for file in listed)
    return None if complete else phrase("Not all the files that the bag declares have arrived")


def _matches(bag: Bag, file: BagFile) -> bool:
    algorithm, expected, _ = file.expected[0]
    try:
        return hash_and_copy(lambda: bag.open(file.path), [algorithm])[1][algorithm] == expected
    except ReadError:
        return False


def _is_gzip(path: Path) -> bool:
    with open_regular(path) as file:
        return file.read(2) == b"\x1f\x8b"


def _is_complete_gzip(path: Path) -> bool:
    """Read a gzip file to its end without storing it. Opening it as a bag would unpack it to disk."""
    with open_regular(path) as file, gzip.GzipFile(fileobj=file) as stream:
        try:
            while stream.read(1 << 20):
                check_expansion_ratio(stream.tell(), path.stat().st_size)
        except BagRefusedError:  # the ingest will refuse it, complete or not
            return True
        except (EOFError, gzip.BadGzipFile, zlib.error):
            return False
    return True
