"""`horreo inspect` identifies and validates loose files."""

import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from horreo.cli import options, output
from horreo.core.errors import UsageError, reason

if TYPE_CHECKING:
    from horreo.characterise.options import CharacterisationOptions
    from horreo.characterise.result import Characterisation, Format

# Properties that are shown on one line: the label, the property names, and the template
_COMBINED = (
    ("size", ("width", "height"), "{} x {} pixels"),
    ("resolution", ("x_ppi", "y_ppi"), "{} x {} ppi"),
    ("tiles", ("tile_width", "tile_height"), "{} x {} pixels"),
    ("code blocks", ("code_block_width", "code_block_height"), "{} x {}"),
    ("page size", ("page_width", "page_height"), "{} x {}"),
)
_LABELS = {"pdfa_claim": "claims to be", "extent": "extent (W, S, E, N)"}
_CAPITALS = {"icc", "crs", "alto", "sop", "eph"}


@click.command("inspect", cls=options.Command)
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.PATH)
@options.file_options
@options.as_json
def command(files: tuple[Path, ...], identifier: Any, signatures: Path | None, deep: bool, as_json: bool) -> int:
    """Identify and validate files, and show their properties.

    Needs no repository. Exits 1 if any file has an error.

    \b
    Example:
      horreo inspect --deep scans/*.tif
    """
    from horreo.characterise.choose_options import choose_options

    file_options = choose_options(identifier=identifier, signatures=signatures, deep=deep)
    return options.for_each_path(files, lambda path: _inspect(path, file_options, as_json))


def _inspect(path: Path, file_options: "CharacterisationOptions", as_json: bool) -> int:
    from horreo.characterise.run import characterise
    from horreo.core.findings import errors

    if os.path.isdir(path):
        raise UsageError(f"{path} is a folder. Name files, or use `horreo check` for a bag.")
    try:
        found = characterise(Path(os.path.realpath(path)), str(path), file_options)
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {reason(error)}. Check the path.") from error
    checked = f"{found.check.tool.name} {found.check.tool.version}: {found.check.scope}" if found.check else None
    if as_json:
        fields = {key: value for key, value in asdict(found).items() if key != "check"}
        output.emit({"path": str(path), **fields, "checked": checked})
    else:
        _show(path, found, checked)
    return int(bool(errors(found.findings)))


def _show(path: Path, found: "Characterisation", checked: str | None) -> None:
    from horreo.characterise.page_geometry import page_sizes

    output.echo(f"{path}: {found.verdict}", {"valid": "green", "invalid": "red"}.get(found.verdict), bold=True)
    rows = [
        ("format", _format_text(found.format)),
        *(("or", _format_text(other)) for other in found.other_formats),
        ("basis", f"{found.format.basis} ({found.format.signatures})"),
        ("checked by", checked or "nothing"),
    ]
    rest = dict(found.properties)
    sizes = page_sizes(rest)
    if len(sizes) > 1:
        rows.append(("pages", str(len(sizes))))
    if set(sizes) - {(rest.get("width"), rest.get("height"))}:
        rows.append(("seen as", ", ".join(f"{width} x {height}" for width, height in dict.fromkeys(sizes)) + " pixels"))
    for name in ("page_sizes", "other_page_kinds"):  # in full only with --json
        rest.pop(name, None)
    for label, names, template in _COMBINED:
        if rest.keys() >= set(names):
            rows.append((label, template.format(*(_value_text(rest.pop(name)) for name in names))))
    output.table([*rows, *((_label(name), _value_text(value)) for name, value in rest.items())], indent="  ")
    output.findings(replace(finding, path=None) for finding in found.findings)
    output.echo()


def _format_text(found: "Format") -> str:
    name = " ".join(filter(None, (found.name, found.version)))
    return f"{name} ({', '.join(filter(None, (found.puid, found.mime)))})"


def _label(name: str) -> str:
    return _LABELS.get(name) or " ".join(word.upper() if word in _CAPITALS else word for word in name.split("_"))


def _value_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_value_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)
