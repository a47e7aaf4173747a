"""Summarise a delivery in translatable phrases, for the terminal, the reports and the web catalogue."""

from collections import Counter

from horreo.core.translatable import Phrase, files_count, items_count, joined, phrase, plural, size_phrase
from horreo.ingest.outcome import Delivery, ItemOutcome, is_trusted
from horreo.storage.deliveries import DeliverySummary


def number(n: int | None) -> str:
    return "-" if n is None else phrase("{n:,}", n=n)


def format_time(time: str | None) -> str:
    return f"{time[:10]} {time[11:16]} UTC" if time else "-"


def _errors_count(n: int) -> Phrase:
    return plural("{n:,} error", "{n:,} errors", n)


def outcome_name(outcome: str) -> Phrase:
    names = {"accepted": phrase("Accepted"), "partial": phrase("Partly accepted"), "rejected": phrase("Rejected")}
    return names[outcome]


def extent(delivery: Delivery) -> Phrase:
    files, size = sum(item.files for item in delivery.items), sum(item.size for item in delivery.items)
    return joined([items_count(len(delivery.items)), files_count(files), size_phrase(size)])


def heading(delivery: Delivery) -> Phrase:
    return phrase("{bag}: {extent}, profile {name}", bag=delivery.bag, extent=extent(delivery), name=delivery.profile)


def origin_line(delivery: Delivery) -> Phrase:
    return phrase(
        "Delivery {id}, {time}, by {who}", id=delivery.id, time=format_time(delivery.time), who=delivery.operator
    )


def item_status(item: ItemOutcome, storing: bool) -> Phrase:
    if item.outcome == "unchanged":
        return phrase("unchanged")
    if item.outcome == "accepted":
        return phrase("stored as version {version}", version=item.version) if storing else phrase("valid")
    if item.errors:
        return phrase("rejected, {errors}", errors=_errors_count(item.errors))
    return phrase("rejected with its delivery")


def supplier_status(item: ItemOutcome, storing: bool, trusted: bool) -> Phrase:
    """Return an item's status for the supplier, who need not redo a valid item because its delivery was rejected."""
    if item.errors:
        return phrase("to redo")
    if item.outcome != "rejected":
        return item_status(item, storing)
    if trusted:
        return phrase("valid, but not stored because the delivery was rejected")
    return phrase("no errors of its own; the bag is faulty")


def verdict(delivery: Delivery, storing: bool) -> Phrase:
    """Return the closing sentences of a check or an ingest: the outcome, with counts of items and findings."""
    counts = Counter(item.outcome for item in delivery.items)
    accepted, rejected, unchanged = counts["accepted"], counts["rejected"], counts["unchanged"]
    warnings = plural("{n:,} warning", "{n:,} warnings", delivery.count("warning"))
    tally = joined([_errors_count(delivery.count("error")), warnings])
    if delivery.outcome == "rejected":
        return _rejection_verdict(delivery, tally, storing)
    if delivery.outcome == "accepted" and unchanged and not accepted:
        text = plural("Unchanged: {n:,} item already stored.", "Unchanged: {n:,} items already stored.", unchanged)
        kept = phrase("The bag's own files are new, and were kept.")
        return joined([text, kept if delivery.record else phrase("Nothing was changed.")], " ")
    stored = plural("{n:,} item stored", "{n:,} items stored", accepted)
    parts = [stored if storing else plural("{n:,} item valid", "{n:,} items valid", accepted)]
    if unchanged:
        parts.append(phrase("{n:,} unchanged", n=unchanged))
    if rejected:
        parts.append(plural("{n} rejected", "{n:,} rejected", rejected))
    text = phrase("{name}: {items}; {tally}.", name=outcome_name(delivery.outcome), items=joined(parts), tally=tally)
    return text if storing else joined([text, phrase("This was a check: nothing was stored.")], " ")


def _rejection_verdict(delivery: Delivery, tally: Phrase, storing: bool) -> Phrase:
    parts = [phrase("{name}: {tally}.", name=outcome_name(delivery.outcome), tally=tally)]
    if storing:
        parts.append(phrase("Nothing was stored."))
    n = sum(not item.errors and item.outcome != "unchanged" for item in delivery.items)
    hint = plural("--partial would accept the {n:,} valid item.", "--partial would accept the {n:,} valid items.", n)
    if n and is_trusted(delivery.findings):
        parts.append(hint)
    return joined(parts, " ")


def delivery_row(delivery: DeliverySummary) -> dict[Phrase, str]:
    """Return one row of the list of deliveries, keyed by column heading."""
    return {
        phrase("Id"): delivery.id[:8],
        phrase("Date"): format_time(delivery.time),
        phrase("Bag"): delivery.bag,
        phrase("Checked by"): delivery.operator,
        phrase("Profile"): delivery.profile,
        phrase("Outcome"): outcome_name(delivery.outcome),
        phrase("Items stored"): number(delivery.accepted),
        phrase("Not stored"): number(delivery.rejected),
        phrase("Errors"): number(delivery.errors),
        phrase("Warnings"): number(delivery.warnings),
    }
