"""Print the commands' output. All text passes through `printable`, so that a delivery cannot control the terminal."""

import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from horreo.core.safe_names import printable

_COLOURS = {"error": "red", "warning": "yellow", "info": "blue"}


def _write(text: str, err: bool = False) -> None:
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err)


def echo(text: str = "", colour: str | None = None, bold: bool = False) -> None:
    _write(click.style(printable(text), fg=colour, bold=bold or None, reset=bool(colour or bold)))


def paragraph(text: str, indent: str = "", colour: str | None = None, bold: bool = False) -> None:
    """Print text wrapped to the terminal's width, or as one line to a pipe or a log."""
    width = min(shutil.get_terminal_size().columns, 110) if sys.stdout.isatty() else sys.maxsize
    wrapper = textwrap.TextWrapper(width, indent, indent, break_long_words=False, break_on_hyphens=False)
    for line in wrapper.wrap(printable(text)):
        echo(line, colour, bold)


def print_error(text: str) -> None:
    _write(f"{click.style('Error:', fg='red', bold=True)} {printable(text)}", err=True)


def emit(value: object) -> None:
    """Print one line of JSON, in UTF-8 whatever the locale."""
    from horreo.core import jsontext

    click.echo(jsontext.line(value), nl=False)


def table(
    rows: Iterable[Sequence[object]], header: Sequence[str] = (), right: Sequence[int] = (), indent: str = ""
) -> None:
    """Print aligned columns. Cells are never shortened, so that an id can be copied."""
    cells = [list(header)] if header else []
    cells += ([printable("" if cell is None else str(cell)) for cell in row] for row in rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        padded = (cell.rjust(widths[i]) if i in right else cell.ljust(widths[i]) for i, cell in enumerate(row))
        echo((indent + "  ".join(padded)).rstrip(), bold=bool(header) and number == 0)


def findings(found: Iterable[Any], most_per_code: int = 5, lang: str = "en") -> None:
    """Print every error. Of warnings and notes, print the first few of each code and a count of the rest."""
    from horreo.core.findings import grouped, severity_name
    from horreo.core.translatable import phrase
    from horreo.core.translate import language

    translate = language(lang).translate
    for group in grouped(found):
        severity, code = group[0].severity, group[0].code
        number = translate(phrase(" ({n:,})", n=len(group))) if len(group) > 1 else ""
        echo()
        echo(f"{translate(severity_name(severity))} {code}{number}", _COLOURS[severity], bold=True)
        shown = group if severity == "error" else group[:most_per_code]
        for one, following in zip(shown, [*shown[1:], None], strict=True):
            if place := ": ".join(filter(None, (one.item, one.path))):
                echo(f"  {place}")
            if following is None or following.message != one.message:
                paragraph(translate(one.message), "    ")
        if more := len(group) - len(shown):
            echo("  " + translate(phrase("... and {n:,} more; --json lists them all.", n=more)))


@contextmanager
def progress(label: str, enabled: bool = True) -> Iterator[Callable[[int, int], None] | None]:
    """Yield a callback that draws a progress bar on stderr, or None if stderr is not a terminal."""
    if not (enabled and sys.stderr.isatty()):
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.DownloadColumn(),
        bars.TransferSpeedColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
    )
    # No thread of its own: worker processes are forked while the bar is up.
    options: dict[str, Any] = {"auto_refresh": False, "redirect_stdout": False, "redirect_stderr": False}
    with bars.Progress(*columns, console=Console(file=sys.stderr), transient=True, **options) as bar:
        task, last_drawn = bar.add_task(printable(label), total=None), 0.0

        def show(done: int, total: int) -> None:
            nonlocal last_drawn
            if done == total or time.monotonic() - last_drawn > 0.1:
                last_drawn = time.monotonic()
                bar.update(task, completed=done, total=total, refresh=True)

        yield show
