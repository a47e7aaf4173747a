"""`horreo search` finds words in descriptions and page text."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import count

if TYPE_CHECKING:
    from horreo.access.search import Found, Hit

_ITEMS, _PAGES, _UNREAD = 20, 3, 10  # how many of each are shown by default


def _box(ctx: click.Context, option: click.Parameter, value: str | None) -> tuple[float, ...] | None:
    try:
        return None if value is None else tuple(map(float, value.replace("\u2212", "-").replace(",", " ").split()))
    except ValueError as error:
        raise click.BadParameter("give four numbers of degrees, as in -9.3,41.8,-6.7,43.8.") from error


@click.command("search", cls=options.Command)
@click.argument("words", metavar="[WORDS]...", nargs=-1)
@options.repo
@click.option("--since", metavar="DATE", help="Published in or after this YYYY, YYYY-MM or YYYY-MM-DD.")
@click.option("--until", metavar="DATE", help="Published in or before this date.")
@click.option("--serial", metavar="TITLE", help="Issues of this serial.")
@click.option("--institution", metavar="CODE", help="Items whose original this institution holds.")
@click.option("--language", metavar="CODE", help="Items in this language, such as glg, gl or Galician.")
@click.option("--place", metavar="NAME", help="Items published in this place, or about it.")
@click.option("--contract", metavar="CODE", help="Items of this contract.")
@click.option("--rights", metavar="STATUS", help="A rights status: public-domain, in-copyright, not-evaluated, etc.")
@click.option("--format", metavar="FORMAT", help="A file format (tiff, image/jp2, fmt/353) or a material (map).")
@click.option("--bbox", metavar="W,S,E,N", callback=_box, help="Maps that touch this box, in degrees.")
@click.option("--in", "kind", type=click.Choice(["titles", "issues", "pages"]), help="Return only this kind of result.")
@click.option("--public", is_flag=True, help="Only what the public may see.")
@click.option("--order", type=click.Choice(["hits", "date"]), default="hits", help="Default: the most hits first.")
@click.option(
    "--limit", type=click.IntRange(1), metavar="N", help=f"Items to show. Default: {_ITEMS}; with --json, all."
)
@click.option("--offset", type=click.IntRange(0), metavar="N", default=0, help="Items to skip first.")
@click.option(
    "--pages", type=click.IntRange(1), metavar="N", help=f"Pages to show per item. Default: {_PAGES}; with --json, all."
)
@click.option("--update", is_flag=True, help="Update the index without searching, for example from cron.")
@options.as_json
def command(words: tuple[str, ...], repo: Path, update: bool, as_json: bool, **choices: Any) -> int:
    """Find words in descriptions, headings and the text of pages.

    All the words must be on one page, or in the description. Accents and case are ignored. Write a phrase in "quotes",
    a prefix as emigra*, and a word to exclude as -word. Quote these for the shell too. If an item's text cannot be
    read, the item is named, and the exit code is 1 unless the cause is a faulty PDF.

    \b
    Examples:
      horreo search --repo archive feira gando
      horreo search --repo archive '"porto de Vigo" -sardiña' --since 1900 --until 1910-06
      horreo search --repo archive --format map --bbox -9.3,41.8,-6.7,43.8
    """
    repository, typed = horreo.Repository(repo), " ".join(words)
    if update:
        if words or any(value for name, value in choices.items() if name != "order"):
            raise click.UsageError("--update takes no words or filters. Leave it out: a search updates the index too.")
        return _update(repository, as_json)
    if not as_json:
        choices |= {"limit": choices["limit"] or _ITEMS, "pages": choices["pages"] or _PAGES}
    with output.progress("Indexing") as progress:
        results = repository.search(typed, progress=progress, **choices)
    for found in results.items:
        (_emit if as_json else _show)(found)
    if not as_json:
        _print_summary(results, choices["offset"], has_words=bool(typed.strip()))
    return _report_unread(repository, results.unread)


def _update(repository: "horreo.Repository", as_json: bool) -> int:
    with output.progress("Indexing") as progress:
        unread = repository.update_search(progress=progress)
    if as_json:
        output.emit({"unread": unread})
    elif not unread:
        output.echo("The search index is up to date.")
    return _report_unread(repository, unread)


def _emit(found: "Found") -> None:
    item = {name: value for name, value in vars(found).items() if name != "hits"}
    # A listing without words has no hits, so each item gets one line with its title as the snippet.
    plain: dict[str, object] = {"page": None, "label": None, "snippet": found.title or found.id, "marks": ()}
    plain |= dict.fromkeys(("heading", "file", "file_page"))
    for hit in list(map(vars, found.hits)) or [plain]:
        output.emit({"id": found.id} | hit | item)


def _show(found: "Found") -> None:
    if found.id is None:
        output.echo(f"{found.title}  (serial, {count(found.issues, 'issue')})", bold=True)
    else:
        output.echo("  ".join(filter(None, (found.id, found.issued, found.title))), bold=bool(found.hits))
    for hit in found.hits:
        output.paragraph(f"{_where(hit)}: {_marked(hit)}", "  ")
    if more := found.pages_hit - sum(_where(hit) != "description" for hit in found.hits):
        output.echo(f"  and {count(more, 'more page')}")
    if found.hits:
        output.echo()


def _where(hit: "Hit") -> str:
    if hit.file:
        return f"{hit.file}, page {hit.file_page}" if hit.file_page else hit.file
    if hit.page:
        return f"page {hit.page}, heading" if hit.heading else f"page {hit.page}"
    return "description" if hit.heading is None else "contents"


def _marked(hit: "Hit") -> str:
    """Return the snippet with its matches in brackets, which survive a pipe or a log file as colour would not."""
    text = hit.snippet
    for start, end in reversed(hit.marks):
        text = f"{text[:start]}[{text[start:end]}]{text[end:]}"
    return text


def _print_summary(results: "horreo.Results", offset: int, has_words: bool) -> None:
    end = offset + len(results.items)
    if not results.total:
        advice = " Try fewer words, or the beginning of one, as in emigra*." if has_words else ""
        output.echo(f"Nothing found.{advice}")
    elif len(results.items) == results.total:
        output.echo(f"{count(results.total, 'result')}.")
    elif results.items:
        more = f" --offset {end} shows the next." if end < results.total else ""
        output.echo(f"Results {offset + 1:,} to {end:,} of {results.total:,}.{more}")
    else:
        output.echo(f"{count(results.total, 'result')}, and --offset {offset} is past the last.")


def _report_unread(repository: "horreo.Repository", unread: list[str]) -> int:
    """Report the items whose text could not all be read, and return the exit code: 0 if only PDFs are at fault."""
    from horreo.access.search.open_index import with_faulty_pdf
    from horreo.storage.repository_folder import open_store

    if unread:
        names = ", ".join(unread[:_UNREAD]) + (f" and {len(unread) - _UNREAD:,} more" if unread[_UNREAD:] else "")
        output.print_error(
            f"The text of {count(len(unread), 'item')} could not all be read, so hits may be missing: {names}. "
            "`horreo audit --repair ID` finds damage; if there is none, a PDF may be faulty or need a password. "
            "`horreo search --update --json` tries again and lists all."
        )
    return int(bool(unread and set(unread) - with_faulty_pdf(open_store(repository.path))))
