"""`horreo migrate` adds lossless JP2 masters to stored items."""

from pathlib import Path
from typing import Any, Literal

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import count, size_text


@click.command("migrate", cls=options.Command)
@options.selection
@options.repo
@click.option("--to", required=True, type=click.Choice(["jp2"]), help="The format of the new masters.")
@click.option("--dry-run", is_flag=True, help="List the work, and change nothing.")
@options.jobs
@options.operator
@options.as_json
def command(
    repo: Path, to: Literal["jp2"], dry_run: bool, jobs: int, operator: str | None, as_json: bool, **choices: Any
) -> int:
    """Add lossless JP2 masters to items, as a new version.

    The TIFFs stay. Each JP2 keeps its TIFF's resolution and ICC profile, and is validated, decoded and compared pixel
    for pixel before it is stored. A TIFF that JP2 cannot hold exactly is skipped, with a warning. Run the command
    again to resume.

    \b
    Example:
      horreo migrate --repo archive --contract contract-2025 --to jp2 --dry-run
    """
    from dataclasses import asdict

    from horreo.storage.audit.run import exit_code

    repository = horreo.Repository(repo, operator=operator)
    chosen = options.selected_ids(repository, choices)
    with output.progress("Planning" if dry_run else "Migrating", not as_json) as progress:
        results = repository.migrate(chosen, to=to, dry_run=dry_run, jobs=jobs, progress=progress)
    if as_json:
        for result in results:
            output.emit(asdict(result))
    else:
        _summarise(results, dry_run)
    return exit_code([found for result in results for found in result.findings])


def _summarise(results: "list[horreo.Migration]", dry_run: bool) -> None:
    rows = ((r.id, r.outcome, f"version {r.version}", count(len(r.files), "JP2") if r.files else "") for r in results)
    output.table(rows, indent="  ")
    files = [file for result in results for file in result.files]
    if dry_run and files:
        output.echo()
        output.table(((r.id, file.source, "->", file.path) for r in results for file in r.files), indent="  ")
    if findings := [found for result in results for found in result.findings]:
        output.findings(findings)
        output.echo()
    work = (
        f"{count(len(files), 'TIFF')} ({size_text(sum(file.source_size for file in files))}) "
        f"of {count(sum(bool(result.files) for result in results), 'item')}"
    )
    if not files:
        verdict = "Nothing would be migrated." if dry_run else "Nothing was migrated."
    elif dry_run:
        verdict = f"Would migrate {work}. Nothing was changed."
    else:
        verdict = f"Migrated {work}. The JP2s take {size_text(sum(file.size or 0 for file in files))}."
    if failed := sum(result.outcome == "failed" for result in results):
        verdict += f" {count(failed, 'item')} left out."
    output.echo(verdict, "red" if failed else "green", bold=True)
