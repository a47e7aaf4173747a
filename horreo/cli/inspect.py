import os
from pathlib import Path

import click

from horreo.cli import options, output
from horreo.core.errors import UsageError, reason


@click.command("inspect", cls=options.Command)
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.PATH)
@options.as_json
def command(files: tuple[Path, ...], as_json: bool) -> int:
    """Identify and validate files, and show their properties.

    Needs no repository. Exits 1 if any file is invalid.

    \b
    Example:
      horreo inspect scans/*.tif
    """
    return options.each(files, lambda path: _inspect(path, as_json))


def _inspect(path: Path, as_json: bool) -> int:
    from dataclasses import asdict, replace

    from horreo.characterise.file import characterise

    if os.path.isdir(path):
        raise UsageError(f"{path} is a folder. Name files, or use `horreo check` for a bag.")
    try:
        found = characterise(Path(os.path.realpath(path)), str(path))
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {reason(error)}. Check the path.") from error
    checked = f"{found.check.scope}, by {found.check.tool.name} {found.check.tool.version}" if found.check else None
    if as_json:
        fields = {key: value for key, value in asdict(found).items() if key != "check"}
        output.emit({"path": str(path), **fields, "checked": checked})
    else:
        output.say(f"{path}: {found.verdict}", {"valid": "green", "invalid": "red"}.get(found.verdict), bold=True)
        name = " ".join(filter(None, (found.format.name, found.format.version)))
        rows = [
            ("format", f"{name} ({', '.join(filter(None, (found.format.puid, found.format.mime)))})"),
            ("basis", found.format.basis),
            ("checked", checked or "no"),
            *((key.replace("_", " "), _plain(value)) for key, value in found.properties.items()),
        ]
        output.table(rows, indent="  ")
        output.findings(replace(one, path=None) for one in found.findings)
        output.say()
    return int(found.verdict == "invalid")


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
