from pathlib import Path

import click

import horreo
from horreo.cli import options, output
from horreo.core.errors import UsageError
from horreo.core.names import count


@click.command("export", cls=options.Command)
@click.argument("ids", metavar="[ID]...", nargs=-1)
@options.repo
@click.option("--contract", metavar="CODE", help="Export the items of this contract.")
@click.option("--all", "everything", is_flag=True, help="Export every item.")
@click.option(
    "--to", required=True, type=options.PATH, metavar="DIR", help="Where to put them: a folder for each item."
)
@click.option("--format", type=click.Choice(["bag"]), expose_value=False, help="The package: a BagIt 1.0 bag.")
@options.version
@options.operator
@options.as_json
def command(
    ids: tuple[str, ...],
    repo: Path,
    contract: str | None,
    everything: bool,
    to: Path,
    version: int | None,
    operator: str | None,
    as_json: bool,
) -> int:
    """Write items out as bags, each with its whole history.

    Each file is verified as it is copied. An item is left out if it is damaged (exit 1), or if its folder exists
    already (exit 2): nothing is ever overwritten.

    \b
    Example:
      horreo export --repo archive --contract contract-2025 --to outgoing
    """
    from dataclasses import asdict

    from horreo.storage.audit import exit_code

    if sum((bool(ids), contract is not None, everything)) != 1:
        raise click.UsageError("Say what to export with one of: ids, --contract CODE, --all.")
    repository = horreo.Repository(repo, operator=operator)
    chosen = ids or [item.id for item in repository.items(contract=contract)]
    if contract is not None and not chosen:
        raise UsageError(f"There are no items of contract `{contract}`. `horreo list` shows each item's contract.")
    with output.progress("Exporting", not as_json) as progress:
        results = repository.export(chosen, to, version=version, progress=progress)
    if as_json:
        for result in results:
            output.emit(asdict(result) | {"path": result.path and str(result.path)})
    else:
        summarise(results, to)
    findings = [found for result in results for found in result.findings]
    others = [found for found in findings if found.code != "export.exists"]
    return exit_code(others) or (2 if others != findings else 0)


def summarise(results: "list[horreo.Export]", to: Path) -> None:
    output.table(((result.id, result.path or "not exported") for result in results), indent="  ")
    if findings := dict.fromkeys(found for result in results for found in result.findings):
        output.findings(findings)
        output.say()
    failed = sum(result.path is None for result in results)
    left_out = f"; {count(failed, 'item')} left out" if failed else ""
    output.say(
        f"Exported {count(len(results) - failed, 'item')} to {to}{left_out}.", "red" if failed else "green", True
    )
