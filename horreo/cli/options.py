"""Options that several commands take, and the one place where errors become exit codes."""

import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

import horreo
from horreo.cli.output import complain
from horreo.core.errors import HorreoError, UsageError, explain

F = TypeVar("F", bound=Callable[..., Any])

# click's own test of a path would turn an unreadable one into a usage error, ahead of our message.
PATH = click.Path(path_type=Path, readable=False)
_DEBUG_HELP = "Show a traceback on an error."


def _remember(ctx: click.Context, option: click.Parameter, value: object) -> None:
    if value:
        ctx.meta[f"horreo.{option.name}"] = value


def shared_at_top(function: F) -> F:
    """Let --repo, --json and --debug stand before the command's name too."""
    for option in (
        click.option("--repo", type=PATH, hidden=True, expose_value=False, callback=_remember),
        click.option("--json", is_flag=True, hidden=True, expose_value=False, callback=_remember),
        click.option("--debug", is_flag=True, expose_value=False, callback=_remember, help=_DEBUG_HELP),
    ):
        function = option(function)
    return function


def named_repo(ctx: click.Context, option: click.Parameter, value: Path | None) -> Path | None:
    from_environment = os.environ.get("HORREO_REPO")
    return value or ctx.meta.get("horreo.repo") or (Path(from_environment) if from_environment else None)


def _required_repo(ctx: click.Context, option: click.Parameter, value: Path | None) -> Path:
    if (path := named_repo(ctx, option, value)) is None and not ctx.resilient_parsing:
        raise click.UsageError("Name a repository with --repo PATH or HORREO_REPO. `horreo init PATH` makes one.")
    return path or Path()


def _cores(ctx: click.Context, option: click.Parameter, value: int | None) -> int:
    from horreo.core.workers import cores

    return value or cores()


repo = click.option("--repo", type=PATH, callback=_required_repo, help="The repository. Default: $HORREO_REPO.")
as_json = click.option(
    "--json",
    "as_json",
    is_flag=True,
    callback=lambda ctx, _, value: value or bool(ctx.meta.get("horreo.json")),
    help="Print JSON Lines and nothing else.",
)
operator = click.option(
    "--operator",
    metavar="NAME",
    envvar="HORREO_OPERATOR",
    help="The person to name in the record. Default: $HORREO_OPERATOR, else the system account.",
)
jobs = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    callback=_cores,
    help="How many to work on at once. Default: the cores.",
)
cluster = click.option(
    "--cluster", metavar="ADDRESS", help="Give the work to this Dask scheduler, such as tls://head:8786."
)
clamd = click.option(
    "--clamd",
    metavar="ADDRESS",
    envvar="HORREO_CLAMD",
    help="Check for viruses through the clamd at this socket or host:port. "
    "Default: $HORREO_CLAMD, else the repository's setting, else no check.",
)
clamd_limit = click.option(
    "--clamd-limit-mb",
    type=int,
    metavar="N",
    envvar="HORREO_CLAMD_LIMIT_MB",
    help="The largest file that this clamd really scans. "
    "Default: $HORREO_CLAMD_LIMIT_MB, else the repository's setting, else 25.",
)


def duration(ctx: click.Context, option: click.Parameter, value: str) -> float:
    """A callback that gives the seconds in a length of time."""
    from horreo.core.clock import seconds

    try:
        return 0 if value == "0" else seconds(value)
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from error


def selection(function: F) -> F:
    """Which items a command works on. `selected` reads these."""
    day = click.DateTime(["%Y-%m-%d"])
    for option in (
        click.option("--all", "everything", is_flag=True, help="Every item."),
        click.option("--until", type=day, metavar="DATE", help="Items last ingested on or before this day (UTC)."),
        click.option("--since", type=day, metavar="DATE", help="Items last ingested on or after this day (UTC)."),
        click.option("--contract", metavar="CODE", help="The items of this contract."),
        click.argument("ids", metavar="[ID]...", nargs=-1),
    ):
        function = option(function)
    return function


def selected(repository: "horreo.Repository", choices: dict[str, Any]) -> list[str]:
    """Takes its options out of `choices`."""
    ids, everything, contract, *days = (
        choices.pop(name) for name in ("ids", "everything", "contract", "since", "until")
    )
    narrowed = contract is not None or any(days)
    if sum((bool(ids), everything, narrowed)) != 1:
        raise click.UsageError("Choose items with one of: ids; --contract, --since or --until; --all.")
    since, until = (day.date().isoformat() if day else "" for day in days)
    held = () if ids else repository.items(contract=contract)
    chosen = list(ids) or [item.id for item in held if since <= item.ingested[:10] <= (until or "9999")]
    if narrowed and not chosen:
        raise UsageError("No item is of that contract, or of those days. `horreo list --json` shows each item's.")
    return chosen


def s3(function: F) -> F:
    """How an s3:// address is reached."""
    for option in (
        click.option("--aws-profile", metavar="NAME", help="For S3: the AWS profile that holds the keys."),
        click.option("--region", metavar="NAME", help="For S3: the region."),
        click.option(
            "--endpoint", metavar="URL", help="For S3: the server. Default: $AWS_ENDPOINT_URL, else Amazon's."
        ),
    ):
        function = option(function)
    return function


version = click.option(
    "--version", type=click.IntRange(1, 10**9), metavar="N", help="An earlier version. Default: the newest."
)


def file_options(function: F) -> F:
    """How files are examined."""
    for option in (
        click.option("--signatures", type=PATH, metavar="FILE", help="A newer signature file for fido."),
        click.option(
            "--identifier",
            type=click.Choice(["fido", "siegfried"]),
            help="What identifies formats. Default: the repository's setting, else fido.",
        ),
        click.option("--deep", is_flag=True, help="Decode every pixel too. Slower."),
    ):
        function = option(function)
    return function


class Command(click.Command):
    """A command whose function returns its exit code, and that shows no traceback unless asked."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        debug = click.Option(["--debug"], is_flag=True, expose_value=False, callback=_remember, help=_DEBUG_HELP)
        self.params.append(debug)

    def invoke(self, ctx: click.Context) -> None:
        # Being told to stop by cron or systemd is handled as Ctrl-C is.
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            code = super().invoke(ctx)
            sys.stdout.flush()
        except click.ClickException:
            raise
        except (Exception, KeyboardInterrupt) as error:
            if ctx.meta.get("horreo.debug"):
                import traceback

                traceback.print_exc()
            code = report_error(error)
        finally:
            signal.signal(signal.SIGTERM, previous)
        ctx.exit(code or 0)


def report_error(error: BaseException) -> int:
    """Say what went wrong, and give its exit code."""
    match error:
        case HorreoError():
            complain(str(error))
            return error.exit_code
        case BrokenPipeError():  # as under `| head`; Python must not try to write again on its way out
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        case KeyboardInterrupt():
            complain("Interrupted. Nothing is left half stored; run the command again to finish.")
        case OSError():
            complain(explain(error))
        case _:
            complain(f"Unexpected {type(error).__name__}: {error}. Run again with --debug, and report what it shows.")
    return 3


def each(paths: tuple[Path, ...], work: Callable[[Path], int]) -> int:
    """Work on every path, though one of them be wrong. Gives the highest exit code."""
    worst = 0
    for path in paths:
        try:
            worst = max(worst, work(path))
        except UsageError as error:
            worst = max(worst, report_error(error))
    return worst
