"""The commands `check`, `ingest`, `watch` and `deliveries` share these options, summaries and reports."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import click

import horreo
from horreo.cli import options, output
from horreo.core.errors import HorreoError, UnfinishedError
from horreo.core.translatable import files_count, phrase, size_phrase
from horreo.core.translate import ENGLISH, language, languages

if TYPE_CHECKING:
    from horreo import Delivery

_MAX_LISTED_ITEMS = 20  # in a larger delivery, only the items with errors are listed
_COLOURS = {"accepted": "green", "partial": "yellow", "rejected": "red"}

report_option = click.option(
    "--report",
    "reports",
    type=options.PATH,
    metavar="FILE",
    multiple=True,
    help="Write a report for the supplier: .html or .csv. Give it twice for both.",
)
lang_option = click.option(
    "--lang",
    type=click.Choice(languages(), case_sensitive=False),
    default=ENGLISH,
    help="The language of the summary, the findings and the report. Default: en.",
)


def _pair_reasons(ctx: click.Context, option: click.Parameter, codes: tuple[str, ...]) -> dict[str, str]:
    reasons = ctx.meta.get("horreo.reasons", ())
    if len(reasons) != len(codes) and not (codes and len(reasons) == 1):
        raise click.UsageError("--waive CODE and --reason TEXT go together: one reason for all, or one for each code.")
    return dict(zip(codes, cycle(reasons), strict=False))


def bag_options(function: options.F) -> options.F:
    bags = click.argument("bags", metavar="BAG...", nargs=-1, required=True, type=options.PATH)
    return bags(check_options(report_option(function)))


def storing_options(function: options.F) -> options.F:
    contract = click.option(
        "--contract", metavar="CODE", help="The contract's code. Default: the one that the delivery states."
    )
    new_version = click.option("--new-version", is_flag=True, help="Store a changed item as its next version.")
    return new_version(contract(function))


def check_options(function: options.F) -> options.F:
    """Add the options that say how a bag is validated, and how the result is printed."""
    decorators = (
        click.option(
            "--profile",
            metavar="NAME|FILE",
            help="generic, mdg, mets, records, folders, mdc or a TOML file. Default: chosen from the bag's layout.",
        ),
        click.option("--partial", is_flag=True, help="Accept the valid items of a delivery that has errors."),
        click.option(
            "--rights",
            type=click.Choice(["public-domain", "in-copyright", "not-evaluated"]),
            help="The rights of items for which the delivery states none.",
        ),
        click.option("--rights-holder", metavar="NAME", help="Who holds those rights."),
        click.option(
            "--waive",
            metavar="CODE",
            multiple=True,
            callback=_pair_reasons,
            help="Accept the errors of this finding code, and record the waiver. Needs --reason.",
        ),
        click.option(
            "--reason",
            metavar="TEXT",
            multiple=True,
            is_eager=True,
            expose_value=False,
            callback=lambda ctx, _, value: ctx.meta.update({"horreo.reasons": value}),
            help="The reason for --waive. Give one for all the codes, or one for each.",
        ),
        options.file_options,
        options.clamd,
        options.clamd_limit,
        lang_option,
        options.operator,
        options.jobs,
        options.as_json,
    )
    for decorator in reversed(decorators):
        function = decorator(function)
    return function


def run_bags(
    bags: tuple[Path, ...], work: Callable[..., "Delivery"], *, as_json: bool, reports: tuple[Path, ...], lang: str
) -> int:
    """Call `work(bag, progress=...)` on each bag, print the outcomes, write the reports and return the exit code."""
    from horreo.report.write import require_writable

    require_writable(reports, bags)
    done: list[Delivery] = []
    shown: set[str] = set()

    def run_one(bag: Path) -> int:
        with output.progress(bag.name, not as_json) as progress:
            delivery = work(bag, progress=progress)
        if reports:
            done.append(delivery)
        # Missing schemas are reported once for the command, not for each bag.
        delivery = replace(delivery, findings=tuple(found for found in delivery.findings if found.code not in shown))
        shown.update(found.code for found in delivery.findings if found.code == "schema.unchecked")
        print_delivery(delivery, as_json, lang)
        if len(bags) > 1 and not as_json:
            output.echo()
        return 0 if delivery.outcome == "accepted" else 1

    try:
        code = options.for_each_path(bags, run_one)
    except Exception:  # the bags that were finished still get their report
        write_reports(done, reports, lang, quiet=True)
        raise
    report_code = write_reports(done, reports, lang, quiet=as_json)
    return code or report_code  # a rejection exits 1 even if its report failed


def write_reports(deliveries: "Sequence[Delivery]", paths: tuple[Path, ...], lang: str, *, quiet: bool) -> int:
    """Write each report, going on after a failure, and return the exit code."""
    code, written = 0, []
    for path in paths if deliveries else ():
        try:
            horreo.write_report(deliveries, path, lang=lang)
            written.append(path)
        except HorreoError as error:
            output.print_error(f"{error} The delivery's outcome is not affected.")
            code = UnfinishedError.exit_code
    if not quiet:
        print_report_paths(written, lang)
    return code


def print_report_paths(paths: Iterable[Path], lang: str) -> None:
    for path in paths:
        output.echo(language(lang).translate(phrase("Report: {path}", path=path)))


def print_delivery(delivery: "Delivery", as_json: bool, lang: str, **extra_fields: object) -> None:
    """Print a delivery as a summary, or as JSON with any extra fields."""
    if as_json:
        findings = [vars(found) | {"message": language(lang).translate(found.message)} for found in delivery.findings]
        output.emit(asdict(replace(delivery, findings=())) | {"findings": findings} | extra_fields)
    else:
        print_summary(delivery, storing=delivery.command == "ingest", lang=lang)


def print_summary(delivery: "Delivery", *, storing: bool, lang: str = ENGLISH) -> None:
    from horreo.report import summary

    translate = language(lang).translate
    output.echo(translate(summary.heading(delivery)), bold=True)
    items = [item for item in delivery.items if item.errors or len(delivery.items) <= _MAX_LISTED_ITEMS]
    rows = (
        (item.id, files_count(item.files), size_phrase(item.size), summary.item_status(item, storing)) for item in items
    )
    output.table(([*map(translate, row)] for row in rows), right=(1, 2), indent="  ")
    output.findings(delivery.findings, lang=lang)
    output.echo()
    for waiver in delivery.waivers:
        output.paragraph(translate(phrase("Waived {code}: {reason}", code=waiver.code, reason=waiver.reason)))
    output.paragraph(translate(summary.verdict(delivery, storing)), colour=_COLOURS[delivery.outcome], bold=True)
