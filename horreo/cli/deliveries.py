from pathlib import Path
from typing import TYPE_CHECKING

import click

from horreo.cli import ingest_common, options, output

if TYPE_CHECKING:
    from horreo.storage.repository_folder import Store


@click.command("deliveries", cls=options.Command)
@click.argument("name", metavar="[ID]", required=False)
@options.repo
@ingest_common.report
@ingest_common.lang
@options.as_json
def command(name: str | None, repo: Path, reports: tuple[Path, ...], lang: str, as_json: bool) -> int:
    """List what came and how it ended, refusals included.

    With an ID, show that delivery's summary and findings. The start of the id will do, or the bag's name, which gives
    the newest delivery of that name.

    \b
    Example:
      horreo deliveries --repo archive
      horreo deliveries --repo archive contract-2025 --report report.html --lang es
    """
    from horreo.core.translate import language
    from horreo.ingest.delivery_record import read_delivery
    from horreo.report import summary
    from horreo.report.write import require_writable
    from horreo.storage.repository_folder import open_store

    if name is None:
        if reports:
            raise click.UsageError("--report needs a delivery's ID. `horreo deliveries` lists them.")
        _list(open_store(repo), lang, as_json)
        return 0
    past = read_delivery(open_store(repo), name)
    require_writable(reports, [Path(past.path)] if past.path else [])
    if not as_json:
        output.say(language(lang).say(summary.origin(past)))
    ingest_common.show(past, as_json, lang)
    return ingest_common.write_reports([past], reports, lang, quiet=as_json)


def _list(store: "Store", lang: str, as_json: bool) -> None:
    from horreo.core.phrases import phrase
    from horreo.core.translate import language
    from horreo.report import summary
    from horreo.storage.catalogue.sessions import reading
    from horreo.storage.deliveries import list_deliveries

    with reading(store) as db:
        listed = list(list_deliveries(db))
    tell = language(lang).say
    if as_json:
        for arrival in listed:
            output.emit(vars(arrival))
    elif listed:
        rows = [{tell(head): tell(cell) for head, cell in summary.delivery_row(one).items()} for one in listed]
        output.table([list(row.values()) for row in rows], list(rows[0]), right=range(6, 10))
    else:
        output.say(tell(phrase("No deliveries yet. `horreo ingest BAG` records one.")))
