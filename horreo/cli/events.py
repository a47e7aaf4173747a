"""`horreo events` prints an item's PREMIS history."""

from pathlib import Path

import click

from horreo.cli import options, output


@click.command("events", cls=options.Command)
@click.argument("item_id", metavar="ID")
@options.repo
@options.as_json
def command(item_id: str, repo: Path, as_json: bool) -> None:
    """Show an item's PREMIS history, in the order it was recorded.

    \b
    Example:
      horreo events --repo archive demo_pb101
    """
    from horreo.storage.catalogue import queries
    from horreo.storage.catalogue.sessions import reading
    from horreo.storage.repository_folder import open_store

    with reading(open_store(repo)) as db:
        history = queries.events(db, queries.item(db, item_id).id)
    for event in history:
        agents = list(dict.fromkeys(link.agent.label for link in event.agents))
        if as_json:
            fields = {name: getattr(event, name) for name in ("id", "type", "time", "outcome", "detail", "notes")}
            output.emit(fields | {"agents": agents})
            continue
        colour = {"fail": "red", "warning": "yellow"}.get(event.outcome or "")
        output.echo(f"{event.time}  {event.type}" + (f": {event.outcome}" if event.outcome else ""), colour, bold=True)
        for line in (event.detail, *event.notes, *([f"By {'; '.join(agents)}"] if agents else [])):
            output.paragraph(line, "    ")
