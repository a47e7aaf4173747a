"""`horreo replicate` synchronises the replicas with the primary."""

from dataclasses import asdict
from pathlib import Path

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import count


@click.command("replicate", cls=options.Command)
@options.repo
@click.option("--location", metavar="NAME", help="Only to this location.")
@click.option("--quiet", "-q", is_flag=True, help="Print nothing when all is well. For cron.")
@options.jobs
@options.operator
@options.as_json
def command(repo: Path, location: str | None, quiet: bool, jobs: int, operator: str | None, as_json: bool) -> int:
    """Copy to each replica what it lacks, and verify it there.

    Exits 1 if it finds damage; otherwise 3 if a location is offline or full.

    \b
    Example:
      horreo replicate --repo archive
    """
    from horreo.core.findings import errors
    from horreo.storage.audit.run import exit_code

    with output.progress("Replicating", not (quiet or as_json)) as progress:
        results = horreo.Repository(repo, operator=operator).replicate(location, jobs=jobs, progress=progress)
    for result in (result for result in results if result.findings or not quiet):
        if as_json:
            output.emit(asdict(result))
            continue
        lacking = (("object", result.behind), ("journal file", result.journal_behind))
        state = " and ".join(count(number, name) for name, number in lacking if number)
        state = f"{state} still to copy" if state else "with errors" if errors(result.findings) else "in sync"
        colour = "red" if errors(result.findings) else "green"
        output.echo(f"{result.location}: {count(result.copied, 'object')} copied, {state}.", colour, bold=True)
        output.findings(result.findings)
    if not (results or quiet or as_json):
        output.echo("There is no replica. `horreo location add NAME PATH` makes one.")
    return exit_code([found for result in results for found in result.findings])
