"""Write the two reference pages that are made from the code. Run by `make docs`."""

import re
from collections.abc import Iterator
from pathlib import Path

import click

from horreo.cli import main
from horreo.core.finding_codes import CODES

_NOTICE = "This page is generated from the code by `make docs`."


def _commands(command: click.Command, name: str, parent: click.Context | None = None) -> Iterator[str]:
    context = click.Context(command, parent, name, terminal_width=100, help_option_names=["-h", "--help"])
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for child_name, child in getattr(command, "commands", {}).items():
        yield from _commands(child, child_name, context)


def _findings() -> Iterator[str]:
    yield "| Code | Severity | Message |\n|---|---|---|"
    for code, entry in CODES.items():
        template = f"{entry.found} {entry.advice}".strip()
        message = re.sub(r"`?\{(\w+)(?::[^}]*)?\}`?", r"*\1*", template.replace("<", "&lt;"))
        yield f"| `{code}` | {entry.severity} | {message} |"


def pages() -> dict[str, str]:
    severities = "A [profile](profiles.md) may change the default severity shown here."
    return {
        "cli.md": "\n".join([f"# Command line\n\n{_NOTICE}\n", *_commands(main, "horreo")]),
        "findings.md": "\n".join([f"# Finding codes\n\n{_NOTICE} {severities}\n", *_findings(), ""]),
    }


if __name__ == "__main__":
    for file_name, text in pages().items():
        (Path(__file__).parent / "reference" / file_name).write_text(text, encoding="utf-8")
