"""`horreo show` prints an item's description, rights and files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from horreo.cli import options, output
from horreo.core.safe_names import count, size_text

_LABELS = {"rights": "rights note", "bbox": "box (W S E N)", "scale": "scale 1:", "derived": "taken from the files"}


@click.command("show", cls=options.Command)
@click.argument("item_id", metavar="ID")
@options.repo
@click.option("--mets", is_flag=True, help="Print the stored METS instead, once its digest is verified.")
@click.option("--marc", is_flag=True, help="Print its MARC 21 record instead, as MARCXML; generated if it has none.")
@options.version
@options.as_json
def command(item_id: str, repo: Path, mets: bool, marc: bool, version: int | None, as_json: bool) -> None:
    """Show an item: its description, rights and files.

    \b
    Example:
      horreo show --repo archive demo_pb101
    """
    from dataclasses import asdict

    from horreo.access.permissions import public_access
    from horreo.storage.catalogue import queries
    from horreo.storage.catalogue.sessions import reading
    from horreo.storage.copies import locations
    from horreo.storage.repository_folder import open_store
    from horreo.storage.retrieve import read_mets

    if mets and marc:
        raise click.UsageError("--mets and --marc each print a whole document. Give one of them.")
    if (mets or marc) and as_json:
        raise click.UsageError(f"{'--mets' if mets else '--marc'} prints XML, so it does not go with --json.")
    store = open_store(repo)
    if marc:
        from horreo.access.marc import marc_document

        click.echo(marc_document(store, item_id, version), nl=False)
        return
    with reading(store) as db:
        item = queries.at_version(db, queries.item(db, item_id), version)
        stored = queries.stored_item(db, item)
        files, audited = queries.files(db, item), queries.last_audit(db, item.id)
        copies, states = locations.copies(store, db, stored), queries.copy_states(db, stored.id)
        recorded = queries.stored_object(db, item.delivery)
        allowed = public_access(db, item)
    acts, closed = [act for act in ("discover", "display", "copy") if getattr(allowed, act)], sorted(allowed.no_copy)
    folder = store.location.folder(stored.id)
    if mets:
        click.echo(read_mets(copies, item.version), nl=False)
    elif as_json:
        details = {"folder": str(folder), "public": {"may": acts, "closed_files": closed}, "last_audit": audited}
        output.emit(asdict(item) | details | {"copies": states, "files": [asdict(file) for file in files]})
    else:
        output.echo(item.title or item.id, bold=True)
        rows = [
            ("item", item.id),
            ("version", f"{item.version} of {stored.head}, ingested {item.ingested}"),
            *([("withdrawn", item.withdrawn)] if item.withdrawn else []),
            ("contract", item.contract or "-"),
            *((f"copy in {state['location']}", _copy_status(state, stored.head)) for state in states),
            ("rights", ", ".join(item.rights)),
            ("the public may", ", ".join(acts) or "nothing"),
            *([("closed today", f"{count(len(closed), 'file')}, starting with {closed[0]}")] if closed else []),
            *(
                (_LABELS.get(name, name.replace("_", " ")), "; ".join(value or "-" for value in values))
                for name, values in item.description.items()
                if any(values) and (name, values) not in (("title", [item.title]), ("identifier", [item.id]))
            ),
            ("stored in", folder),
            ("delivery record", store.location.folder(item.delivery) if recorded else "not in this repository"),
        ]
        output.table(rows, indent="  ")
        output.echo()
        output.table(
            [(file.path, file.use, size_text(file.size), file.puid or "-", file.verdict) for file in files],
            ("File", "Use", "Size", "Format", "At ingest"),
            right=(2,),
        )
        output.echo(f"{count(len(files), 'file')}, {size_text(sum(file.size for file in files))}")


def _copy_status(state: Mapping[str, Any], newest: int) -> str:
    if not state["version"]:
        return "none yet"
    checked = f"no damage found at {state['checked']}" if state["checked"] else "not yet audited"
    audit = "DAMAGED" if state["damaged"] else checked
    return audit + (f"; only up to version {state['version']}" if state["version"] < newest else "")
