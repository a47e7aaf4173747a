"""Read the text layer of a PDF.

PDFium is not thread-safe, and a faulty file can crash it or keep it busy for ever. So it runs in a child process.
"""

import json
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import Any

from horreo.characterise.page_text.model import Line, PageText, Piece

_WORKER = Path(__file__).with_name("pdf_worker.py")
_SIGNALS_CAUSED_BY_FILE = (signal.SIGPROF, signal.SIGSEGV, signal.SIGABRT, signal.SIGTRAP, signal.SIGILL, signal.SIGFPE)


class PdfReader:
    """A reader serves one thread. Its child process starts when it is first needed, and ends with `close`."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._crashed_on: set[Path] = set()
        self.failed: set[Path] = set()  # the files that could not be opened, or of which a page could not be read

    def count(self, path: Path) -> int:
        """Return the number of pages, or 0 if the file is broken or needs a password."""
        if (count := self._request(path, index=None, positions=False)) is None:
            self.failed.add(path)
        return int(count or 0)

    def page(self, path: Path, index: int, positions: bool = False) -> PageText:
        """Return the text of a page, counted from 0. It is empty if the page cannot be read."""
        if not (page := self._request(path, index, positions)):
            self.failed.add(path)
            return PageText()
        lines = [Line([Piece(text, tuple(box) if box else None) for text, box in line]) for line in page["lines"]]
        return PageText([lines], tuple(page["size"]) if all(page["size"]) else None)

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(BrokenPipeError):
                process.communicate()

    def _request(self, path: Path, index: int | None, positions: bool) -> Any:
        """Send one request. Raise OSError if the process ends for a reason that is not the file's fault."""
        if path in self._crashed_on:
            return None
        process = self._process = self._process or subprocess.Popen(
            [sys.executable, "-P", _WORKER], stdin=PIPE, stdout=PIPE, stderr=DEVNULL, text=True
        )
        assert process.stdin
        assert process.stdout
        with suppress(BrokenPipeError):
            print(json.dumps([str(path), index, positions]), file=process.stdin, flush=True)
        if (answer := process.stdout.readline()).endswith("\n"):
            return json.loads(answer)
        status = process.wait()
        self.close()
        if -status not in _SIGNALS_CAUSED_BY_FILE:
            raise OSError(f"the PDF reader ended with status {status}")
        self._crashed_on.add(path)
        return None
