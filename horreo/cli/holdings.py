"""`horreo holdings` shows a serial's issues and gaps."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import count

if TYPE_CHECKING:
    from horreo.access.holdings import Frequency, Gap, Issue

_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MAX_LINES = 20  # lines of a list, without --all


@click.command("holdings", cls=options.Command)
@click.argument("title", metavar="[TITLE]...", nargs=-1)
@options.repo
@click.option("--year", type=click.IntRange(1, 9999), metavar="YYYY", help="List this year's issues.")
@click.option("--all", "everything", is_flag=True, help=f"Show whole lists, not only the first {_MAX_LINES} lines.")
@click.option("--public", is_flag=True, help="Only what the public may discover.")
@options.as_json
def command(
    title: tuple[str, ...], repo: Path, year: int | None, everything: bool, public: bool, as_json: bool
) -> None:
    """Show a serial's issues, and those that seem to be missing.

    TITLE may be part of the title, its control number or its code in item ids. Without TITLE, list all the serials.

    \b
    Examples:
      horreo holdings --repo archive
      horreo holdings --repo archive "A Voz do Hórreo" --year 1908
    """
    from dataclasses import asdict

    repository = horreo.Repository(repo)
    if not title:
        if year:
            raise click.UsageError("--year needs a TITLE. `horreo holdings` alone lists them.")
        return _list(repository.serials(public=public), as_json)
    holdings = repository.holdings(" ".join(title), public=public)
    if year:
        return _year(holdings, year, as_json)
    return output.emit(asdict(holdings)) if as_json else _show(holdings, None if everything else _MAX_LINES)


def _span(first: str | None, last: str | None) -> str:
    return (first or "undated") if first == last else f"{first} to {last}"


def _list(serials: list["horreo.Serial"], as_json: bool) -> None:
    if as_json:
        for serial in serials:
            output.emit(vars(serial))
    elif serials:
        rows = [(s.title, f"{s.issues:,}", _span(s.first, s.last), ", ".join(s.institutions) or "-") for s in serials]
        output.table(rows, ("Serial", "Items", "Dates", "Institutions"), right=(1,))
    else:
        output.echo("No serials. An item is an issue if its record names a host title, or it has a Galician issue id.")


def _year(holdings: "horreo.Holdings", year: int, as_json: bool) -> None:
    issues, serial = holdings.years.get(year, []), holdings.serial
    if as_json:
        for issue in issues:
            output.emit(vars(issue))
    elif issues:
        rows = [[cell or "-" for cell in (_date(i), i.numbering, i.edition, i.institution, i.id)] for i in issues]
        output.table(rows, ("Date", "Number", "Edition", "Institution", "Item"))
    else:
        output.echo(f"No issue of {year}. {serial.title}: {_span(serial.first, serial.last)}.")


def _date(issue: "Issue") -> str | None:
    return f"{issue.date} (approximate)" if issue.approximate else issue.date


def _show(holdings: "horreo.Holdings", limit: int | None) -> None:
    serial = holdings.serial
    copies = f" in {count(serial.issues, 'item')}" if serial.issues != holdings.together else ""
    extent = f"{count(holdings.together, 'issue')}{copies}, {_span(serial.first, serial.last)}"
    output.echo(f"{serial.title}: {extent}", bold=True)
    if (total := len(holdings.records)) > 1:
        records = ", ".join(holdings.records[:5]) + (", …" if total > 5 else "")
        output.paragraph(f"Its issues name {total:,} title records ({records}), so serials may share this title.")
    if approximate := sum(issue.approximate for issues in holdings.years.values() for issue in issues):
        verb = "has an approximate date" if approximate == 1 else "have approximate dates"
        output.paragraph(f"{count(approximate, 'issue')} {verb}; --year shows which.")
    _section("Frequency, as observed", list(map(_frequency, holdings.frequencies)), limit, "Too few dates to tell.")
    output.echo()
    years = [(str(year), issues) for year, issues in holdings.years.items()] + [("undated", holdings.undated)]
    rows = [(year, f"{len(issues):,}", *_extent(issues)) for year, issues in years if issues]
    output.table(rows, ("Year", "Items", "First", "Last", "Institutions"), right=(1,))
    editions = [
        f"{day}  {', '.join(dict.fromkeys(issue.edition or '(not named)' for issue in issues))}"
        for day, issues in holdings.editions.items()
    ]
    _section("Days with several editions", editions, limit)
    missing = f": {count(sum(gap.missing for gap in holdings.gaps), 'issue')}" if holdings.gaps else ""
    _section(f"Likely gaps{missing}", list(map(_gap, holdings.gaps)), limit, "None seen.")
    if len(shares := holdings.shares) > 1:
        output.echo()
        table = [(s.institution or "-", f"{s.issues:,}", f"{s.only:,}", _span(s.first, s.last)) for s in shares]
        together = ("Together", f"{holdings.together:,}", "", _span(serial.first, serial.last))
        output.table([*table, together], ("Virtual copy", "Issues", "Only there", "Dates"), right=(1, 2))


def _extent(issues: list["Issue"]) -> tuple[str, str, str]:
    institutions = ", ".join(sorted({issue.institution for issue in issues if issue.institution}))
    return issues[0].date or "-", issues[-1].date or "-", institutions or "-"


def _section(heading: str, lines: list[str], limit: int | None, otherwise: str = "") -> None:
    if lines or otherwise:
        output.echo()
        output.echo(heading, bold=True)
        for line in lines[:limit] or [otherwise]:
            output.echo(f"  {line}")
        if more := len(lines) - len(lines[:limit]):
            output.echo(f"  ... and {more:,} more; --all lists them.")


def _frequency(frequency: "Frequency") -> str:
    days = f", on {', '.join(_DAYS[day] for day in frequency.weekdays)}" if frequency.weekdays else ""
    if frequency.name == "daily":
        rest = [name for day, name in enumerate(_DAYS) if day not in frequency.weekdays]
        days = f", except {', '.join(rest)}" if rest else ""
    return f"{_span(frequency.first, frequency.last)}  {frequency.name}{days}"


def _gap(gap: "Gap") -> str:
    when = _span(gap.dates[0], gap.dates[-1]) if gap.dates else f"between {gap.after} and {gap.before}"
    numbers = f", no. {_span(*map(str, gap.numbers))}" if gap.numbers else ""
    return f"{when}  {count(gap.missing, 'issue')}{numbers}"
