"""Read Archivematica's rights.csv, which has a row for each file, basis and act."""

from dataclasses import dataclass, replace

from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.sheets.cells import HEADER_ROWS, Table, read_tables
from horreo.describe.text import alnum_key
from horreo.premis.licences import licences_in
from horreo.premis.parse_grants import StatedGrant, basis_category, fallback_refusal, grant_text, with_grants
from horreo.premis.rights import DISCOVERABLE, Rights

_COLUMN_NAMES = (
    "file", "basis", "status", "determination_date", "jurisdiction", "start_date", "end_date", "terms", "citation",
    "note", "grant_act", "grant_restriction", "grant_start_date", "grant_end_date", "grant_note", "doc_id_type",
    "doc_id_value", "doc_id_role",
)  # fmt: skip
_COLUMNS = {alnum_key(name): name for name in _COLUMN_NAMES} | {"filename": "file"}
_BASES = ("copyright", "license", "licence", "statute", "donor", "policy", "other")
_RESTRICTIONS = ("allow", "disallow", "conditional", "")


@dataclass(frozen=True)
class RightsRow:
    number: int
    target: str  # the file or folder, as written
    rights: Rights  # with no paths yet


def read_rights_sheet(data: bytes, source: str, collector: FindingCollector) -> list[RightsRow]:
    """Return the rows of a sheet. An unclear row refuses access, and its statement's `doubts` give the reasons."""
    tables = [rows for table in read_tables(data, collector) if (rows := _table_rows(table, source)) is not None]
    if not tables:
        raise UnreadableError(phrase("it has no header with the columns `file` and `basis`"))
    return [row for rows in tables for row in rows]


def _table_rows(table: Table, source: str) -> list[RightsRow] | None:
    """Return the parsed rows of one table, or None if it has no header."""
    for position, (_, header) in enumerate(table.rows[:HEADER_ROWS]):
        names = _column_names(header)
        if "file" in names and {"basis", "grant_act"} & set(names):
            rows = ((number, cells) for number, cells in table.rows[position + 1 :] if not _is_comment(cells))
            # The header is repeated where two sheets were joined.
            return [_parse_row(number, names, cells, source) for number, cells in rows if _column_names(cells) != names]
    return None


def _column_names(header: list[str]) -> list[str | None]:
    return [_COLUMNS.get(alnum_key(cell)) for cell in header]


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not any(cell.strip() for cell in cells[1:])


def _parse_row(number: int, names: list[str | None], cells: list[str], source: str) -> RightsRow:
    row, doubts = dict.fromkeys(_COLUMN_NAMES, ""), []
    for column, cell in enumerate(cells):
        name = names[column] if column < len(names) else None
        if name and not row[name]:
            row[name] = cell.strip() if name == "file" else " ".join(cell.split())
        elif cell.strip():
            doubts.append(phrase("`{text}` is not in a known column, so the row's files stay closed", text=cell))
    if row["basis"].lower() not in (*_BASES, ""):
        doubts.append(phrase("`{text}` is not a known basis, so the row's files stay closed", text=row["basis"]))
    if row["grant_restriction"].lower() not in _RESTRICTIONS:
        value = row["grant_restriction"]
        doubts.append(phrase("`{text}` is not Allow, Disallow or Conditional, so the row refuses access", text=value))
    rights = _statement(row, source)
    grant_texts = tuple(map(grant_text, rights.grants))
    if doubts:
        rights = replace(rights, grants=(*rights.grants, fallback_refusal()), doubts=(*doubts, *rights.doubts))
    return RightsRow(number, row["file"], replace(rights, declarations=(*rights.declarations, *grant_texts)))


def _statement(row: dict[str, str], source: str) -> Rights:
    basis = row["basis"].lower()
    category = basis_category("" if basis == "other" else basis, row["status"] if basis in ("copyright", "") else "")
    document = " ".join(filter(None, (row["doc_id_type"], row["doc_id_value"], row["doc_id_role"])))
    notes = (
        row["note"],
        row["status"] and f"Status: {row['status']}",
        row["determination_date"] and f"Determined: {row['determination_date']}",
        document and f"Documentation: {document}",
    )
    uris = [licence.uri for name in ("status", "doc_id_value", "note") for licence in licences_in(row[name])]
    rights = Rights(
        category=category,
        declarations=tuple(filter(None, (row["terms"], row["citation"], *uris))),
        holders=(),
        contexts=(DISCOVERABLE,),  # the sheet is about files, not about their description
        source=source,
        jurisdiction=row["jurisdiction"] or None,
        citation=row["citation"] if basis == "statute" and row["citation"] else None,
        notes=tuple(filter(None, notes)),
    )
    dates = row["grant_start_date"], row["grant_end_date"]
    grant = StatedGrant(row["grant_act"], row["grant_restriction"], dates, row["grant_note"] or None)
    return with_grants(rights, (row["start_date"], row["end_date"]), [grant] if grant.act or grant.restriction else [])
