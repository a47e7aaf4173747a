"""`horreo withdraw` hides an item, or reinstates it."""

from pathlib import Path

import click

import horreo
from horreo.cli import options, output


@click.command("withdraw", cls=options.Command)
@click.argument("item_id", metavar="ID")
@options.repo
@click.option("--reason", metavar="TEXT", default="", help="The reason, for the item's history. Required to withdraw.")
@click.option("--undo", is_flag=True, help="Reinstate a withdrawn item.")
@options.operator
@options.as_json
def command(item_id: str, repo: Path, reason: str, undo: bool, operator: str | None, as_json: bool) -> None:
    """Hide an item from lists, search and exports.

    Its files are still stored, replicated and audited. `horreo list --withdrawn` shows such items.

    \b
    Example:
      horreo withdraw --repo archive demo_pb101 --reason "Rights in dispute"
    """
    repository = horreo.Repository(repo, operator=operator)
    changed = (repository.reinstate if undo else repository.withdraw)(item_id, reason)
    if as_json:
        output.emit({"id": item_id, "withdrawn": not undo, "changed": changed})
    elif changed:
        state = "reinstated" if undo else "withdrawn. Its files are kept, and --undo reinstates it"
        output.echo(f"{item_id} is {state}.", bold=True)
    else:
        output.echo(f"{item_id} {'is not withdrawn' if undo else 'is withdrawn already'}. Nothing was changed.")
