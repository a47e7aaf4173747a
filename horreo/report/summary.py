"""A delivery in a few phrases, for the terminal and the reports alike."""

from horreo.core.phrases import Phrase, files_count, items_count, joined, phrase, plural, size_phrase
from horreo.ingest.outcome import Delivery, ItemOutcome, is_trusted
from horreo.storage.deliveries import DeliverySummary


def number(n: int | None) -> str:
    return "-" if n is None else phrase("{n:,}", n=n)


def moment(time: str | None) -> str:
    return f"{time[:10]} {time[11:16]} UTC" if time else "-"


def errors_count(n: int) -> Phrase:
    return plural("{n:,} error", "{n:,} errors", n)


def warnings_count(n: int) -> Phrase:
    return plural("{n:,} warning", "{n:,} warnings", n)


def outcome_name(outcome: str) -> Phrase:
    names = {"accepted": phrase("Accepted"), "partial": phrase("Partly accepted"), "rejected": phrase("Rejected")}
    return names[outcome]


def extent(delivery: Delivery) -> Phrase:
    files, size = sum(item.files for item in delivery.items), sum(item.size for item in delivery.items)
    return joined([items_count(len(delivery.items)), files_count(files), size_phrase(size)])


def heading(delivery: Delivery) -> Phrase:
    return phrase("{bag}: {extent}, profile {name}", bag=delivery.bag, extent=extent(delivery), name=delivery.profile)


def origin(delivery: Delivery) -> Phrase:
    return phrase("Delivery {id}, {time}, by {who}", id=delivery.id, time=moment(delivery.time), who=delivery.operator)


def state(item: ItemOutcome, storing: bool) -> Phrase:
    if item.outcome == "unchanged":
        return phrase("unchanged")
    if item.outcome == "accepted":
        return phrase("stored as version {version}", version=item.version) if storing else phrase("sound")
    if item.errors:
        return phrase("rejected, {errors}", errors=errors_count(item.errors))
    return phrase("rejected with its delivery")


def supplier_status(item: ItemOutcome, storing: bool, trusted: bool) -> Phrase:
    """As `state`, but for the supplier, who must not redo a sound item because its delivery was refused."""
    if item.errors:
        return phrase("to redo")
    if item.outcome != "rejected":
        return state(item, storing)
    return (
        phrase("sound, held back with its delivery") if trusted else phrase("no errors of its own; the bag is faulty")
    )


def verdict(delivery: Delivery, storing: bool) -> Phrase:
    accepted, rejected, unchanged = (
        sum(item.outcome == outcome for item in delivery.items) for outcome in ("accepted", "rejected", "unchanged")
    )
    tally = joined([errors_count(delivery.count("error")), warnings_count(delivery.count("warning"))])
    if delivery.outcome == "rejected":
        return _refusal(delivery, tally, storing)
    if delivery.outcome == "accepted" and unchanged and not accepted:
        held = plural("Unchanged: {n:,} item already stored.", "Unchanged: {n:,} items already stored.", unchanged)
        kept = phrase("The bag's own files are new, and were kept.")
        return joined([held, kept if delivery.record else phrase("Nothing was changed.")], " ")
    parts = [
        plural("{n:,} item stored", "{n:,} items stored", accepted)
        if storing
        else plural("{n:,} item sound", "{n:,} items sound", accepted)
    ]
    if unchanged:
        parts.append(phrase("{n:,} unchanged", n=unchanged))
    if rejected:
        parts.append(plural("{n} rejected", "{n:,} rejected", rejected))
    said = phrase("{name}: {items}; {tally}.", name=outcome_name(delivery.outcome), items=joined(parts), tally=tally)
    return said if storing else joined([said, phrase("This was a check: nothing was stored.")], " ")


def _refusal(delivery: Delivery, tally: Phrase, storing: bool) -> Phrase:
    parts = [phrase("{name}: {tally}.", name=outcome_name(delivery.outcome), tally=tally)]
    if storing:
        parts.append(phrase("Nothing was stored."))
    sound = sum(not item.errors and item.outcome != "unchanged" for item in delivery.items)
    if sound and is_trusted(delivery.findings):
        parts.append(
            plural(
                "--partial would accept the {n:,} sound item.", "--partial would accept the {n:,} sound items.", sound
            )
        )
    return joined(parts, " ")


def delivery_row(arrival: DeliverySummary) -> dict[Phrase, str]:
    """Heading -> cell, in the list of deliveries."""
    return {
        phrase("Id"): arrival.id[:8],
        phrase("Date"): moment(arrival.time),
        phrase("Bag"): arrival.bag,
        phrase("Checked by"): arrival.operator,
        phrase("Profile"): arrival.profile,
        phrase("Outcome"): outcome_name(arrival.outcome),
        phrase("Items stored"): number(arrival.accepted),
        phrase("Not stored"): number(arrival.rejected),
        phrase("Errors"): number(arrival.errors),
        phrase("Warnings"): number(arrival.warnings),
    }
