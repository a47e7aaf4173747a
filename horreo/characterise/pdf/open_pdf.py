"""Open a PDF within memory limits, and without qpdf's recovery.

Only the two mistakes that every reader tolerates are corrected: padding at the end, and a startxref a few bytes off.
"""

import io
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from horreo.characterise.patched_file import PatchedFile
from horreo.core.safe_reads import open_regular

if TYPE_CHECKING:
    import pikepdf

MAX_STREAM_SIZE = 1 << 30  # once it is decompressed
MARKER_RANGE = 1024  # readers look this far for the header and for the end-of-file marker
_MAX_PADDING = 1 << 20
_MAX_XREF_ERROR = 8

# With no handler at all, Python would print qpdf's warnings on stderr.
logging.getLogger("pikepdf").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Ending:
    has_marker: bool  # nothing but white space follows the last %%EOF
    correction: bytes  # an ending to append, if the file's own has one of the two mistakes


def read_ending(file: BinaryIO) -> Ending:
    size = os.fstat(file.fileno()).st_size
    padded = os.pread(file.fileno(), MARKER_RANGE, max(0, size - MARKER_RANGE))
    if b"%%EOF" not in padded:
        padded = os.pread(file.fileno(), _MAX_PADDING, max(0, size - _MAX_PADDING))
    tail = padded.rstrip(b"\0\t\n\f\r \x1a")
    found = re.search(rb"startxref\s+([0-9]{1,15})\s+%%EOF\Z", tail[-MARKER_RANGE:])
    if found is None:
        return Ending(has_marker=tail.endswith(b"%%EOF"), correction=b"")
    lead = max(0, os.pread(file.fileno(), MARKER_RANGE, 0).find(b"%PDF-"))  # offsets count from the header
    stated, start = int(found[1]), max(0, int(found[1]) - _MAX_XREF_ERROR)
    table = re.search(rb"\bxref\b", os.pread(file.fileno(), 2 * _MAX_XREF_ERROR + 5, lead + start))
    offset = start + table.start() if table else stated
    is_correct = offset == stated and len(padded) - len(tail) < MARKER_RANGE // 2
    return Ending(has_marker=True, correction=b"" if is_correct else b"\nstartxref\n%d\n%%%%EOF\n" % offset)


def limit_qpdf() -> None:
    """Set qpdf's memory limits, which apply to the whole process."""
    import pikepdf

    pikepdf.settings.set_qpdf_limits(
        dct_max_memory=2 * MAX_STREAM_SIZE,
        flate_max_memory=MAX_STREAM_SIZE,
        png_max_memory=MAX_STREAM_SIZE,
        run_length_max_memory=MAX_STREAM_SIZE,
        tiff_max_memory=MAX_STREAM_SIZE,
    )


@contextmanager
def open_pdf(path: Path) -> Iterator["pikepdf.Pdf"]:
    import pikepdf

    limit_qpdf()
    with open_regular(path) as file:
        correction, size = read_ending(file).correction, os.fstat(file.fileno()).st_size
        source = io.BufferedReader(PatchedFile(file, size, correction)) if correction else file
        with pikepdf.open(source, attempt_recovery=False) as document:
            yield document


def qpdf_message(message: object) -> str:
    """Return a qpdf message without qpdf's internal name for the input stream."""
    return re.sub(r"stream <.*?>+[:,]? ?", "", str(message)).strip(": ").replace("): ", ") ")
