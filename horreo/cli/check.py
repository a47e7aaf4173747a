from pathlib import Path
from typing import Any

import click

import horreo
from horreo.cli import ingest_common, options


@click.command("check", cls=options.Command)
@ingest_common.bag_options
def command(bags: tuple[Path, ...], as_json: bool, reports: tuple[Path, ...], lang: str, **choices: Any) -> int:
    """Judge bags as an ingest would, and store nothing.

    Needs no repository. Each item is reported on its own merits, so you can see which to send back.

    \b
    Example:
      horreo check /media/disk/contract-2025 --report report.html --lang gl
    """
    return ingest_common.run(
        bags, lambda bag, progress: horreo.check(bag, progress=progress, **choices), as_json, reports, lang
    )
