"""`horreo bag` creates a bag from a plain folder."""

import shlex
from pathlib import Path

import click

from horreo.cli import options, output
from horreo.core.digests import ALGORITHMS
from horreo.core.safe_names import count, size_text


def _parse_labels(ctx: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[tuple[str, str]]:
    for text in given:
        if "=" not in text:
            raise click.BadParameter(f'{text!r} has no `=`. Write it as --info "Source-Organization=City Library".')
    return [(label.strip(), value.strip()) for label, _, value in (text.partition("=") for text in given)]


@click.command("bag", cls=options.Command)
@click.argument("folder", type=options.PATH)
@click.option("--to", required=True, type=options.PATH, metavar="BAG", help="The folder to create for the bag.")
@click.option(
    "--algorithm",
    "algorithms",
    type=click.Choice(list(ALGORITHMS), case_sensitive=False),
    multiple=True,
    default=["sha256"],
    help="The checksum algorithm; repeat the option for several. Default: sha256.",
)
@click.option("--info", metavar="LABEL=VALUE", multiple=True, callback=_parse_labels, help="A line for bag-info.txt.")
@click.option(
    "--allow-mismatch",
    is_flag=True,
    help="Make the bag even if files fail the supplier's checksum lists. `ingest` reports them again.",
)
@options.as_json
def command(
    folder: Path,
    to: Path,
    algorithms: tuple[str, ...],
    info: list[tuple[str, str]],
    allow_mismatch: bool,
    as_json: bool,
) -> int:
    """Make a bag of a delivery that came as a plain folder.

    The files are copied, and FOLDER is left as it is. The bag's checksums date from now, as bag-info.txt records.
    Checksum lists and sidecars in FOLDER are verified, and no bag is made if a file fails one.

    \b
    Example:
      horreo bag /media/disk/contract-2025 --to bagged/contract-2025
    """
    from dataclasses import asdict

    from horreo.bagit.create import make_bag

    with output.progress(folder.name, not as_json) as progress:
        result = make_bag(folder, to, algorithms, info=info, progress=progress, allow_mismatch=allow_mismatch)
    if as_json:
        fields = asdict(result) | {"path": str(result.path) if result.path else None}
        output.emit({name: value for name, value in fields.items() if name != "verified" or value})
        return int(result.path is None)
    if result.findings:
        output.findings(result.findings)
        output.echo()
    if result.path is None:
        output.echo(f"No bag was made. Fix the errors in {folder}, and run the command again.", "red", bold=True)
        if any(found.code == "checksum.mismatch" for found in result.findings):
            output.echo("To bag the files as they are, add --allow-mismatch.")
        return 1
    output.echo(f"Bagged {count(result.files, 'file')}, {size_text(result.size)}, as {to}.", "green", bold=True)
    if result.verified:
        output.echo(f"{count(result.verified, 'file')} matched the supplier's checksums.")
    output.echo(f"Next: horreo check {shlex.quote(str(to))}")
    return 0
