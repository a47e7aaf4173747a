"""An item as a bag in Archivematica's transfer layout, with the two sheets that it reads."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from horreo.core import durable
from horreo.core.findings import Finding
from horreo.core.names import xml_text
from horreo.describe.description import ELEMENTS
from horreo.export.bag import DOSSIER, seal_bag
from horreo.export.dossier import write_dossier
from horreo.export.history import HISTORY_NAME, write_history
from horreo.export.parcel import Format, Parcel
from horreo.mets.aip import METS_NAME, OBJECTS

DOCUMENTS = "metadata/submissionDocumentation"

_RIGHTS = ("file", "basis", "status", "jurisdiction", "terms", "note", "grant_act", "grant_restriction", "grant_note")
_COPYRIGHT = {"public-domain": "public domain", "in-copyright": "copyrighted", "not-evaluated": "unknown"}


def write_transfer(parcel: Parcel, folder: Path) -> list[Finding]:
    payload = folder / "data"
    parcel.save_all(lambda path: payload / DOCUMENTS / path if path == METS_NAME else payload / path)
    write_history(parcel, payload / DOCUMENTS / HISTORY_NAME)
    # A column for each value, repeated as need be. The row for `objects` describes the whole transfer.
    cells = [(f"dc.{name}", value) for name in ELEMENTS for value in parcel.item.description.get(name, ())]
    durable.write(payload / "metadata/metadata.csv", _sheet(zip(("filename", OBJECTS), *cells, strict=True)))
    durable.write(payload / "metadata/rights.csv", _sheet([_RIGHTS, *_rights(parcel)]))
    write_dossier(parcel, folder / DOSSIER)
    return seal_bag(parcel, folder, parcel.reader.state)


def _rights(parcel: Parcel) -> Iterable[Sequence[str]]:
    """Its rights are of single files, with a row for each act. It keeps one row for a file, basis and act."""
    rows: dict[tuple[str, str, str], Sequence[str]] = {}
    for statement in sorted(parcel.rights, key=lambda statement: not statement["files"]):
        status = _COPYRIGHT.get(statement["status"], "")
        basis = "copyright" if status else "license" if statement["status"] == "licensed" else "other"
        note = "; ".join(
            [*(f"Rights holder: {name}" for name in statement["holders"]), f"Source: {statement['source']}"]
        )
        grants = [
            (act.lower(), "Allow" if allowed else "Disallow", f"For: {context['users'].lower()}")
            for context in sorted(statement["permissions"], key=lambda context: context["users"] != "GENERAL PUBLIC")
            for act, allowed in context["acts"].items()
        ]
        for path in statement["files"] or [file.path for file in parcel.files]:
            for grant in grants or [("", "", "")]:
                rows.setdefault(
                    (path, basis, grant[0]), (path, basis, status, "unknown" * bool(status), "", note, *grant)
                )
    return rows.values()


def _sheet(rows: Iterable[Sequence[str]]) -> bytes:
    """For a program, not a spreadsheet, so each value stays as it is."""
    csv.writer(text := io.StringIO()).writerows(rows)
    return xml_text(text.getvalue()).encode()


TRANSFER = Format("a bag for transfer to Archivematica", write_transfer)
