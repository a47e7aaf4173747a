"""This is the command line. Each command has a module, loaded only when it runs, so that `horreo --help` is quick."""

from collections import UserDict
from importlib import import_module

import click

from horreo.cli.options import shared_at_top
from horreo.core.version import VERSION

_SUMMARIES = {
    "demo": "Build a sample delivery, then ingest, audit and export it.",
    "init": "Create a repository in a new or empty folder.",
    "bag": "Make a bag of a delivery that came as a plain folder.",
    "check": "Validate bags as an ingest would, but store nothing.",
    "ingest": "Verify bags and store their items as AIPs.",
    "watch": "Ingest the bags that arrive in a folder.",
    "deliveries": "List past deliveries and their outcomes, including rejected ones.",
    "inspect": "Identify and validate files, and show their properties.",
    "list": "List the items in the repository.",
    "show": "Show an item: its description, rights and files.",
    "search": "Find words in descriptions and on pages.",
    "holdings": "Show a serial's issues, and those that seem to be missing.",
    "serve": "Serve the web catalogue and OAI-PMH.",
    "events": "Show an item's PREMIS history.",
    "withdraw": "Hide an item from lists, search and exports.",
    "status": "Show the totals, the copies and any problems.",
    "audit": "Verify the stored files, and report or repair damage.",
    "location": "Add, list and remove the repository's replicas.",
    "replicate": "Copy what is missing to each replica, and verify it there.",
    "rebuild": "Rebuild the catalogue, or a whole repository from a replica.",
    "export": "Export items as packages, with a transfer list.",
    "import": "Verify and import packages, with their history.",
    "migrate": "Add lossless JP2 masters to items, as a new version.",
    "profile": "List the built-in contract profiles, or show one.",
    "schemas": "Manage the official XML schemas used for validation.",
}
_MODULES = {"list": "listing", "import": "importing"}  # every other module is named after its command


class _Commands(UserDict[str, click.Command]):
    def __getitem__(self, name: str) -> click.Command:
        if name not in self:
            raise KeyError(name)
        command: click.Command = import_module(f"horreo.cli.{_MODULES.get(name, name)}").command
        return command


class _Group(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_SUMMARIES.items()))


@click.group(
    cls=_Group,
    commands=_Commands.fromkeys(_SUMMARIES),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="Horreo")
@shared_at_top
def main() -> None:
    """Verify digitisation deliveries, keep them as AIPs, audit them and export them.

    New here? `horreo demo` builds a sample delivery and takes it through every step.

    \b
    Exit codes:
      0  done, with warnings at most
      1  a problem with the content: rejected, invalid or damaged
      2  a wrong option or setting, or an unknown id
      3  could not finish: disk full, storage offline, lock held, interrupted
    """
