from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import horreo
from horreo.cli import options, output
from horreo.core.safe_names import count

if TYPE_CHECKING:
    from horreo.access.search import Found, Hit

_ITEMS, _PAGES, _UNREAD = 20, 3, 10  # shown, unless asked otherwise


def _box(ctx: click.Context, option: click.Parameter, value: str | None) -> tuple[float, ...] | None:
    try:
        return None if value is None else tuple(map(float, value.replace("\u2212", "-").replace(",", " ").split()))
    except ValueError as error:
        raise click.BadParameter("give four numbers of degrees, as in -9.3,41.8,-6.7,43.8.") from error


@click.command("search", cls=options.Command)
@click.argument("words", metavar="[WORDS]...", nargs=-1)
@options.repo
@click.option("--since", metavar="DATE", help="Published in or after this YYYY, YYYY-MM or YYYY-MM-DD.")
@click.option("--until", metavar="DATE", help="Published in or before it.")
@click.option("--serial", metavar="TITLE", help="Issues of this serial.")
@click.option("--institution", metavar="CODE", help="Whose original it is.")
@click.option("--language", metavar="CODE", help="As glg, gl or Galician.")
@click.option("--place", metavar="NAME", help="Where it was published, or what it covers.")
@click.option("--contract", metavar="CODE", help="Items of this contract.")
@click.option("--rights", metavar="STATUS", help="As public-domain, in-copyright or not-evaluated.")
@click.option("--format", metavar="FORMAT", help="As tiff, image/jp2 or fmt/353; or a material, as map.")
@click.option("--bbox", metavar="W,S,E,N", callback=_box, help="Maps that touch this box, in degrees.")
@click.option("--in", "kind", type=click.Choice(["titles", "issues", "pages"]), help="Look only there.")
@click.option("--public", is_flag=True, help="Only what the public may see.")
@click.option("--order", type=click.Choice(["hits", "date"]), default="hits", help="Default: the most hits first.")
@click.option(
    "--limit", type=click.IntRange(1), metavar="N", help=f"Items to show. Default: {_ITEMS}; with --json, all."
)
@click.option("--offset", type=click.IntRange(0), metavar="N", default=0, help="Items to pass over first.")
@click.option("--pages", type=click.IntRange(1), metavar="N", help=f"Of each. Default: {_PAGES}; with --json, all.")
@click.option("--update", is_flag=True, help="Only bring the index up to date, as from cron.")
@options.as_json
def command(words: tuple[str, ...], repo: Path, update: bool, as_json: bool, **choices: Any) -> int:
    """Find words in descriptions, headings and the text of pages.

    All the words must be on one page, or in the description. Accents and case do not count. Write a phrase in "quotes",
    the beginning of a word as emigra*, and a word to do without as -word; the shell needs quotes around those too.
    Exits 1 if the text of some item could not be read, and names it.

    \b
    Examples:
      horreo search --repo archive feira gando
      horreo search --repo archive '"porto de Vigo" -sardiña' --since 1900 --until 1910-06
      horreo search --repo archive --format map --bbox -9.3,41.8,-6.7,43.8
    """
    repository, typed = horreo.Repository(repo), " ".join(words)
    if update:
        if words or any(value for name, value in choices.items() if name != "order"):
            raise click.UsageError("--update searches for nothing. Leave it out: a search updates the index too.")
        return _update(repository, as_json)
    if not as_json:
        choices |= {"limit": choices["limit"] or _ITEMS, "pages": choices["pages"] or _PAGES}
    with output.progress("Indexing") as progress:
        results = repository.search(typed, progress=progress, **choices)
    for found in results.items:
        (_emit if as_json else _show)(found)
    if not as_json:
        _sum_up(results, choices["offset"], bool(typed.strip()))
    return _name_unread(repository, results.unread)


def _update(repository: "horreo.Repository", as_json: bool) -> int:
    with output.progress("Indexing") as progress:
        unread = repository.update_search(progress=progress)
    if as_json:
        output.emit({"unread": unread})
    elif not unread:
        output.say("The search index is up to date.")
    return _name_unread(repository, unread)


def _emit(found: "Found") -> None:
    item = {name: value for name, value in vars(found).items() if name != "hits"}
    # A list without words has no hits, and each item stands for itself.
    plain: dict[str, object] = {"page": None, "label": None, "snippet": found.title or found.id, "marks": ()}
    plain |= dict.fromkeys(("heading", "file", "file_page"))
    for hit in list(map(vars, found.hits)) or [plain]:
        output.emit({"id": found.id} | hit | item)


def _show(found: "Found") -> None:
    if found.id is None:
        output.say(f"{found.title}  (serial, {count(found.issues, 'issue')})", bold=True)
    else:
        output.say("  ".join(filter(None, (found.id, found.issued, found.title))), bold=bool(found.hits))
    for hit in found.hits:
        output.paragraph(f"{_where(hit)}: {_marked(hit)}", "  ")
    if more := found.pages_hit - sum(_where(hit) != "description" for hit in found.hits):
        output.say(f"  and {count(more, 'more page')}")
    if found.hits:
        output.say()


def _where(hit: "Hit") -> str:
    if hit.file:
        return hit.file + f", page {hit.file_page}" * bool(hit.file_page)
    if hit.page:
        return f"page {hit.page}" + ", heading" * bool(hit.heading)
    return "description" if hit.heading is None else "contents"


def _marked(hit: "Hit") -> str:
    """Brackets, since they outlast a pipe or a log."""
    text = hit.snippet
    for start, end in reversed(hit.marks):
        text = f"{text[:start]}[{text[start:end]}]{text[end:]}"
    return text


def _sum_up(results: "horreo.Results", offset: int, has_words: bool) -> None:
    end = offset + len(results.items)
    if not results.total:
        output.say("Nothing found." + " Try fewer words, or the beginning of one, as in emigra*." * has_words)
    elif len(results.items) == results.total:
        output.say(f"{count(results.total, 'result')}.")
    elif results.items:
        more = f" --offset {end} shows the next." * (end < results.total)
        output.say(f"Results {offset + 1:,} to {end:,} of {results.total:,}.{more}")
    else:
        output.say(f"{count(results.total, 'result')}, and --offset {offset} is past the last.")


def _name_unread(repository: "horreo.Repository", unread: list[str]) -> int:
    """Name the items whose text is not all searched, and return the exit code. A faulty PDF is no damage."""
    from horreo.access.search.open_index import with_faulty_pdf
    from horreo.storage.repository_folder import open_store

    if unread:
        names = ", ".join(unread[:_UNREAD]) + f" and {len(unread) - _UNREAD:,} more" * (len(unread) > _UNREAD)
        output.complain(
            f"The text of {count(len(unread), 'item')} could not all be read, so hits may be missing: {names}. "
            "`horreo audit --repair ID` finds damage; if there is none, a PDF may be faulty or need a password. "
            "`horreo search --update --json` tries again and lists all."
        )
    return int(bool(unread and set(unread) - with_faulty_pdf(open_store(repository.path))))
