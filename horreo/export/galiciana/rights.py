"""Prepare the rights statements of a load package, and warn if they do not let Galiciana show the item."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from horreo.core import xml
from horreo.core.clock import today
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import count
from horreo.export.galiciana.mets_model import LoadFile
from horreo.export.galiciana.select_files import PageFiles
from horreo.export.source import ExportSource
from horreo.mets.rights import metsrights_xml
from horreo.premis.public_access import allowed_from
from horreo.premis.rights import PUBLIC, REFUSED, Rights


@dataclass(frozen=True)
class Statement:
    element: xml.Element  # METSRights
    status: str
    paths: frozenset[str]  # in the AIP; empty for the whole item
    forbids_display: bool  # today or on some later day

    def is_about(self, file: LoadFile) -> bool:
        return not self.paths.isdisjoint(file.sources)


def statements(source: ExportSource, pages: list[PageFiles]) -> list[Statement]:
    """Return the item's statements. One about a file also covers its page, and documents that repeat that page."""
    aip, day = source.aip, today()
    page_of = {file.path: [other.path for other in page.files] for page in pages for file in page.files}
    may_display = allowed_from(aip.rights, day).display
    files = [(file.path, file.use, file.mime) for file in aip.files.values()]
    found = []
    for rights in aip.rights:
        no_display = allowed_from([rights], day).closing_documents(aip.divisions, files).no_display
        paths = no_display.union(*(page_of.get(path, [path]) for path in rights.paths))
        forbids_display = bool(no_display) if rights.paths else not may_display
        # METSRights has no dates, so a dated restriction goes out as a plain refusal, in each statement it overrides.
        together = [rights] if rights.paths else [one for one in aip.rights if not one.paths]
        sent = _refusing(rights) if forbids_display and any(one.grants or one.term for one in together) else rights
        found.append(Statement(metsrights_xml(sent), rights.status, paths, forbids_display))
    return found


def _refusing(rights: Rights) -> Rights:
    """Return the statement with display and copying refused to the public."""
    refused = dict(REFUSED.permissions)
    contexts = [
        replace(one, permissions=tuple((dict(one.permissions) | refused).items())) if one.users == PUBLIC else one
        for one in rights.contexts
    ]
    return replace(rights, contexts=(*contexts, *([] if any(one.users == PUBLIC for one in contexts) else [REFUSED])))


def display_warnings(rights: Sequence[Statement], files: list[LoadFile]) -> Iterator[Finding]:
    forbidding = [statement for statement in rights if statement.forbids_display]
    if statuses := dict.fromkeys(statement.status for statement in forbidding if not statement.paths):
        yield finding("galiciana.rights", what="the item", status=", ".join(statuses))
    for statement, are_pdfs in product(forbidding, (False, True)):
        paths = [file.path for file in files if statement.is_about(file) and file.path.endswith(".pdf") == are_pdfs]
        if paths:
            what = f"{count(len(paths), 'file')}, the first being {paths[0].rpartition('/')[2]}"
            yield finding("galiciana.rights", what=what, status=statement.status)
