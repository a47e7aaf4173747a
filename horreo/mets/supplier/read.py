"""Read a supplier's METS into the item's description, files, pages, rights and provenance."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from horreo.core.clock import date_time
from horreo.core.xml import Element
from horreo.describe.model import Description
from horreo.mets.rights import read_all_rights
from horreo.mets.supplier.descriptions import Descriptions, SupplierRecord, division_titles, read_descriptions
from horreo.mets.supplier.filesec import file_elements, locate_files, match_by_name
from horreo.mets.supplier.hrefs import PathIndex, is_absolute, is_remote, normalise_href
from horreo.mets.supplier.provenance import Provenance, read_provenance
from horreo.mets.supplier.structure import StatedPage, StatedPart, StructureMaps
from horreo.premis.rights import Rights


@dataclass(frozen=True)
class ListedFile:
    use: str
    created: str | None
    group: str = ""  # the ID of its fileGrp, which often says more than USE


@dataclass(frozen=True)
class SupplierMets:
    path: str
    description: Description
    files: dict[str, ListedFile]  # by item path
    unresolved: tuple[str, ...]  # local references that match no file of the item
    remote: int  # how many files it has only as web addresses
    pages: tuple[StatedPage, ...]
    rights: tuple[Rights, ...]
    provenance: Provenance
    described: Descriptions  # the full result of reading its descriptive sections
    contents: tuple[StatedPart, ...] = ()
    gives_order: bool = True  # if not, `pages` only label some of the pages
    dropped: frozenset[str] = frozenset()  # files that only an earlier copy of it lists
    absent_pages: int = 0  # how many of its pages have none of their files
    renamed: tuple[str, ...] = ()  # paths on the supplier's own disks, whose files are here in other folders

    @property
    def records(self) -> tuple[SupplierRecord, ...]:
        return self.described.records

    @property
    def schemes(self) -> frozenset[str]:
        """Return which of MARCXML and MODS the records are in."""
        return self.described.schemes


def read_mets(
    mets: Element,
    path: str,
    item_paths: Iterable[str] | PathIndex,
    anchors: Sequence[Element] = (),
    local: Mapping[str, Path] | None = None,
) -> SupplierMets:
    """Read an item's METS.

    `anchors` are the METS documents of the serial or set that the item is part of. `local` says where each of the
    item's files can be read, for a record that the METS only refers to.
    """
    index = item_paths if isinstance(item_paths, PathIndex) else PathIndex(item_paths)
    resolve = partial(index.resolve, mets_path=path)
    located, missing = locate_files(mets, resolve, path)
    matched = located | (match_by_name(mets, located, index.paths) if missing else {})
    maps = StructureMaps(mets, {file.get("ID", ""): matched.get(file, "") for file in file_elements(mets)}, resolve)
    names = {normalise_href(item_path).rpartition("/")[2] for item_path in matched.values()}
    described = read_descriptions(mets, anchors, (lambda href: local.get(resolve(href) or "")) if local else None)
    return SupplierMets(
        path=path,
        description=described.combined.description,
        files={item_path: _listed(file) for file, item_path in located.items()},
        unresolved=tuple(href for href in missing if not is_remote(href)),
        remote=sum(map(is_remote, missing)),
        pages=maps.pages(),
        rights=read_all_rights(mets, located, f"the supplier's METS, {path}"),
        provenance=read_provenance(mets, located, resolve),
        described=described,
        contents=maps.contents(division_titles(mets)),
        absent_pages=maps.absent_pages() if any(map(is_remote, missing)) else 0,
        renamed=tuple(
            href for href in missing if is_absolute(href) and normalise_href(href).rpartition("/")[2] in names
        ),
    )


def _listed(file: Element) -> ListedFile:
    groups = list(file.iterancestors("{*}fileGrp"))
    use = " ".join(filter(None, (element.get("USE") for element in (file, *groups))))
    return ListedFile(use, date_time(file.get("CREATED")), " ".join(group.get("ID", "") for group in groups))
