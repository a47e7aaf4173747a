from pathlib import Path
from typing import Any

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import count, size_text


@click.command("audit", cls=options.Command)
@click.argument("ids", metavar="[ID]...", nargs=-1)
@options.repo
@click.option("--due", is_flag=True, help="Only what is unaudited, damaged, or near the end of audit_interval.")
@click.option("--budget", metavar="TIME", help="Stop after this long, such as 2h or 90m. The next run goes on.")
@click.option("--location", metavar="NAME", help="Only the copies in this location.")
@click.option("--repair", is_flag=True, help="Mend damage from a sound copy, and keep the bad bytes in quarantine.")
@click.option("--cached", is_flag=True, help="Allow the page cache. Quicker, but it may hide a failing disk.")
@click.option("--quiet", "-q", is_flag=True, help="Print nothing when all is well. For cron.")
@options.jobs
@options.cluster
@options.operator
@options.as_json
def command(ids: tuple[str, ...], repo: Path, quiet: bool, operator: str | None, as_json: bool, **choices: Any) -> int:
    """Read the stored bytes again, and report what has changed.

    With no ID it covers each location's items, delivery records, journal and OCFL root, starting with what was checked
    longest ago. Each result becomes an event in the item's history. Exits 1 if damage remains, else 3 if it could not
    read or record all.

    \b
    Example:
      horreo audit --repo archive --due --budget 2h --repair --quiet
    """
    from dataclasses import asdict

    from horreo.storage.audit.run import exit_code

    repository = horreo.Repository(repo, operator=operator)
    with output.progress("Auditing", not (quiet or as_json)) as progress:
        result = repository.audit(ids or None, progress=progress, **choices)
    if result.findings or not quiet:
        if as_json:
            output.emit(asdict(result))
        else:
            summarise(result, repository.path)
    return exit_code(result.findings)


def summarise(result: "horreo.Audit", repository: Path) -> None:
    from horreo.storage.audit.run import exit_code

    read = f"{count(result.checked, 'item')} checked, {size_text(result.bytes_read)} read"
    read += ". Time ran out; the next audit goes on from there" * result.out_of_time
    if not result.findings:
        output.say(f"All is well: {read}." if result.copies else "Nothing to audit, or nothing is due.", "green", True)
        return
    output.say(f"Audit of {repository}; paths are under storage/, or under the location before the colon", bold=True)
    output.findings(result.findings)
    output.say()
    verdict, colour = {
        0: ("Repaired", "yellow"),
        1: ("Damage found", "red"),
        3: ("The audit could not finish", "red"),
    }[exit_code(result.findings)]
    parts = [
        f"{count(len(ids), 'item')} {state}" + (f" ({', '.join(ids[:20])}{', ...' * (len(ids) > 20)})" if ids else "")
        for state, ids in (("damaged", result.damaged), ("repaired", result.repaired))
        if ids or state == "damaged"
    ]
    output.paragraph(f"{verdict}: {'; '.join(parts)}; {read}.", colour=colour, bold=True)
