"""Read the text layer of PDFs with PDFium, as a child process. To start quickly, this imports nothing from Horreo.

Each line of its input is a JSON list: a path, a page's index or null, and whether to give positions. Each line of its
output is the answer: the page, the number of pages for a null index, or null for what PDFium cannot read.
"""

import ctypes
import json
import re
import resource
import signal
import sys
from contextlib import closing, suppress
from functools import lru_cache
from typing import Any

import pypdfium2
from pypdfium2 import raw

MAX_CPU_SECONDS = 30  # for one request
MAX_MEMORY = 4 << 30
_GRID = 100  # units per point, since PDFium returns positions on a rotated or cropped page as integers
_LINE = re.compile("[^\r\n\x02\ufffe]*[\x02\ufffe]?")  # PDFium writes U+0002 or U+FFFE for a line-end hyphen


@lru_cache(1)
def _document(path: str) -> Any:
    return pypdfium2.PdfDocument(path)


def _read_page(page: Any, positions: bool) -> dict[str, object]:
    size = [round(side * _GRID) for side in page.get_size()]

    def edges(first: int, last: int) -> list[int]:
        xs, ys, x, y = [], [], ctypes.c_int(), ctypes.c_int()
        for box in (layer.get_charbox(index, loose=True) for index in (first, last)):
            for corner in (box[:2], box[2:]):
                raw.FPDF_PageToDevice(page, 0, 0, *size, 0, *corner, x, y)
                xs.append(x.value)
                ys.append(y.value)
        return [min(xs), min(ys), max(xs), max(ys)]

    with closing(page.get_textpage()) as layer:
        handle = layer.raw
        codes = (raw.FPDFText_GetUnicode(handle, index) for index in range(layer.count_chars()))
        text = "".join(chr(code) if code <= sys.maxunicode else "\ufffd" for code in codes)
        lines = [
            [
                (_join_surrogates(word[0]), edges(at + word.start(), at + word.end() - 1) if positions else None)
                for word in re.finditer("[^\\s\0-\x1f]+", re.sub("[\x02\ufffe]", "-", line))
            ]
            for at, line in ((found.start(), found[0]) for found in _LINE.finditer(text))
        ]
    return {"size": size, "lines": list(filter(None, lines))}


def _join_surrogates(word: str) -> str:
    """Join the surrogate pairs in which PDFium gives characters beyond U+FFFF."""
    return word.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def main() -> None:
    with suppress(ValueError, OSError):  # the limit is lower already
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for request in sys.stdin:
        path, index, positions = json.loads(request)
        signal.setitimer(signal.ITIMER_PROF, MAX_CPU_SECONDS)
        answer: object = None
        with suppress(pypdfium2.PdfiumError, MemoryError):
            if index is None:
                answer = len(_document(path))
            else:
                with closing(_document(path)[index]) as page:
                    answer = _read_page(page, positions)
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
