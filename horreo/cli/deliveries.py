"""`horreo deliveries` lists past deliveries, or shows one of them."""

from pathlib import Path

import click

from horreo.cli import ingest_common, options, output
from horreo.core.translatable import phrase
from horreo.core.translate import language


@click.command("deliveries", cls=options.Command)
@click.argument("name", metavar="[ID]", required=False)
@options.repo
@ingest_common.report_option
@ingest_common.lang_option
@options.as_json
def command(name: str | None, repo: Path, reports: tuple[Path, ...], lang: str, as_json: bool) -> int:
    """List past deliveries and their outcomes, including rejected ones.

    With an ID, show that delivery's summary and findings. You can give just the start of the id, or a bag's name for
    the newest delivery of that name.

    \b
    Example:
      horreo deliveries --repo archive
      horreo deliveries --repo archive contract-2025 --report report.html --lang es
    """
    from horreo.ingest.delivery_record import read_delivery
    from horreo.report import summary
    from horreo.report.write import require_writable
    from horreo.storage.repository_folder import open_store

    if name is None:
        if reports:
            raise click.UsageError("--report needs a delivery's ID. `horreo deliveries` lists them.")
        _print_list(repo, lang, as_json)
        return 0
    delivery = read_delivery(open_store(repo), name)
    require_writable(reports, [Path(delivery.path)] if delivery.path else [])
    if not as_json:
        output.echo(language(lang).translate(summary.origin_line(delivery)))
    ingest_common.print_delivery(delivery, as_json, lang)
    return ingest_common.write_reports([delivery], reports, lang, quiet=as_json)


def _print_list(repo: Path, lang: str, as_json: bool) -> None:
    from horreo.report import summary
    from horreo.storage.catalogue.sessions import reading
    from horreo.storage.deliveries import list_deliveries
    from horreo.storage.repository_folder import open_store

    with reading(open_store(repo)) as db:
        deliveries = list(list_deliveries(db))
    translate = language(lang).translate
    if as_json:
        for delivery in deliveries:
            output.emit(vars(delivery))
    elif rows := list(map(summary.delivery_row, deliveries)):
        cells = [list(map(translate, row.values())) for row in rows]
        output.table(cells, list(map(translate, rows[0])), right=range(6, 10))
    else:
        output.echo(translate(phrase("No deliveries yet. `horreo ingest BAG` records one.")))
