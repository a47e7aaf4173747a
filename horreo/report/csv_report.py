"""Write the delivery report as CSV, with a row for each finding and for each item that has no findings."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from horreo.core.findings import advice, detail, grouped, severity_name, title
from horreo.core.safe_names import printable
from horreo.core.translatable import phrase
from horreo.core.translate import language
from horreo.ingest.outcome import Delivery, is_trusted
from horreo.report.summary import supplier_status

# Matches just before a formula: at the start of a cell, or where a spreadsheet using the other separator would split.
_FORMULA = re.compile(r"""(?:^(?=[\s"]*{0})|(?<=[,;])(?="*{0}| +=))""".format("[-=+@\uff0d\uff1d\uff0b\uff20]"))
_MAX_CELL_LENGTH = 30_000  # Excel holds 32,767 characters


def csv_report(deliveries: Sequence[Delivery], lang: str = "en") -> str:
    """Return the CSV text. It starts with a byte-order mark, which Excel needs to recognise UTF-8."""
    locale, out = language(lang), io.StringIO()
    # Where the comma is the decimal mark, Excel splits on semicolons.
    writer = csv.writer(out, delimiter=";" if locale.has_decimal_comma else ",", quoting=csv.QUOTE_ALL)
    for row in _rows(deliveries):
        writer.writerow(_FORMULA.sub("'", printable(locale.translate(cell or ""))[:_MAX_CELL_LENGTH]) for cell in row)
    return "\ufeff" + out.getvalue()


def _rows(deliveries: Sequence[Delivery]) -> Iterator[Sequence[str | None]]:
    yield (
        phrase("Bag"), phrase("Item"), phrase("Title"), phrase("State"), phrase("Severity"), phrase("Code"),
        phrase("Finding"), phrase("File"), phrase("What was found"), phrase("What to do"), phrase("Waiver"),
    )  # fmt: skip
    for delivery in deliveries:
        yield from _delivery_rows(delivery)


def _delivery_rows(delivery: Delivery) -> Iterator[Sequence[str | None]]:
    storing, trusted = delivery.command == "ingest", is_trusted(delivery.findings)
    items = {
        item.id: (item.title, supplier_status(item, storing, trusted))
        for item in sorted(
            delivery.items, key=lambda item: item.errors
        )  # of two items with one id, keep the faulty one
    }
    waived = {waiver.code: waiver.reason for waiver in delivery.waivers}
    for group in grouped(delivery.findings):
        kind = (severity_name(group[0].severity), group[0].code, title(group[0].code))
        for found in group:
            item_cells = (delivery.bag, found.item, *items.get(found.item or "", (None, None)))
            yield (*item_cells, *kind, found.path, detail(found), advice(found), waived.get(found.code))
    with_findings = {found.item for found in delivery.findings}
    yield from ((delivery.bag, item, *cells, *[None] * 7) for item, cells in items.items() if item not in with_findings)
