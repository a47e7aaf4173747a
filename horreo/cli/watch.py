"""`horreo watch` ingests the bags that arrive in a folder."""

import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import horreo
from horreo.cli import ingest_common, options, output

if TYPE_CHECKING:
    from collections.abc import Callable

    from horreo import Delivery
    from horreo.watch.notifications import WatchEvent


def _time_option(name: str, default: str, purpose: str) -> "Callable[[options.F], options.F]":
    return click.option(
        name, metavar="TIME", default=default, callback=options.duration, help=f"{purpose} Default: {default}."
    )


@click.command("watch", cls=options.Command)
@options.repo
@click.argument("inbox", type=options.PATH)
@click.option("--once", is_flag=True, help="Ingest what has arrived, then exit. For use with cron.")
@click.option("--outbox", type=options.PATH, metavar="DIR", help="Where reports go. Default: outbox in the repository.")
@_time_option("--settle", "5s", "How long a complete bag must stay unchanged before it is ingested.")
@_time_option("--stall", "1h", "How long an incomplete bag must stay unchanged before it is validated anyway.")
@_time_option("--interval", "30s", "The time between scans of the inbox.")
@ingest_common.check_options
@ingest_common.storing_options
def command(
    repo: Path,
    inbox: Path,
    once: bool,
    outbox: Path | None,
    settle: float,
    stall: float,
    interval: float,
    as_json: bool,
    operator: str | None,
    lang: str,
    **choices: Any,
) -> int:
    """Ingest the bags that arrive in a folder.

    Each bag is ingested once it is complete, and again only if it changes. Its report goes to the outbox, as HTML and
    CSV. Nothing in the inbox is ever changed, moved or deleted.

    \b
    Example:
      horreo watch --repo archive /srv/inbox --outbox /srv/reports --once
    """
    from horreo.watch.run import Timing, validate_options, watch

    if not interval:
        raise click.BadParameter("It must be more than 0.", param_hint="--interval")
    repository = horreo.Repository(repo, operator=operator)
    validate_options(choices["profile"], choices["waive"], choices["clamd"])

    def ingest(bag: Path) -> "Delivery":
        with output.progress(bag.name, not as_json) as progress:
            return repository.ingest(bag, progress=progress, **choices)

    timing = Timing(settle, stall, None if once else interval)
    try:
        with closing(watch(repository.path, inbox, outbox=outbox, ingest=ingest, timing=timing, lang=lang)) as events:
            return max((_print_event(event, as_json, lang) for event in events), default=0)
    except KeyboardInterrupt:
        if once:
            raise
        return 0  # the normal way to stop a watcher; the next run retries any bag that was being read


def _print_event(event: "WatchEvent", as_json: bool, lang: str) -> int:
    """Print one event, and return its exit code."""
    from horreo.core.translatable import phrase
    from horreo.core.translate import language
    from horreo.watch.notifications import Ingested, Unusable, WatchError

    if isinstance(event, Ingested):
        ingest_common.print_delivery(event.delivery, as_json, lang, reports=list(map(str, event.reports)))
        if not as_json:
            ingest_common.print_report_paths(event.reports, lang)
            output.echo()
        return int(event.delivery.outcome != "accepted")
    if isinstance(event, WatchError):
        code = options.report_error(event.error)
        output.print_error(f"{event.path} will be tried again.")
        return code
    if isinstance(event, Unusable):
        output.print_error(f"{event.path.name} was not ingested. {event.reason}")
        return 1
    if not as_json and (sys.stdout.isatty() or not event.reported_before):  # under cron, print this only once
        name, reason = event.path.name, event.reason
        message = phrase("Waiting for {name}, which may still be arriving. {why}.", name=name, why=reason)
        output.paragraph(language(lang).translate(message))
    return 0
