"""The rights that go with a package, and whether they let Galiciana show it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from horreo.core import xml
from horreo.core.findings import Finding, finding
from horreo.core.names import count
from horreo.export.galiciana.load import LoadFile
from horreo.export.galiciana.sources import Source
from horreo.export.parcel import Parcel


@dataclass(frozen=True)
class Statement:
    element: xml.Element  # METSRights
    status: str
    paths: frozenset[str]  # in the AIP; none for the whole item

    @property
    def allows_display(self) -> bool:
        """Silence is leave only in the public domain."""
        said = [
            permissions.get("DISPLAY")
            for context in xml.select(self.element, "Context")
            if context.get("CONTEXTCLASS") == "GENERAL PUBLIC"
            for permissions in xml.select(context, "Permissions")
        ]
        return "false" not in said and ("true" in said or self.status == "public-domain")

    def is_about(self, file: LoadFile) -> bool:
        return not self.paths.isdisjoint(file.sources)


def statements(parcel: Parcel, pages: list[Source]) -> list[Statement]:
    """A statement on one file of a page holds for the page, as all its files show the same."""
    elements = xml.select(parcel.aip.root, "amdSec/rightsMD/mdWrap/xmlData/RightsDeclarationMD")
    page_of = {file.path: [other.path for other in page.files] for page in pages for file in page.files}
    return [
        Statement(
            element, rights["status"], frozenset(p for path in rights["files"] for p in page_of.get(path, [path]))
        )
        for element, rights in zip(elements, parcel.rights, strict=True)
    ]


def display_warnings(rights: Iterable[Statement], files: list[LoadFile]) -> Iterator[Finding]:
    for statement in (statement for statement in rights if not statement.allows_display):
        if not statement.paths:
            yield finding("galiciana.rights", what="the item", status=statement.status)
        elif held := [file.path for file in files if statement.is_about(file)]:
            what = f"{count(len(held), 'file')}, the first being {held[0].rpartition('/')[2]}"
            yield finding("galiciana.rights", what=what, status=statement.status)
