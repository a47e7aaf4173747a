"""`horreo rebuild` rebuilds the catalogue, or a whole repository."""

from dataclasses import asdict
from pathlib import Path

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import count


@click.command("rebuild", cls=options.Command)
@options.repo
@click.option("--from", "source", metavar="LOCATION", help="A location's folder, s3:// address or name.")
@options.s3
@options.as_json
def command(repo: Path, source: str | None, as_json: bool, **s3: str | None) -> int:
    """Rebuild the catalogue, or a whole repository from a replica.

    With --from, --repo may be a new folder, or a repository that has lost its storage. A new repository never writes to
    the old one's replicas, so you can test a restore safely. Exits 1 if anything could not be restored. It stops if
    the old catalogue lists commits that no location has; to abandon those commits, move the catalogue away.

    \b
    Examples:
      horreo rebuild --repo archive
      horreo rebuild --repo restored --from /mnt/offsite/archive
    """
    from horreo.storage.audit.run import exit_code

    with output.progress("Rebuilding", bool(source) and not as_json) as progress:
        result = horreo.rebuild(repo, source=source, progress=progress, **s3)
    code = exit_code(result.findings)
    if as_json:
        output.emit(asdict(result))
        return code
    output.findings(result.findings)
    totals = f"{count(result.items, 'item')}, from {count(result.segments, 'journal file')}"
    output.echo(f"{'Rebuilt in part' if code else 'Rebuilt'}: {totals}.", "red" if code else "green", bold=True)
    return code
