"""Opening a PDF as it is, with no repair and within limits."""

import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from horreo.characterise.pdf.trailer import Extended, read_ending
from horreo.core.safe_reads import open_regular

if TYPE_CHECKING:
    import pikepdf

LARGEST_STREAM = 1 << 30  # once it is decompressed

# With no handler at all, Python would print qpdf's remarks on stderr.
logging.getLogger("pikepdf").addHandler(logging.NullHandler())


def limit_qpdf() -> None:
    """The limits hold for the whole process."""
    import pikepdf

    pikepdf.settings.set_qpdf_limits(
        dct_max_memory=2 * LARGEST_STREAM,
        flate_max_memory=LARGEST_STREAM,
        png_max_memory=LARGEST_STREAM,
        run_length_max_memory=LARGEST_STREAM,
        tiff_max_memory=LARGEST_STREAM,
    )


@contextmanager
def open_pdf(path: Path) -> Iterator["pikepdf.Pdf"]:
    import pikepdf

    limit_qpdf()
    with open_regular(path) as file:
        mended = read_ending(file).mended
        with pikepdf.open(
            io.BufferedReader(Extended(file, mended)) if mended else file, attempt_recovery=False
        ) as document:
            yield document


def remark(message: object) -> str:
    """qpdf begins each message with its own name for the stream."""
    return re.sub(r"stream <.*?>+[:,]? ?", "", str(message)).strip(": ").replace("): ", ") ")
