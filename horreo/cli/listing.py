"""`horreo list` prints the items in a repository."""

from itertools import islice
from pathlib import Path

import click

import horreo
from horreo.cli import options, output


@click.command("list", cls=options.Command)
@options.repo
@click.option("--contract", metavar="CODE", help="Only the items of this contract.")
@click.option("--withdrawn", is_flag=True, help="List the withdrawn items instead.")
@click.option("--limit", type=click.IntRange(1), metavar="N", help="List at most this many items.")
@click.option("--after", metavar="ID", default="", help="Start after this id, such as the last one already listed.")
@options.as_json
def command(repo: Path, contract: str | None, withdrawn: bool, limit: int | None, after: str, as_json: bool) -> None:
    """List the items in the repository.

    \b
    Example:
      horreo list --repo archive --contract contract-2025
    """
    from dataclasses import asdict

    items = islice(horreo.Repository(repo).items(contract=contract, withdrawn=withdrawn, after=after), limit)
    if as_json:
        for item in items:
            output.emit(asdict(item))
    elif rows := [(item.id, item.version, item.contract or "-", item.title or "-") for item in items]:
        output.table(rows, ("Item", "Version", "Contract", "Title"), right=(1,))
    elif after:
        output.echo(f"No items after {after}.")
    elif withdrawn:
        output.echo("No withdrawn items.")
    else:
        output.echo(f"No items of contract {contract}." if contract else "No items yet. `horreo ingest BAG` adds some.")
