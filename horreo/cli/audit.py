"""`horreo audit` verifies the stored copies and repairs them."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import count, size_text


@click.command("audit", cls=options.Command)
@click.argument("ids", metavar="[ID]...", nargs=-1)
@options.repo
@click.option("--due", is_flag=True, help="Only copies that are unaudited, damaged, or due by audit_interval.")
@click.option("--budget", metavar="TIME", help="Stop after this long, such as 2h or 90m. The next run resumes.")
@click.option("--location", metavar="NAME", help="Only the copies in this location.")
@click.option("--repair", is_flag=True, help="Restore damaged files from intact copies, and quarantine the old ones.")
@click.option("--cached", is_flag=True, help="Allow the system's file cache. Quicker, but may hide a failing disk.")
@click.option("--quiet", "-q", is_flag=True, help="Print nothing when all is well. For cron.")
@options.jobs
@options.cluster
@options.operator
@options.as_json
def command(ids: tuple[str, ...], repo: Path, quiet: bool, operator: str | None, as_json: bool, **choices: Any) -> int:
    """Verify the stored files, and report or repair damage.

    With no ID it checks each location's items, delivery records, journal and OCFL root, starting with what was checked
    longest ago. Each result becomes an event in the item's history. Exits 1 if damage remains; otherwise 3 if
    something could not be read or recorded.

    \b
    Example:
      horreo audit --repo archive --due --budget 2h --repair --quiet
    """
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
    if result.out_of_time:
        read += ". Time ran out; the next audit resumes from there"
    if not result.findings:
        message = f"No damage found: {read}." if result.copies else "Nothing to audit, or nothing is due."
        output.echo(message, "green", bold=True)
        return
    output.echo(
        f"Audit of {repository}. Paths are under storage/; one that starts with NAME: is in that replica.", bold=True
    )
    output.findings(result.findings)
    output.echo()
    code = exit_code(result.findings)
    verdict = {0: "Repaired", 1: "Damage found", 3: "The audit could not finish"}[code]
    groups = {"damaged": result.damaged, "repaired": result.repaired}
    items = "".join(f"{count(len(ids), 'item')} {state} ({id_list(ids)}); " for state, ids in groups.items() if ids)
    output.paragraph(f"{verdict}: {items}{read}.", colour="red" if code else "yellow", bold=True)


def id_list(ids: tuple[str, ...]) -> str:
    return ", ".join([*ids[:20], "..."] if len(ids) > 20 else ids)
