"""Finding the files that state rights in a bag, and giving each row of a rights.csv to the items that it is about."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING
from urllib.parse import unquote

from horreo.bagit.listing import BagFile
from horreo.bagit.read import PAYLOAD, Bag
from horreo.core.clock import now
from horreo.core.errors import reason
from horreo.core.findings import Finding, FindingCollector, finding
from horreo.core.phrases import phrase
from horreo.core.safe_names import is_system_file, nfc
from horreo.describe.metadata_entry import LARGEST_FILE, UnreadableError
from horreo.ingest.plan.sidecar_names import METADATA
from horreo.ingest.rights.rights_csv import RightsRow, read_rights_sheet
from horreo.premis.parse_grants import grant_words, refusal
from horreo.premis.public_access import allowed_from, public_acts
from horreo.premis.rights import Rights

if TYPE_CHECKING:  # layout.py asks here which files are rights sheets
    from horreo.ingest.plan.split import ItemPlan, Layout

_SHEET = re.compile(r"(?i)rights\.(csv|tsv|xlsx?|ods)")
_STATEMENT = re.compile(
    r"(?i)(licen[cs]es?|licen[cz]i?a|llic[eè]ncia|lizenz|copying|copyright|rights|dereitos|derechos|drets|droits)"
    r"([ _.-][^/]*)?\.(txt|md|rst|html?|xml|rdf|json|ya?ml|csv|xlsx?|ods)"
    r"|(licen[cs]e|copying|copyright)(_rdf|_text|_url)?"
)

Targets = dict[int, list[str]]  # an item's place in the layout -> paths in it; none for the whole item


def is_rights_sheet(path: str) -> bool:
    """Return whether a file is named as Archivematica's rights.csv is, in whatever format it was saved."""
    return bool(_SHEET.fullmatch(posixpath.basename(path))) and not is_system_file(path)


def assign_rights(layout: "Layout", bag: Bag) -> "Layout":
    """Return the layout with the statements of each rights.csv on its items, and findings for what was not used."""
    stated: dict[int, list[Rights]] = {}
    findings: dict[int | None, list[Finding]] = {}
    owned = [(place, file) for place, item in enumerate(layout.items) for file in item.files]
    for owner, file in (*owned, *((None, file) for file in layout.rest)):
        if is_rights_sheet(file.path):
            collector = FindingCollector(file.path)
            for place, statement in _statements(bag, file, _Index(layout.items, owner, file.path), collector):
                stated.setdefault(place, []).append(statement)
            findings.setdefault(owner, []).extend(collector.findings())
        elif _STATEMENT.fullmatch(posixpath.basename(file.path)) and not is_system_file(file.path):
            findings.setdefault(owner, []).append(finding("rights.unused", file.path))
    items = tuple(
        replace(
            item,
            rights=(*item.rights, *stated.get(place, ())),
            findings=(*item.findings, *(replace(found, item=item.id) for found in findings.get(place, ()))),
        )
        for place, item in enumerate(layout.items)
    )
    return replace(layout, items=items, findings=(*layout.findings, *findings.get(None, ())))


def _statements(bag: Bag, file: BagFile, index: "_Index", collector: FindingCollector) -> list[tuple[int, Rights]]:
    """Return one sheet's statements, each with the place of its item."""
    try:
        rows = read_rights_sheet(_read(bag, file), file.path, collector)
    except UnreadableError as error:
        collector.add("rights.unreadable", problem=error.problem)
        return [(place, _closing(Rights(None, (), (), (), file.path))) for place in index.scope]
    found: dict[tuple[int, str], list[Rights]] = {}  # an empty path is the whole item
    for row in rows:
        for doubt in row.rights.doubts:
            collector.add("rights.doubtful", place=phrase("Row {number:,}", number=row.number), problem=doubt)
        rights, targets = replace(row.rights, doubts=()), index.find(row.target)
        if not targets:
            rights, targets = _closing(rights), _unmatched(row, index, collector)
        for place, paths in targets.items():
            for path in paths or [""]:
                found.setdefault((place, path), []).append(rights)
    shared: dict[tuple[int, bool, Rights], list[str]] = {}
    for (place, path), statements in found.items():
        for statement in _merged(statements):
            shared.setdefault((place, not path, statement), []).extend(filter(None, [path]))
    return [(place, replace(statement, paths=tuple(paths))) for (place, _, statement), paths in shared.items()]


