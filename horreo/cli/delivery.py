"""What `check` and `ingest` share: their options, and the summary of a delivery."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from horreo.cli import options, output
from horreo.core.names import count, size_text

if TYPE_CHECKING:
    from horreo.api import Delivery
    from horreo.core.progress import Progress

_MOST_ITEMS = 20
_COLOURS = {"accepted": "green", "partial": "yellow", "rejected": "red"}


def bag_options(function: options.F) -> options.F:
    for option in reversed(
        (
            click.argument("bags", metavar="BAG...", nargs=-1, required=True, type=options.PATH),
            click.option(
                "--profile",
                metavar="NAME|FILE",
                help="generic, mdg or a TOML file. Default: mdg if the payload has that shape, else generic.",
            ),
            click.option("--partial", is_flag=True, help="Accept the sound items of a delivery that has errors."),
            click.option(
                "--rights",
                type=click.Choice(["public-domain", "in-copyright", "not-evaluated"]),
                help="The rights of items whose METS states none.",
            ),
            click.option("--rights-holder", metavar="NAME", help="Who holds those rights."),
            options.methods,
            options.jobs,
            options.as_json,
        )
    ):
        function = option(function)
    return function


def run(
    bags: tuple[Path, ...], work: Callable[[Path, "Progress | None"], "Delivery"], storing: bool, as_json: bool
) -> int:
    from dataclasses import asdict, replace

    said: set[str] = set()

    def one(bag: Path) -> int:
        with output.progress(bag.name, not as_json) as progress:
            delivery = work(bag, progress)
        # A missing schema is news once a run, not once a bag.
        delivery = replace(delivery, findings=tuple(found for found in delivery.findings if found.code not in said))
        said.update(found.code for found in delivery.findings if found.code == "schema.unchecked")
        if as_json:
            output.emit(asdict(delivery))
        else:
            summarise(delivery, storing)
            if len(bags) > 1:
                output.say()
        return int(delivery.outcome != "accepted")

    return options.each(bags, one)


def summarise(delivery: "Delivery", storing: bool) -> None:
    files, size = sum(item.files for item in delivery.items), sum(item.size for item in delivery.items)
    output.say(f"{delivery.bag}: {count(len(delivery.items), 'item')}, {count(files, 'file')}, {size_text(size)}, "
               f"profile {delivery.profile}", bold=True)  # fmt: skip
    faulty = [item for item in delivery.items if item.errors]
    shown = delivery.items if len(delivery.items) <= _MOST_ITEMS else faulty
    rows = []
    for item in shown:
        state = {"accepted": f"stored as version {item.version}" if storing else "sound", "unchanged": "unchanged"}
        refusal = f"rejected, {count(item.errors, 'error')}" if item.errors else "rejected with its delivery"
        rows.append((item.id, count(item.files, "file"), size_text(item.size), state.get(item.outcome, refusal)))
    output.table(rows, right=(1, 2), indent="  ")
    output.findings(delivery.findings)
    output.say()
    output.paragraph(_verdict(delivery, storing), colour=_COLOURS[delivery.outcome], bold=True)


def _verdict(delivery: "Delivery", storing: bool) -> str:
    from horreo.ingest.outcome import is_trusted

    accepted, rejected, unchanged = (
        sum(item.outcome == outcome for item in delivery.items) for outcome in ("accepted", "rejected", "unchanged")
    )
    errors, warnings = (sum(found.severity == level for found in delivery.findings) for level in ("error", "warning"))
    tally = f"{count(errors, 'error')}, {count(warnings, 'warning')}."
    if delivery.outcome == "rejected":
        sound = sum(not item.errors and item.outcome != "unchanged" for item in delivery.items)
        hint = (
            f" --partial would accept the {count(sound, 'sound item')}."
            if sound and is_trusted(delivery.findings)
            else ""
        )
        return f"Rejected: {tally}{' Nothing was stored.' if storing else ''}{hint}"
    if delivery.outcome == "accepted" and unchanged and not accepted:
        kept = "The bag's own files are new, and were kept." if delivery.record else "Nothing was changed."
        return f"Unchanged: {count(unchanged, 'item')} already stored. {kept}"
    parts = [f"{count(accepted, 'item')} {'stored' if storing else 'sound'}"]
    parts += [f"{number:,} {word}" for number, word in ((unchanged, "unchanged"), (rejected, "rejected")) if number]
    verdict = "Accepted" if delivery.outcome == "accepted" else "Partly accepted"
    return f"{verdict}: {', '.join(parts)}; {tally}{'' if storing else ' This was a check: nothing was stored.'}"
