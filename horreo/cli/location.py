"""`horreo location` adds, lists and removes replicas."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import size_text

if TYPE_CHECKING:
    from horreo.storage.status import LocationStatus


@click.group("location")
def command() -> None:
    """Add, list and remove the repository's replicas."""


@command.command("add", cls=options.Command)
@click.argument("name")
@click.argument("address", metavar="PATH-OR-URL")
@options.repo
@options.s3
@options.operator
@options.as_json
def add(name: str, address: str, repo: Path, operator: str | None, as_json: bool, **s3: str | None) -> None:
    """Make a new or empty folder, or s3://BUCKET/PREFIX, a replica.

    Each ingest then writes to it; `horreo replicate` copies what is stored already. If a replica has moved, add it
    again under the same name. S3 keys come from the environment or an AWS profile, and are never stored.

    \b
    Example:
      horreo location add --repo archive offsite /mnt/offsite/archive
    """
    repository = horreo.Repository(repo, operator=operator)
    repository.add_location(name, address, **s3)
    (added,) = (row for row in repository.status().locations if row.name == name)
    if as_json:
        output.emit(vars(added))
    else:
        output.echo(f"The location {name} is at {added.address}", "green", bold=True)
        if added.behind:
            output.echo("Next: horreo replicate")


@command.command("list", cls=options.Command)
@options.repo
@options.as_json
def list_(repo: Path, as_json: bool) -> None:
    """List the locations, and what each holds.

    \b
    Example:
      horreo location list --repo archive
    """
    locations = horreo.Repository(repo).status().locations
    if as_json:
        for row in locations:
            output.emit(vars(row))
    else:
        table(locations)


def table(locations: "tuple[LocationStatus, ...]") -> None:
    rows = [
        (
            row.name,
            "online" if row.online else "offline",
            *(f"{number:,}" for number in (row.copies, row.behind, row.unaudited, row.overdue, row.damaged)),
            "-" if row.free is None else size_text(row.free),
            row.address,
        )
        for row in locations
    ]
    header = ("Location", "State", "Objects", "Not copied", "Unaudited", "Overdue", "Damaged", "Free", "Address")
    output.table(rows, header, right=range(2, 8))


@command.command("remove", cls=options.Command)
@click.argument("name")
@options.repo
@click.option("--gone", is_flag=True, help="Skip the checks, because the replica was destroyed or has diverged.")
@options.operator
@options.as_json
def remove(name: str, repo: Path, gone: bool, operator: str | None, as_json: bool) -> None:
    """Stop using a replica. Its data is left where it is.

    The replica must be online. Its objects and journal files are first verified in the other locations, and it is not
    removed if it may hold the last intact copy of anything.

    \b
    Example:
      horreo location remove --repo archive offsite
    """
    with output.progress("Reading the other copies", not as_json) as progress:
        horreo.Repository(repo, operator=operator).remove_location(name, gone=gone, progress=progress)
    if as_json:
        output.emit({"name": name})
    else:
        output.echo(f"The location {name} is no longer used. Nothing in it was deleted.", "green", bold=True)
