"""Check that the descriptive record in the supplier's METS agrees with the item's name."""

from collections.abc import Iterator

from horreo.core.findings import Finding
from horreo.core.translatable import joined, phrase
from horreo.describe.model import without_approximate_day
from horreo.ingest.rules.item_view import ItemView
from horreo.ingest.rules.names import iso_date, parse_name, same_name
from horreo.mets.supplier.read import SupplierMets


def check(item: ItemView) -> Iterator[Finding]:
    mets = item.mets
    if mets is None or not item.profile.required.mets:
        return
    if not mets.schemes:
        yield item.finding("mets.no-description", mets.path)
    elif parts := parse_name(item):
        wanted = "MODS" if "date" in parts else "MARCXML"
        if wanted not in mets.schemes:
            yield item.finding("description.scheme", mets.path, found=min(mets.schemes), wanted=wanted)
        check_record = _check_marc if "MARCXML" in mets.schemes else _check_mods
        yield from check_record(item, mets, parts)
        day = iso_date(parts.get("date", ""))
        if day and (issued := without_approximate_day(mets.description).issued[:1]) and not day.startswith(issued[0]):
            yield item.finding("description.doubtful", mets.path, found=issued[0], wanted=day)


def _check_marc(item: ItemView, mets: SupplierMets, parts: dict[str, str]) -> Iterator[Finding]:
    """Check that one of the record's holdings (MARC 852) has the institution and shelfmark in the item's name."""
    wanted = [parts.get(name) for name in ("institution", "shelfmark")]
    holdings = mets.description.holdings
    if not any(wanted) or (not holdings and "date" in parts):
        return
    for holding in holdings:
        if all(same_name(found, name) for found, name in zip(holding, wanted, strict=True) if name):
            return
    found = joined([f"$a {code} $j {shelfmark}" for code, shelfmark in holdings[:5]], "; ") or phrase("nothing")
    yield item.finding("description.mismatch", mets.path, found=found, wanted=joined(filter(None, wanted)))


def _check_mods(item: ItemView, mets: SupplierMets, parts: dict[str, str]) -> Iterator[Finding]:
    """Compare the institution and shelfmark. A difference is only a warning, as MODS may spell out the institution."""
    for name, values in (("institution", mets.description.institution), ("shelfmark", mets.description.shelfmark)):
        stated = [value for value in values if value]
        if stated and name in parts and not any(same_name(parts[name], value) for value in stated):
            yield item.finding("description.doubtful", mets.path, found=stated[0], wanted=parts[name])
