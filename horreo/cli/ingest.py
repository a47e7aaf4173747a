"""`horreo ingest` validates bags and stores their items."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import horreo
from horreo.cli import ingest_common, options


@click.command("ingest", cls=options.Command)
@options.repo
@ingest_common.bag_options
@ingest_common.storing_options
@options.cluster
def command(
    repo: Path, bags: tuple[Path, ...], as_json: bool, reports: tuple[Path, ...], lang: str, **choices: Any
) -> int:
    """Verify bags and store their items as AIPs.

    A delivery with any error stores nothing, unless --partial is given. Ingesting the same bag again changes nothing.
    The bag itself is only read.

    \b
    Example:
      horreo ingest --repo archive /media/disk/contract-2025
    """
    repository = horreo.Repository(repo, operator=choices.pop("operator"))
    ingest = partial(repository.ingest, **choices)
    return ingest_common.run_bags(bags, ingest, as_json=as_json, reports=reports, lang=lang)
