"""Find the files in a bag that state rights, and assign each row of a rights.csv to the items that it applies to."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING
from urllib.parse import unquote

from horreo.bagit.listing import PAYLOAD, BagFile
from horreo.bagit.read import Bag
from horreo.core.clock import today
from horreo.core.errors import reason
from horreo.core.findings import Finding, FindingCollector, finding
from horreo.core.safe_names import is_system_file, nfc
from horreo.core.translatable import phrase
from horreo.describe.metadata_entry import MAX_FILE_BYTES, UnreadableError
from horreo.ingest.plan.sidecar_names import METADATA
from horreo.ingest.rights.rights_csv import RightsRow, read_rights_sheet
from horreo.premis.parse_grants import fallback_refusal, grant_text
from horreo.premis.public_access import allowed_from, public_acts
from horreo.premis.rights import Rights

if TYPE_CHECKING:  # plan/split.py imports this module
    from horreo.ingest.plan.split import ItemPlan, Layout

_SHEET_NAME = re.compile(r"(?i)rights\.(csv|tsv|xlsx?|ods)")
_LICENCE_FILE_NAME = re.compile(
    r"(?i)(licen[cs]es?|licen[cz]i?a|llic[eè]ncia|lizenz|copying|copyright|rights|dereitos|derechos|drets|droits)"
    r"([ _.-][^/]*)?\.(txt|md|rst|html?|xml|rdf|json|ya?ml|csv|xlsx?|ods)"
    r"|(licen[cs]e|copying|copyright)(_rdf|_text|_url)?"
)

Targets = dict[int, list[str]]  # an item's position in the layout -> paths in the item; [] means the whole item


def is_rights_sheet(path: str) -> bool:
    """Return whether a file has the name of Archivematica's rights.csv, in any spreadsheet format."""
    return bool(_SHEET_NAME.fullmatch(posixpath.basename(path))) and not is_system_file(path)


def assign_rights(layout: "Layout", bag: Bag) -> "Layout":
    """Add the statements of each rights.csv to the layout's items, with findings for whatever was not used."""
    stated: dict[int, list[Rights]] = {}
    findings: dict[int | None, list[Finding]] = {}
    owned = [(position, file) for position, item in enumerate(layout.items) for file in item.files]
    for owner, file in (*owned, *((None, file) for file in layout.rest)):
        if is_rights_sheet(file.path):
            collector = FindingCollector(file.path)
            index = _PathIndex(layout.items, owner, file.path)
            for position, statement in _read_sheet(bag, file, index, collector):
                stated.setdefault(position, []).append(statement)
            findings.setdefault(owner, []).extend(collector.findings())
        elif _LICENCE_FILE_NAME.fullmatch(posixpath.basename(file.path)) and not is_system_file(file.path):
            findings.setdefault(owner, []).append(finding("rights.unused", file.path))
    items = tuple(
        replace(
            item,
            rights=(*item.rights, *stated.get(position, ())),
            findings=(*item.findings, *(replace(found, item=item.id) for found in findings.get(position, ()))),
        )
        for position, item in enumerate(layout.items)
    )
    return replace(layout, items=items, findings=(*layout.findings, *findings.get(None, ())))


def _read_sheet(bag: Bag, file: BagFile, index: "_PathIndex", collector: FindingCollector) -> list[tuple[int, Rights]]:
    """Return one sheet's statements, each with its item's position in the layout."""
    try:
        rows = read_rights_sheet(_verified_bytes(bag, file), file.path, collector)
    except UnreadableError as error:
        collector.add("rights.unreadable", problem=error.problem)
        return [(position, _restrictions_only(Rights(None, (), (), (), file.path))) for position in index.scope]
    by_path: dict[tuple[int, str], list[Rights]] = {}  # an empty path is the whole item
    for row in rows:
        for doubt in row.rights.doubts:
            collector.add("rights.doubtful", place=phrase("Row {number:,}", number=row.number), problem=doubt)
        rights, targets = replace(row.rights, doubts=()), index.find(row.target)
        if not targets:
            rights, targets = _restrictions_only(rights), _report_unmatched(row, index, collector)
        for position, paths in targets.items():
            for path in paths or [""]:
                by_path.setdefault((position, path), []).append(rights)
    paths_of: dict[tuple[int, bool, Rights], list[str]] = {}
    for (position, path), statements in by_path.items():
        for statement in _merge_by_basis(statements):
            paths_of.setdefault((position, not path, statement), []).extend(filter(None, [path]))
    return [(position, replace(statement, paths=tuple(paths))) for (position, _, statement), paths in paths_of.items()]


