"""Which digests the supplier's METS will want, learnt before the one pass over the files."""

import contextlib
import re
from collections.abc import Sequence

from horreo.bagit.byte_source import ByteSource, open_file
from horreo.bagit.listing import BagFile
from horreo.config.profile import Profile
from horreo.core.digests import algorithm_named

METS_HEAD = 16 << 10  # bytes in which the root element must begin
_CHUNK, _OVERLAP = 1 << 20, 1024
_ROOT = re.compile(rb"(?:[^<]|<[?!].*?>)*+<(?:[\w.-]+:)?mets[\s>]", re.DOTALL)
_HARVESTED = re.compile(rb"<(?:\w+:)?GetRecord[\s>].*?<(?:\w+:)?metadata(?:\s[^<>]*)?>", re.DOTALL)
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_NAMED = re.compile(rb"""(?:CHECKSUMTYPE\s*=\s*["']|messageDigestAlgorithm[^<>]{0,600}>)\s*([^<"']{0,200})""")
_UNNAMED = re.compile(rb"""(?:CHECKSUM\s*=\s*["']|messageDigest>)\s*([0-9A-Fa-f]{32,128})\s*["'<]""")


def starts_as_mets(head: bytes) -> bool:
    """Return whether the first bytes of a file are those of a METS, or of an OAI-PMH response that holds one."""
    head = head.replace(b"\0", b"")  # so that UTF-16 reads too
    if b"mets" not in head:
        return False
    head = _COMMENT.sub(b"", head)
    envelope = _HARVESTED.search(head) if b"OAI-PMH" in head else None
    return bool(_ROOT.match(head) or (envelope and _ROOT.match(head, envelope.end())))


def algorithms_in_mets(source: ByteSource, files: Sequence[BagFile], prefix: str, profile: Profile) -> set[str]:
    """Return the algorithms that any METS among the files uses. Of other XML files only the start is read.

    A look at the text is enough: a digest too many costs only time, and one too few is reported as unchecked.
    """

    def may_be_mets(file: BagFile) -> bool:
        folder = file.path.removeprefix(prefix).rpartition("/")[0].lower()
        return file.path.lower().endswith((".xml", "mets")) and profile.folders.get(folder, "metadata") == "metadata"

    found: set[str | None] = set()
    for file in filter(may_be_mets, files):
        with contextlib.suppress(OSError), open_file(source, file) as reader:  # the pass itself will report it
            text = reader.read(METS_HEAD).replace(b"\0", b"")  # so that UTF-16 reads too
            is_mets = starts_as_mets(text) or "mets" in file.path.lower().rpartition("/")[2]
            while is_mets and text:
                found |= {algorithm_named(name.decode("latin-1"), "") for name in set(_NAMED.findall(text))}
                found |= {algorithm_named("", "0" * size) for size in set(map(len, _UNNAMED.findall(text)))}
                more = reader.read(_CHUNK).replace(b"\0", b"")
                text = more and text[-_OVERLAP:] + more
    return set(filter(None, found))
