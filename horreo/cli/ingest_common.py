"""What `check`, `ingest`, `watch` and `deliveries` share: options, the summary of a delivery, and its reports."""

from collections.abc import Callable, Iterable
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import click

import horreo
from horreo.cli import options, output
from horreo.core.errors import HorreoError, UnfinishedError
from horreo.core.translate import ENGLISH, languages

if TYPE_CHECKING:
    from horreo import Delivery
    from horreo.core.progress import Progress

_MOST_ITEMS = 20
_COLOURS = {"accepted": "green", "partial": "yellow", "rejected": "red"}

report = click.option(
    "--report",
    "reports",
    type=options.PATH,
    metavar="FILE",
    multiple=True,
    help="Write a report for the supplier: .html or .csv. Give it twice for both.",
)
lang = click.option(
    "--lang",
    type=click.Choice(languages(), case_sensitive=False),
    default=ENGLISH,
    help="The language of the summary, the findings and the report. Default: en.",
)


def _waivers(ctx: click.Context, option: click.Parameter, codes: tuple[str, ...]) -> dict[str, str]:
    reasons = ctx.meta.get("horreo.reasons", ())
    if len(reasons) != len(codes) and not (codes and len(reasons) == 1):
        raise click.UsageError("--waive CODE and --reason TEXT go together: one reason for all, or one for each code.")
    return dict(zip(codes, cycle(reasons), strict=False))


def bag_options(function: options.F) -> options.F:
    bags = click.argument("bags", metavar="BAG...", nargs=-1, required=True, type=options.PATH)
    return bags(judging_options(report(function)))


def storing_options(function: options.F) -> options.F:
    for option in (
        click.option("--contract", metavar="CODE", help="The contract's code. Default: the contract folder's name."),
        click.option("--new-version", is_flag=True, help="Store other content under a known id as its next version."),
    ):
        function = option(function)
    return function


def judging_options(function: options.F) -> options.F:
    for option in reversed(
        (
            click.option(
                "--profile",
                metavar="NAME|FILE",
                help="generic, mdg, mdc or a TOML file. Default: mdg if the payload has its shape, else generic.",
            ),
            click.option("--partial", is_flag=True, help="Accept the sound items of a delivery that has errors."),
            click.option(
                "--rights",
                type=click.Choice(["public-domain", "in-copyright", "not-evaluated"]),
                help="The rights of items whose METS states none.",
            ),
            click.option("--rights-holder", metavar="NAME", help="Who holds those rights."),
            click.option(
                "--waive",
                metavar="CODE",
                multiple=True,
                callback=_waivers,
                help="Let in the errors of this code, and record that you did. Needs --reason.",
            ),
            click.option(
                "--reason",
                metavar="TEXT",
                multiple=True,
                is_eager=True,
                expose_value=False,
                callback=lambda ctx, _, value: ctx.meta.update({"horreo.reasons": value}),
                help="Why: one for all of --waive, or one for each.",
            ),
            options.file_options,
            options.clamd,
            options.clamd_limit,
            lang,
            options.operator,
            options.jobs,
            options.as_json,
        )
    ):
        function = option(function)
    return function


def run(
    bags: tuple[Path, ...],
    work: Callable[[Path, "Progress | None"], "Delivery"],
    as_json: bool,
    reports: tuple[Path, ...],
    lang: str,
) -> int:
    from dataclasses import replace

    from horreo.report.write import require_writable

    require_writable(reports, bags)
    done: list[Delivery] = []
    said: set[str] = set()

    def one(bag: Path) -> int:
        with output.progress(bag.name, not as_json) as progress:
            delivery = work(bag, progress)
        if reports:
            done.append(delivery)
        # A missing schema is news once a run, not once a bag.
        delivery = replace(delivery, findings=tuple(found for found in delivery.findings if found.code not in said))
        said.update(found.code for found in delivery.findings if found.code == "schema.unchecked")
        show(delivery, as_json, lang)
        if len(bags) > 1 and not as_json:
            output.say()
        return int(delivery.outcome != "accepted")

    try:
        code = options.each(bags, one)
    except Exception:  # the bags that were judged before it still get their report
        write_reports(done, reports, lang, quiet=True)
        raise
    failure = write_reports(done, reports, lang, quiet=as_json)
    return code or failure  # a refusal is still exit 1


def write_reports(deliveries: "list[Delivery]", paths: tuple[Path, ...], lang: str, quiet: bool) -> int:
    """Gives the exit code. One that cannot be written does not stop the next."""
    code, written = 0, []
    for path in paths if deliveries else ():
        try:
            horreo.write_report(deliveries, path, lang=lang)
            written.append(path)
        except HorreoError as error:
            output.complain(f"{error} The outcome stands as it was given.")
            code = UnfinishedError.exit_code
    if not quiet:
        name_reports(written, lang)
    return code


def name_reports(paths: Iterable[Path], lang: str) -> None:
    from horreo.core.phrases import phrase
    from horreo.core.translate import language

    for path in paths:
        output.say(language(lang).say(phrase("Report: {path}", path=path)))


def show(delivery: "Delivery", as_json: bool, lang: str, **more: object) -> None:
    """`more` are further fields for the JSON."""
    from dataclasses import asdict, replace

    from horreo.core.translate import language

    if as_json:
        findings = [vars(found) | {"message": language(lang).say(found.message)} for found in delivery.findings]
        output.emit(asdict(replace(delivery, findings=())) | {"findings": findings} | more)
    else:
        summarise(delivery, delivery.command == "ingest", lang)


def summarise(delivery: "Delivery", storing: bool, lang: str = "en") -> None:
    from horreo.core.phrases import files_count, phrase, size_phrase
    from horreo.core.translate import language
    from horreo.report import summary

    tell = language(lang).say
    output.say(tell(summary.heading(delivery)), bold=True)
    shown = delivery.items if len(delivery.items) <= _MOST_ITEMS else [item for item in delivery.items if item.errors]
    rows = ((item.id, files_count(item.files), size_phrase(item.size), summary.state(item, storing)) for item in shown)
    output.table(([*map(tell, row)] for row in rows), right=(1, 2), indent="  ")
    output.findings(delivery.findings, lang=lang)
    output.say()
    for waiver in delivery.waivers:
        output.paragraph(tell(phrase("Waived {code}: {reason}", code=waiver.code, reason=waiver.reason)))
    output.paragraph(tell(summary.verdict(delivery, storing)), colour=_COLOURS[delivery.outcome], bold=True)
