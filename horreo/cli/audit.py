from pathlib import Path

import click

import horreo
from horreo.cli import options, output
from horreo.core.names import count, size_text


@click.command("audit", cls=options.Command)
@click.argument("ids", metavar="[ID]...", nargs=-1)
@options.repo
@click.option("--quiet", "-q", is_flag=True, help="Print nothing when all is well. For cron.")
@options.jobs
@options.operator
@options.as_json
def command(ids: tuple[str, ...], repo: Path, quiet: bool, jobs: int, operator: str | None, as_json: bool) -> int:
    """Read the stored bytes again, and report what has changed.

    With no ID it covers every item and delivery record, the journal, and anything else that lies in the OCFL root.
    Each result becomes an event in the item's history. Exits 1 on damage, else 3 if it could not read or record all.

    \b
    Example:
      horreo audit --repo archive --quiet
    """
    from dataclasses import asdict

    repository = horreo.Repository(repo, operator=operator)
    with output.progress("Auditing", not (quiet or as_json)) as progress:
        result = repository.audit(ids or None, jobs=jobs, progress=progress)
    if result.findings or not quiet:
        if as_json:
            output.emit(asdict(result))
        else:
            summarise(result, repository.path)
    return 1 if _found_damage(result) else 0 if result.finished else 3


def _found_damage(result: "horreo.Audit") -> bool:
    from horreo.storage.audit import UNFINISHED

    return any(found.code not in UNFINISHED for found in result.findings)


def summarise(result: "horreo.Audit", repository: Path) -> None:
    read = f"{count(result.checked, 'item')} checked, {size_text(result.bytes_read)} read"
    if not result.findings:
        output.say(f"All is well: {read}.", "green", bold=True)
        return
    output.say(f"Audit of {repository}; paths are under storage/", bold=True)
    output.findings(result.findings)
    output.say()
    damaged = f"{count(len(result.damaged), 'item')} damaged" + (
        f" ({', '.join(result.damaged)})" if result.damaged else ""
    )
    verdict = "Damage found" if _found_damage(result) else "The audit could not finish"
    output.paragraph(f"{verdict}: {count(len(result.findings), 'fault')}; {damaged}; {read}.", colour="red", bold=True)