def _read(bag: Bag, file: BagFile) -> bytes:
    if file.size > LARGEST_FILE:
        raise UnreadableError(phrase("it is larger than {most:,} MiB", most=LARGEST_FILE >> 20))
    try:
        with bag.open(file.path) as stream:
            data = stream.read(LARGEST_FILE)
    except OSError as error:
        raise UnreadableError(phrase("{problem}", problem=reason(error))) from error
    # With --partial, items are stored though a file outside them is damaged.
    if not file.matches_manifests(data):
        raise UnreadableError(phrase("it does not match its checksum"))
    return data


def _unmatched(row: RightsRow, index: "_Index", collector: FindingCollector) -> Targets:
    """Report a row that names no file. If it would have closed one, it closes every item that it may have meant."""
    if not allowed_from([replace(row.rights, paths=("",))], now()[:10]).uncopied:
        collector.add("rights.unmatched", row=row.number, name=row.target, remark="")
        return {}
    remark = phrase(" It restricts access, so each item that it may mean is closed.")
    collector.add("rights.unmatched", row=row.number, name=row.target, remark=remark)
    return {place: [] for place in index.may_mean(row.target)}


def _closing(rights: Rights) -> Rights:
    """Return a statement that only closes: for the term of this one's restrictions, or else for good."""
    limits = tuple(grant for grant in rights.grants if grant.restricts and public_acts(grant))
    grants = limits if limits and rights.only_grants else (refusal(),)
    return Rights("OTHER", tuple(map(grant_words, grants)), (), (), rights.source, grants=grants)


def _merged(statements: Iterable[Rights]) -> Iterator[Rights]:
    """Yield one statement for the rows that give several acts under the same basis."""
    groups: dict[Rights, list[Rights]] = {}
    for statement in statements:
        groups.setdefault(replace(statement, declarations=(), grants=(), notes=()), []).append(statement)
    for basis, group in groups.items():
        yield replace(
            basis,
            declarations=tuple(dict.fromkeys(text for one in group for text in one.declarations)),
            grants=tuple(dict.fromkeys(grant for one in group for grant in one.grants)),
            notes=tuple(dict.fromkeys(note for one in group for note in one.notes)),
        )


def _key(path: str) -> str:
    """Return a path as it is compared: in any case, with either slash, and with or without objects/."""
    steps = nfc(path).casefold().replace("\\", "/").removeprefix("%transferdirectory%").split("/")
    return "/".join(step for step in steps if step not in ("", ".", "objects"))


class _Index:
    """The files and folders that one sheet can be about: its own item's, or those of the items beside and below it."""

    def __init__(self, items: Sequence["ItemPlan"], owner: int | None, sheet: str) -> None:
        folder = posixpath.dirname(sheet)
        folder = posixpath.dirname(folder) if posixpath.basename(folder).lower() in METADATA else folder
        self._base = f"{folder}/" if f"{folder}/".startswith(PAYLOAD) else PAYLOAD
        below = [place for place, item in enumerate(items) if item.prefix.startswith(self._base)]
        self.scope = [owner] if owner is not None else below or list(range(len(items)))
        self._whole: dict[str, Targets] = {}  # by the path of an item's folder, or of one above it
        self._parts: dict[str, Targets] = {}  # by the path of a file, or of a folder inside an item
        self._ends: dict[str, Targets] = {}  # by the last steps of such a path, or by an item's id
        for place in self.scope:
            self._add(place, items[place])

    def _add(self, place: int, item: "ItemPlan") -> None:
        steps = _key(item.prefix).split("/")
        for depth in range(1, len(steps) + 1):
            self._whole.setdefault("/".join(steps[:depth]), {})[place] = []
        for file in item.files:
            path, own = file.path.removeprefix(item.prefix), _key(file.path).split("/")
            for depth in range(len(steps) + 1, len(own) + 1):
                self._parts.setdefault("/".join(own[:depth]), {}).setdefault(place, []).append(path)
            for start in range(1, len(own)):
                self._ends.setdefault("/".join(own[start:]), {}).setdefault(place, []).append(path)
        self._ends.setdefault(_key(item.id), {})[place] = []

    def find(self, target: str) -> Targets:
        """Return what a row's `file` names. A bare name that several files have means them all."""
        for text in dict.fromkeys((target, unquote(target))) if target else ():
            for key in (_key(self._base + text), _key(text), _key(PAYLOAD + text)):
                if key and (found := self._parts.get(key) or self._whole.get(key)):
                    return found
            if found := self._ends.get(_key(text)):
                return found
        return {}

    def may_mean(self, target: str) -> list[int]:
        """Return the items in the deepest folder that exists on the way to a file that does not."""
        steps = _key(self._base + target).split("/")
        folders = ("/".join(steps[:depth]) for depth in range(len(steps), 0, -1))
        return next((list(self._whole[folder]) for folder in folders if folder in self._whole), self.scope)
