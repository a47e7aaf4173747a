"""Whether more of a bag may be on its way. Whether it is a sound bag is for the ingest to say."""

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
from horreo.core.phrases import Phrase, phrase
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular
from horreo.watch.inbox import has_temporary_twin, is_temporary

# Faults that half a bag shows. One is that it cannot be read: rsync keeps a folder private until it is filled.
_UNFINISHED = {
    "bag.archive-damaged",
    "bag.incomplete",
    "bag.manifest",
    "bag.missing-file",
    "bag.no-manifest",
    "bag.no-payload",
    "bag.unreadable",
}


def awaited(path: Path) -> str | None:
    """The sign that it has not all arrived, if there is one. Raises UsageError for a file that is no archive."""
    if is_temporary(path.name) or has_temporary_twin(path):
        return _temporary()
    if not path.is_dir() and _is_gzip(path):
        return None if _gzip_ends(path) else title("bag.archive-damaged")
    with open_bag(path) as bag:
        for found in errors(bag.findings):
            if found.code in _UNFINISHED or (found.code == "bag.not-a-bag" and path.is_dir()):
                return title(found.code)
        return _lacking(bag) if bag.files else None


def _temporary() -> Phrase:
    return phrase("A file still has a temporary name")


def _lacking(bag: Bag) -> str | None:
    if not any(file.path == "bagit.txt" and file.size for file in bag.files):
        return title("bag.declaration")
    extras = (file.path for file in bag.files if not file.expected and not is_system_file(file.path))
    if any(is_temporary(step) for path in extras for step in path.split("/")):
        return _temporary()
    payload = [file for file in bag.files if file.path.startswith(PAYLOAD)]
    listed = [file for file in payload if file.expected]
    if oxum := re.fullmatch(r"([0-9]{1,30})\.([0-9]{1,30})", bag.value("Payload-Oxum") or ""):
        whole = len(listed) >= int(oxum[2]) and sum(file.size for file in listed) >= int(oxum[1])
    else:  # only the digests can then show that no file is short
        unlisted = any(found.code == "bag.extra-file" for found in bag.findings)
        whole = bool(listed) and not unlisted and all(_matches(bag, file) for file in listed)
    return None if whole else phrase("The files are not yet all that the bag declares")


def _matches(bag: Bag, file: BagFile) -> bool:
    algorithm, wanted, _ = file.expected[0]
    try:
        return hash_and_copy(lambda: bag.open(file.path), [algorithm])[1][algorithm] == wanted
    except ReadError:
        return False


def _is_gzip(path: Path) -> bool:
    with open_regular(path) as file:
        return file.read(2) == b"\x1f\x8b"


def _gzip_ends(path: Path) -> bool:
    """Read through, since to open it as a bag would unpack it onto the disk."""
    with open_regular(path) as file, gzip.GzipFile(fileobj=file) as stream:
        try:
            while stream.read(1 << 20):
                check_expansion_ratio(stream.tell(), path.stat().st_size)
        except BagRefusedError:  # however it ends, the ingest will refuse it
            return True
        except (EOFError, gzip.BadGzipFile, zlib.error):
            return False
    return True
