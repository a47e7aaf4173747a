"""Recognise a METS, and find the checksum algorithms that it uses, without parsing it."""

import contextlib
import re
from collections.abc import Sequence

from horreo.bagit.byte_source import ByteSource, open_file
from horreo.bagit.listing import BagFile
from horreo.config.profile import Profile
from horreo.core.digests import algorithm_named
from horreo.describe import detect

METS_HEAD = 16 << 10  # the root element must start within this many bytes
_CHUNK, _OVERLAP = 1 << 20, 1024
_METS_TAG = re.compile(r"[<:]mets[\s>]")
# Stray text before the root is skipped, so that such a file is reported as an unreadable METS.
_METS_ROOT = re.compile(r"(?:[^<]|<[?!].*?>)*+<(?:[\w.-]+:)?mets[\s>]", re.DOTALL | re.ASCII)
_HARVESTED = re.compile(r"<(?:\w+:)?GetRecord[\s>].*?<(?:\w+:)?metadata(?:\s[^<>]*)?>", re.DOTALL)
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_ALGORITHM = re.compile(rb"""(?:CHECKSUMTYPE\s*=\s*["']|messageDigestAlgorithm[^<>]{0,600}>)\s*([^<"']{0,200})""")
_DIGEST = re.compile(rb"""(?:CHECKSUM\s*=\s*["']|messageDigest>)\s*([0-9A-Fa-f]{32,128})\s*["'<]""")


def starts_as_mets(head: bytes) -> bool:
    """Return whether the first bytes of a file are those of a METS, or of an OAI-PMH response that holds one."""
    if not _METS_TAG.search(text := detect.as_text(head)):
        return False
    text = _COMMENT.sub("", text)
    envelope = _HARVESTED.search(text) if "OAI-PMH" in text else None
    return bool(_METS_ROOT.match(text) or (envelope and _METS_ROOT.match(text, envelope.end())))


def algorithms_in_mets(source: ByteSource, files: Sequence[BagFile], prefix: str, profile: Profile) -> set[str]:
    """Return the algorithms that any METS among the files uses, so that one pass over the payload computes them all.

    A text search is enough: an extra digest only costs time, and a missed one is reported as unchecked.
    """

    def may_be_mets(file: BagFile) -> bool:
        folder = file.path.removeprefix(prefix).rpartition("/")[0].lower()
        return file.path.lower().endswith((".xml", "mets")) and profile.folders.get(folder, "metadata") == "metadata"

    found: set[str | None] = set()
    for file in filter(may_be_mets, files):
        with contextlib.suppress(OSError), open_file(source, file) as reader:  # reported when the file is copied
            text = reader.read(METS_HEAD).replace(b"\0", b"")  # makes UTF-16 searchable
            is_mets = starts_as_mets(text) or "mets" in file.path.lower().rpartition("/")[2]
            while is_mets and text:  # only the start of any other XML file is read
                found |= {algorithm_named(name.decode("latin-1"), "") for name in set(_ALGORITHM.findall(text))}
                found |= {algorithm_named("", "0" * size) for size in set(map(len, _DIGEST.findall(text)))}
                more = reader.read(_CHUNK).replace(b"\0", b"")
                text = text[-_OVERLAP:] + more if more else b""
    return set(filter(None, found))
