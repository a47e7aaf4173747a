"""Define the options that several commands share, and turn errors into exit codes."""

import os
import signal
import sys
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

import click

import horreo
from horreo.cli.output import print_error
from horreo.core.errors import HorreoError, UsageError, explain

F = TypeVar("F", bound=Callable[..., Any])

# click's own check would turn an unreadable path into a usage error, before Horreo could explain it.
PATH = click.Path(path_type=Path, readable=False)
_DAY = click.DateTime(["%Y-%m-%d"])
_DEBUG_HELP = "Show a traceback on an error."


def _remember(ctx: click.Context, option: click.Parameter, value: object) -> None:
    if value:
        ctx.meta[f"horreo.{option.name}"] = value


def _combined(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    """Combine option decorators into one. `--help` lists the options in the order given."""
    return lambda function: reduce(lambda inner, decorator: decorator(inner), reversed(decorators), function)


# These may also come before the command's name.
shared_at_top = _combined(
    click.option("--debug", is_flag=True, expose_value=False, callback=_remember, help=_DEBUG_HELP),
    click.option("--json", is_flag=True, hidden=True, expose_value=False, callback=_remember),
    click.option("--repo", type=PATH, hidden=True, expose_value=False, callback=_remember),
)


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
    help="The person to name in recorded events. Default: $HORREO_OPERATOR, else the system account.",
)
jobs = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    callback=_cores,
    help="How many jobs to run in parallel. Default: the number of cores.",
)
cluster = click.option(
    "--cluster", metavar="ADDRESS", help="Run the work through this Dask scheduler, such as tls://head:8786."
)
clamd = click.option(
    "--clamd",
    metavar="ADDRESS",
    envvar="HORREO_CLAMD",
    help="Check for viruses through the clamd at this socket or host:port. "
    "Default: $HORREO_CLAMD, else the setting of the repository in use, else no check.",
)
clamd_limit = click.option(
    "--clamd-limit-mb",
    type=int,
    metavar="N",
    envvar="HORREO_CLAMD_LIMIT_MB",
    help="The largest file that this clamd really scans. "
    "Default: $HORREO_CLAMD_LIMIT_MB, else the setting of the repository in use, else 25.",
)
version = click.option(
    "--version", type=click.IntRange(1, 10**9), metavar="N", help="An earlier version. Default: the newest."
)
s3 = _combined(
    click.option("--endpoint", metavar="URL", help="For S3: the server. Default: $AWS_ENDPOINT_URL, else Amazon's."),
    click.option("--region", metavar="NAME", help="For S3: the region."),
    click.option("--aws-profile", metavar="NAME", help="For S3: the AWS profile that holds the keys."),
)
file_options = _combined(
    click.option("--deep", is_flag=True, help="Decode every pixel too. Slower."),
    click.option(
        "--identifier",
        type=click.Choice(["fido", "siegfried"]),
        help="The format identification tool. Default: the setting of the repository in use, else fido.",
    ),
    click.option("--signatures", type=PATH, metavar="FILE", help="A newer signature file for fido."),
)
selection = _combined(
    click.argument("ids", metavar="[ID]...", nargs=-1),
    click.option("--contract", metavar="CODE", help="The items of this contract."),
    click.option("--since", type=_DAY, metavar="DATE", help="Items last ingested on or after this day (UTC)."),
    click.option("--until", type=_DAY, metavar="DATE", help="Items last ingested on or before this day (UTC)."),
    click.option("--all", "everything", is_flag=True, help="Every item."),
)


def duration(ctx: click.Context, option: click.Parameter, value: str) -> float:
    """Convert an option's duration, such as 30m, to seconds."""
    from horreo.core.clock import seconds

    try:
        return 0 if value == "0" else seconds(value)
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from error


def selected_ids(repository: "horreo.Repository", choices: dict[str, Any]) -> list[str]:
    """Return the ids of the items that the `selection` options choose, and remove those options from `choices`."""
    ids, everything, contract = choices.pop("ids"), choices.pop("everything"), choices.pop("contract")
    days = choices.pop("since"), choices.pop("until")
    is_filtered = contract is not None or any(days)
    if sum((bool(ids), everything, is_filtered)) != 1:
        raise click.UsageError("Choose items with one of: ids; --contract, --since or --until; --all.")
    since, until = (day.date().isoformat() if day else "" for day in days)
    items = () if ids else repository.items(contract=contract)
    chosen = list(ids) or [item.id for item in items if since <= item.ingested[:10] <= (until or "9999")]
    if is_filtered and not chosen:
        raise UsageError("No item matches that contract or those dates. `horreo list --json` shows both for each item.")
    return chosen


class Command(click.Command):
    """A Command's function returns its exit code. An error shows a traceback only with --debug."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        debug = click.Option(["--debug"], is_flag=True, expose_value=False, callback=_remember, help=_DEBUG_HELP)
        self.params.append(debug)

    def invoke(self, ctx: click.Context) -> None:
        # SIGTERM from cron or systemd is handled like Ctrl-C.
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
    """Print what went wrong, and return the exit code for it."""
    match error:
        case HorreoError():
            print_error(str(error))
            return error.exit_code
        case BrokenPipeError():  # as under `| head`; Python must not flush to the closed pipe when it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        case KeyboardInterrupt():
            print_error("Interrupted. Nothing is left half stored; run the command again to finish.")
        case OSError():
            print_error(explain(error))
        case _:
            print_error(
                f"Unexpected {type(error).__name__}: {error}. Run again with --debug, and report what it shows."
            )
    return 3


def for_each_path(paths: tuple[Path, ...], work: Callable[[Path], int]) -> int:
    """Run `work` on every path, continuing after a usage error. Return the highest exit code."""
    worst = 0
    for path in paths:
        try:
            worst = max(worst, work(path))
        except UsageError as error:
            worst = max(worst, report_error(error))
    return worst
