"""`horreo init` creates a repository."""

import shlex
from pathlib import Path
from typing import Literal

import click

import horreo
from horreo.cli import options, output


@click.command("init", cls=options.Command)
@click.argument("path", type=options.PATH)
@click.option("--institution", metavar="NAME", default="", help="Who keeps the repository. Named in every AIP.")
@click.option(
    "--digest",
    type=click.Choice(["sha256", "sha512"]),
    default="sha256",
    help="The digest algorithm for storage. It cannot be changed later. Default: sha256.",
)
@options.as_json
def command(path: Path, institution: str, digest: Literal["sha256", "sha512"], as_json: bool) -> None:
    """Create a repository in a new or empty folder.

    \b
    Example:
      horreo init archive --institution "City Library"
    """
    repository = horreo.Repository.create(path, institution=institution, digest=digest)
    if as_json:
        output.emit({"path": str(repository.path)})
        return
    output.echo(f"Created a repository at {repository.path}", bold=True)
    if not institution:
        output.paragraph("No institution is named. Set `institution` in horreo.toml: each AIP keeps it permanently.")
    output.echo(f"Next: horreo ingest --repo {shlex.quote(str(path))} BAG")
