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
    from horreo.watch.events import WatchEvent


def _time(name: str, default: str, purpose: str) -> "Callable[[options.F], options.F]":
    return click.option(
        name, metavar="TIME", default=default, callback=options.duration, help=f"{purpose} Default: {default}."
    )


@click.command("watch", cls=options.Command)
@options.repo
@click.argument("inbox", type=options.PATH)
@click.option("--once", is_flag=True, help="Take what has arrived, and end. For cron.")
@click.option("--outbox", type=options.PATH, metavar="DIR", help="Where reports go. Default: outbox in the repository.")
@_time("--settle", "5s", "How long a whole bag must lie unchanged.")
@_time("--stall", "1h", "How long a bag that is not whole must lie unchanged before it is judged as it is.")
@_time("--interval", "30s", "The time between looks at the inbox.")
@ingest_common.judging_options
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

    Each is ingested once it has all arrived, and again only if it changes. Its report goes to the outbox, as HTML and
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
        with closing(watch(repository.path, inbox, outbox, ingest, timing, lang)) as news:
            return max((_tell(one, as_json, lang) for one in news), default=0)
    except KeyboardInterrupt:
        if once:
            raise
        return 0  # this is how a watcher ends; a bag that it was reading is left to the next


def _tell(news: "WatchEvent", as_json: bool, lang: str) -> int:
    """Gives the exit code."""
    from horreo.core.phrases import phrase
    from horreo.core.translate import language
    from horreo.watch.events import Ingested, Unusable, WatchError

    if isinstance(news, Ingested):
        ingest_common.show(news.delivery, as_json, lang, reports=list(map(str, news.reports)))
        if not as_json:
            ingest_common.name_reports(news.reports, lang)
            output.say()
        return int(news.delivery.outcome != "accepted")
    if isinstance(news, WatchError):
        code = options.report_error(news.error)
        output.complain(f"{news.path} will be tried again.")
        return code
    if isinstance(news, Unusable):
        output.complain(f"{news.path.name} was not ingested. {news.why}")
        return 1
    if not as_json and (sys.stdout.isatty() or not news.again):  # cron is told once, a person each time
        said = phrase("Waiting for {name}, which may still be arriving. {why}.", name=news.path.name, why=news.why)
        output.paragraph(language(lang).say(said))
    return 0
