"""`horreo export` writes items as packages."""

from pathlib import Path
from typing import Any

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import count


@click.command("export", cls=options.Command)
@options.selection
@options.repo
@click.option("--to", required=True, type=options.PATH, metavar="DIR", help="Where to put the packages.")
@click.option(
    "--format",
    type=click.Choice(["bag", "eark", "ocfl", "galiciana"]),
    default="bag",
    help="The kind of package. Default: bag.",
)
@click.option(
    "--as",
    "variant",
    type=click.Choice(["aip", "sip", "sip-2.2", "archivematica"]),
    help="For eark: aip (the default) or sip, which follow CSIP 2.1, or sip-2.2. For bag: archivematica.",
)
@click.option("--archive", type=click.Choice(["zip", "tar"]), help="Make each package one file.")
@click.option("--project", metavar="NAME", help="For galiciana: the top folder. Default: the item's contract.")
@options.version
@options.operator
@options.as_json
def command(repo: Path, to: Path, operator: str | None, as_json: bool, **choices: Any) -> int:
    """Export items as packages, with a transfer list.

    Each file is verified as it is copied, and a damaged one is taken from a replica. Run it again to resume. An item is
    left out if it has no intact copy (exit 1), or if its name is already taken (exit 2). Nothing is overwritten.

    \b
    Example:
      horreo export --repo archive --contract contract-2025 --format eark --to outgoing
    """
    from dataclasses import asdict

    from horreo.storage.audit.run import exit_code

    repository = horreo.Repository(repo, operator=operator)
    chosen = options.selected_ids(repository, choices)
    with output.progress("Exporting", not as_json) as progress:
        results = repository.export(chosen, to, progress=progress, **choices)
    if as_json:
        for result in results:
            output.emit(asdict(result) | {"path": result.path and str(result.path)})
    else:
        summarise(results, to)
    findings = [found for result in results for found in result.findings]
    others = [found for found in findings if found.code != "export.exists"]
    return exit_code(others) or (2 if others != findings else 0)


def summarise(results: "list[horreo.Export]", to: Path) -> None:
    rows = ((one.id, one.path or "not exported", "already exported" if one.resumed else "") for one in results)
    output.table(rows, indent="  ")
    if findings := dict.fromkeys(found for result in results for found in result.findings):
        output.findings(findings)
        output.echo()
    failed = sum(result.path is None for result in results)
    exported, left_out = count(len(results) - failed, "item"), f"; {count(failed, 'item')} left out" if failed else ""
    summary = f"Exported {exported} to {to}{left_out}. The transfer list there is transfer-list.csv."
    output.echo(summary, "red" if failed else "green", bold=True)
