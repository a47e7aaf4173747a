"""Write an item as a bag in Archivematica's transfer layout, with its metadata.csv and rights.csv."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from horreo.core import durable
from horreo.core.findings import Finding
from horreo.core.safe_names import xml_text
from horreo.describe.model import ELEMENTS
from horreo.export.bag import HISTORY_FOLDER, finish_bag
from horreo.export.history_bundle import write_bundle
from horreo.export.premis_history import HISTORY_NAME, write_history
from horreo.export.source import ExportSource, PackageFormat
from horreo.mets.aip.model import METS_NAME, OBJECTS
from horreo.premis.rights import PUBLIC, DateRange, Rights, stated_uri

DOCUMENTS = "metadata/submissionDocumentation"

_RIGHTS_COLUMNS = (
    "file", "basis", "status", "jurisdiction", "start_date", "end_date", "terms", "citation", "note",
    "grant_act", "grant_restriction", "grant_start_date", "grant_end_date", "grant_note",
)  # fmt: skip
_COPYRIGHT = {"public-domain": "public domain", "in-copyright": "copyrighted", "not-evaluated": "unknown"}


def write_transfer(source: ExportSource, folder: Path) -> list[Finding]:
    payload = folder / "data"
    source.save_all(lambda path: payload / DOCUMENTS / path if path == METS_NAME else payload / path)
    write_history(source, payload / DOCUMENTS / HISTORY_NAME)
    # A column for each value, repeated as needed. The row for `objects` describes the whole transfer.
    cells = [(f"dc.{name}", value) for name in ELEMENTS for value in source.item.description.get(name, ())]
    durable.write(payload / "metadata/metadata.csv", _csv(zip(("filename", OBJECTS), *cells, strict=True)))
    durable.write(payload / "metadata/rights.csv", _csv([_RIGHTS_COLUMNS, *_rights_rows(source)]))
    write_bundle(source, folder / HISTORY_FOLDER)
    return finish_bag(source, folder)


def _rights_rows(source: ExportSource) -> Iterable[Sequence[str]]:
    """Return the rows of rights.csv. Archivematica takes rights by file, and keeps one row per file, basis and act."""
    rows: dict[tuple[str, str, str], Sequence[str]] = {}
    for statement in sorted(source.aip.rights, key=lambda statement: not statement.paths):
        basis, grants = _basis(statement), _grants(statement)
        for path in statement.paths or [file.path for file in source.files]:
            for grant in grants or [("",) * 5]:
                rows.setdefault((path, basis[0], grant[0]), (path, *basis, *grant))
    return rows.values()


def _basis(statement: Rights) -> tuple[str, ...]:
    status, category = _COPYRIGHT.get(statement.status, ""), (statement.category or "").lower()
    other = "statute" if statement.citation else category if category in ("donor", "policy") else "other"
    basis = "copyright" if status else "license" if statement.status == "licensed" else other
    jurisdiction = (statement.jurisdiction or "unknown") if basis in ("copyright", "statute") else ""
    terms = (stated_uri([statement]) or "") if basis == "license" else ""
    note = "; ".join([*(f"Rights holder: {name}" for name in statement.holders), f"Source: {statement.source}"])
    return (basis, status, jurisdiction, *_dates(statement.term), terms, statement.citation or "", note)


def _grants(statement: Rights) -> list[tuple[str, ...]]:
    """Return the grant columns. Restrictions come first, since only the first row for an act is kept."""
    grants: list[tuple[str, ...]] = []
    for grant in sorted(statement.grants, key=lambda grant: not grant.restricts):
        restriction = grant.restriction if grant.restriction in ("allow", "disallow", "") else "conditional"
        grants.append((grant.act, restriction.capitalize(), *_dates(grant.term), grant.note or ""))
    return grants + [
        (act.lower(), "Allow" if allowed else "Disallow", "", "", f"For: {context.users.lower()}")
        for context in sorted(statement.contexts, key=lambda context: context.users != PUBLIC)
        for act, allowed in context.permissions
    ]


def _dates(term: DateRange) -> tuple[str, str]:
    return term.start or "", term.end or ("open" if term.start else "")


def _csv(rows: Iterable[Sequence[str]]) -> bytes:
    """Encode rows as CSV. A program reads it, so values are not escaped against spreadsheet formulas."""
    csv.writer(text := io.StringIO()).writerows(rows)
    return xml_text(text.getvalue()).encode()


TRANSFER = PackageFormat("a bag for transfer to Archivematica", write_transfer)
