"""`horreo status` shows the totals and any problems, and writes Prometheus metrics."""

from dataclasses import asdict
from pathlib import Path

import click

import horreo
from horreo.cli import audit, location, options, output
from horreo.core.errors import HorreoError, on_os_error
from horreo.core.safe_names import count, size_text

_MAX_FORMATS = 12


@click.command("status", cls=options.Command)
@options.repo
@click.option("--prometheus", type=options.PATH, metavar="FILE", help="Also write Prometheus metrics to this file.")
@click.option("--quiet", "-q", is_flag=True, help="Print nothing when all is well. For cron.")
@options.as_json
def command(repo: Path, prometheus: Path | None, quiet: bool, as_json: bool) -> int:
    """Show the number and size of the items, the copies and any problems.

    Exits 1 if there is a problem: damage, an offline location, a missing copy, a replica's journal that is out of sync,
    an overdue audit or little free space.

    \b
    Example:
      horreo status --repo archive --prometheus /var/lib/prometheus/node-exporter/horreo.prom
    """
    try:
        state = horreo.Repository(repo).status()
    except HorreoError:
        _write_metrics(None, repo, prometheus)
        raise
    try:
        if state.attention or not quiet:
            if as_json:
                output.emit(asdict(state))
            else:
                _show(state)
    finally:  # a failure to print must not stop the metrics, nor the reverse
        _write_metrics(state, repo, prometheus)
    return 1 if state.attention else 0


def _write_metrics(state: "horreo.Status | None", repo: Path, path: Path | None) -> None:
    from horreo.core import durable
    from horreo.storage.prometheus import metrics_text

    if path:
        with on_os_error(f"Could not write {path}"):
            durable.write_atomic(path.absolute(), metrics_text(state, str(repo.absolute())).encode())


def _show(state: "horreo.Status") -> None:
    withdrawn = f", and {state.withdrawn:,} withdrawn" if state.withdrawn else ""
    files = f"{count(state.files, 'file')}, {size_text(state.bytes)}"
    output.echo(f"{count(state.items, 'item')}{withdrawn}: {files}", bold=True)
    output.echo()
    location.table(state.locations)
    output.echo("Objects are items and delivery records.")
    if rows := [(f.puid or "unknown", f.mime, f"{f.files:,}", size_text(f.bytes)) for f in state.formats]:
        output.echo()
        output.table(rows[:_MAX_FORMATS], ("Format", "Type", "Files", "Size"), right=(2, 3))
        if rows[_MAX_FORMATS:]:
            output.echo(f"... and {len(rows) - _MAX_FORMATS:,} more; --json lists them all.")
    output.echo()
    for label, ids in (("Damaged", state.damaged), ("Overdue", state.overdue)):
        if ids:
            output.paragraph(f"{label}: {audit.id_list(ids)}")
    for problem in state.attention:
        output.paragraph(problem, colour="red", bold=True)
    if not state.attention:
        output.echo("Nothing needs attention.", "green", bold=True)
    if state.items and len(state.locations) == 1:
        output.echo("There is no replica, so any future damage cannot be repaired. Add one with `horreo location add`.")
