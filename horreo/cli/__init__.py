"""The command line. A module a command; each imports what it needs only when it runs."""

import click

from horreo.cli import (
    audit,
    bag,
    check,
    deliveries,
    demo,
    events,
    export,
    holdings,
    importing,
    ingest,
    init,
    inspect,
    listing,
    location,
    migrate,
    profile,
    rebuild,
    replicate,
    schemas,
    search,
    show,
    status,
    watch,
    withdraw,
)
from horreo.cli.options import shared_at_top
from horreo.core.version import VERSION


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrder, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(VERSION, prog_name="Horreo")
@shared_at_top
def main() -> None:
    """Verify digitisation deliveries, keep them as AIPs, audit them and export them.

    New here? `horreo demo` builds a sample contract and takes it through every step.

    \b
    Exit codes:
      0  done, with warnings at most
      1  the content is at fault: refused, invalid or damaged
      2  the call is wrong: options, settings, an unknown id
      3  could not finish: disk full, storage offline, lock held, interrupted
    """


for _module in (
    demo,
    init,
    bag,
    check,
    ingest,
    watch,
    deliveries,
    inspect,
    listing,
    show,
    search,
    holdings,
    events,
    withdraw,
    status,
    audit,
    location,
    replicate,
    rebuild,
    export,
    importing,
    migrate,
    profile,
    schemas,
):
    main.add_command(_module.command)
