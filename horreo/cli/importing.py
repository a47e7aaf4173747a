"""`horreo import` imports packages from Horreo or from other systems."""

import sys
from pathlib import Path

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import count


@click.command("import", cls=options.Command)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=options.PATH)
@options.repo
@options.jobs
@options.operator
@options.as_json
def command(paths: tuple[Path, ...], repo: Path, jobs: int, operator: str | None, as_json: bool) -> int:
    """Verify and import packages, with their history.

    A PATH is a package (a folder, zip or tar), or a folder of them such as an export. Horreo's own bag, OCFL and E-ARK
    exports are stored unchanged, as are the files of Archivematica AIPs, E-ARK packages and OCFL objects. An export's
    transfer list is checked. Importing twice changes nothing.

    \b
    Example:
      horreo import --repo new-archive outgoing
    """
    from collections import Counter
    from dataclasses import asdict

    outcomes, findings = Counter[str](), list[horreo.Finding]()
    # On a terminal, the line for each item shows the progress.
    with output.progress("Importing", not (as_json or sys.stdout.isatty())) as progress:
        for result in horreo.Repository(repo, operator=operator).import_packages(paths, jobs=jobs, progress=progress):
            outcomes[result.outcome] += 1
            if as_json:
                output.emit(asdict(result))
                continue
            findings += result.findings
            colour = "red" if result.outcome == "rejected" else None
            output.echo(f"  {result.id}: {result.outcome} ({result.kind})", colour)
    if not as_json:
        output.findings(findings)
        output.echo()
        others = "".join(f", {outcomes[name]:,} {name}" for name in ("unchanged", "rejected") if outcomes[name])
        colour = "red" if outcomes["rejected"] else "green"
        output.echo(f"{count(outcomes['accepted'], 'item')} imported{others}.", colour, bold=True)
    return int(bool(outcomes["rejected"]))