def _verified_bytes(bag: Bag, file: BagFile) -> bytes:
    if file.size > MAX_FILE_BYTES:
        raise UnreadableError(phrase("it is larger than {most:,} MiB", most=MAX_FILE_BYTES >> 20))
    try:
        with bag.open(file.path) as stream:
            data = stream.read(MAX_FILE_BYTES)
    except OSError as error:
        raise UnreadableError(phrase("{problem}", problem=reason(error))) from error
    # With --partial, items are stored even if a file outside them, such as this sheet, is damaged.
    if not file.matches_manifests(data):
        raise UnreadableError(phrase("it does not match its checksum"))
    return data


def _report_unmatched(row: RightsRow, index: "_PathIndex", collector: FindingCollector) -> Targets:
    """Report a row that matches no file. If it restricts access, return every item that it might apply to."""
    restricts = allowed_from([replace(row.rights, paths=("",))], today()).no_copy
    remark = phrase(" It restricts access, so every item that it might apply to is closed.") if restricts else ""
    collector.add("rights.unmatched", row=row.number, name=row.target, remark=remark)
    return {position: [] for position in index.possible_items(row.target)} if restricts else {}


def _restrictions_only(rights: Rights) -> Rights:
    """Return a statement that only closes: for the dates of the given restrictions, or else permanently."""
    limits = tuple(grant for grant in rights.grants if grant.restricts and public_acts(grant))
    grants = limits if limits and rights.only_grants else (fallback_refusal(),)
    return Rights("OTHER", tuple(map(grant_text, grants)), (), (), rights.source, grants=grants)


def _merge_by_basis(statements: Iterable[Rights]) -> Iterator[Rights]:
    """Merge the statements of rows that give different acts under the same basis."""
    groups: dict[Rights, list[Rights]] = {}
    for statement in statements:
        groups.setdefault(replace(statement, declarations=(), grants=(), notes=()), []).append(statement)
    for basis, group in groups.items():
        yield replace(
            basis,
            declarations=tuple(dict.fromkeys(text for row in group for text in row.declarations)),
            grants=tuple(dict.fromkeys(grant for row in group for grant in row.grants)),
            notes=tuple(dict.fromkeys(note for row in group for note in row.notes)),
        )


def _path_key(path: str) -> str:
    """Normalise a path for matching: ignore letter case, the kind of slash, and any objects/ folder."""
    steps = nfc(path).casefold().replace("\\", "/").removeprefix("%transferdirectory%").split("/")
    return "/".join(step for step in steps if step not in ("", ".", "objects"))


class _PathIndex:
    """Look up the files and folders that a sheet can refer to: its own item's, or those of items at or below it."""

    def __init__(self, items: Sequence["ItemPlan"], owner: int | None, sheet: str) -> None:
        folder = posixpath.dirname(sheet)
        folder = posixpath.dirname(folder) if posixpath.basename(folder).lower() in METADATA else folder
        self._base = f"{folder}/" if f"{folder}/".startswith(PAYLOAD) else PAYLOAD
        below = [position for position, item in enumerate(items) if item.prefix.startswith(self._base)]
        self.scope = [owner] if owner is not None else below or list(range(len(items)))
        self._folders: dict[str, Targets] = {}  # keyed by an item's folder, and by each folder above it
        self._contents: dict[str, Targets] = {}  # keyed by each file and folder inside an item
        self._suffixes: dict[str, Targets] = {}  # keyed by each ending of a file's path, and by item id
        for position in self.scope:
            self._add(position, items[position])

    def _add(self, position: int, item: "ItemPlan") -> None:
        steps = _path_key(item.prefix).split("/")
        for depth in range(1, len(steps) + 1):
            self._folders.setdefault("/".join(steps[:depth]), {})[position] = []
        for file in item.files:
            path, file_steps = file.path.removeprefix(item.prefix), _path_key(file.path).split("/")
            for depth in range(len(steps) + 1, len(file_steps) + 1):
                self._contents.setdefault("/".join(file_steps[:depth]), {}).setdefault(position, []).append(path)
            for start in range(1, len(file_steps)):
                self._suffixes.setdefault("/".join(file_steps[start:]), {}).setdefault(position, []).append(path)
        self._suffixes.setdefault(_path_key(item.id), {})[position] = []

    def find(self, target: str) -> Targets:
        """Return the items and files that a row's `file` column refers to. A bare name matches every such file."""
        for text in dict.fromkeys((target, unquote(target))) if target else ():
            for key in (_path_key(self._base + text), _path_key(text), _path_key(PAYLOAD + text)):
                if key and (found := self._contents.get(key) or self._folders.get(key)):
                    return found
            if found := self._suffixes.get(_path_key(text)):
                return found
        return {}

    def possible_items(self, target: str) -> list[int]:
        """Return the items under the deepest existing folder of a path that does not exist."""
        steps = _path_key(self._base + target).split("/")
        folders = ("/".join(steps[:depth]) for depth in range(len(steps), 0, -1))
        return next((list(self._folders[folder]) for folder in folders if folder in self._folders), self.scope)
