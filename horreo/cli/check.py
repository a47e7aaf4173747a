"""`horreo check` validates bags without storing them."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import horreo
from horreo.cli import ingest_common, options


@click.command("check", cls=options.Command)
@ingest_common.bag_options
def command(bags: tuple[Path, ...], as_json: bool, reports: tuple[Path, ...], lang: str, **choices: Any) -> int:
    """Validate bags as an ingest would, but store nothing.

    It uses no repository, so it reads no horreo.toml. Each item gets its own result,
    so you can see which to send back.

    \b
    Example:
      horreo check /media/disk/contract-2025 --report report.html --lang gl
    """
    return ingest_common.run_bags(bags, partial(horreo.check, **choices), as_json=as_json, reports=reports, lang=lang)
