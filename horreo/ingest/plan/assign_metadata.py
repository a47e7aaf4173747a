"""Give each item the sheet rows and records that describe it, and report those that describe no item."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from horreo.config.profile import Profile
from horreo.core.findings import Finding, finding
from horreo.core.translatable import Phrase, joined, phrase
from horreo.describe.coordinates import union
from horreo.describe.metadata_entry import MetadataEntry
from horreo.describe.model import describe
from horreo.describe.records.fgdc_iso19115 import FGDC, ISO
from horreo.describe.sheets.rows import SHEET
from horreo.describe.text import alnum_key
from horreo.ingest.plan.match_metadata import ContentFiles, Match, Matcher
from horreo.ingest.plan.metadata_files import RECORD_SUFFIXES, MetadataFile, MetadataFinder, unused_finding
from horreo.ingest.plan.sidecar_names import suffix
from horreo.ingest.plan.split import ItemPlan, Layout

_PRECEDENCE = ("MARC", "MODS", ISO, FGDC, "DC", SHEET)
_MAX_LISTED = 100  # findings of one code about one file
# Within a scheme, entries rank by where their file is: in the item's usual place, outside the item, or elsewhere in it.
_EXPECTED, _OUTSIDE, _ELSEWHERE = range(3)


@dataclass(frozen=True)
class _Candidate:
    entry: MetadataEntry  # with the files that it describes
    rank: int
    lacks_file: bool = False


def assign_metadata(layout: Layout, finder: MetadataFinder, profile: Profile) -> Layout:
    """Return the layout with each item's metadata entries, and the findings about them."""
    if not layout.items:
        return layout
    by_shelfmark = profile.layout == "contract"
    by_item: list[list[_Candidate]] = [[] for _ in layout.items]
    findings, matcher = list(layout.findings), Matcher(layout.items, by_shelfmark=by_shelfmark)
    for source in finder.outside(layout.rest):
        for entry, match in _matches(source, matcher, findings):
            by_item[match.item].append(_Candidate(entry, _OUTSIDE, match.lacks_file))
            if match.unnamed and entry.names and not (item := layout.items[0]).is_payload:
                findings.append(finding("description.doubtful", entry.path, found=entry.names[0], wanted=item.id))
    items = []
    for item, candidates in zip(layout.items, by_item, strict=True):
        problems: list[Finding] = []
        matcher, content = Matcher([item], by_shelfmark=by_shelfmark), ContentFiles(item)
        for source in finder.inside(item.files, item.prefix):
            candidates += _candidates_inside(source, item, matcher, content, problems)
        entries = _choose_entries(candidates, content, problems)
        problems += [found for entry in entries for found in entry.findings]
        problems = [replace(found, item=item.id) for found in problems]
        items.append(replace(item, entries=entries, findings=(*item.findings, *problems)))
    return replace(layout, items=tuple(items), findings=tuple(findings))


def _candidates_inside(
    source: MetadataFile, item: ItemPlan, matcher: Matcher, content: ContentFiles, findings: list[Finding]
) -> list[_Candidate]:
    """Match the entries of a file in an item. An entry that names nothing is about the file's namesake or folder."""
    candidates, problems = [], list[Finding]()
    namesakes = content.named_like(source.path) if suffix(source.path) in RECORD_SUFFIXES else ()
    for entry, match in _matches(source, matcher, problems):
        if namesakes and not entry.files:
            entry = replace(entry, files=namesakes)
        elif match.unnamed and source.folder:
            folder = source.folder.removeprefix(item.prefix)
            entry = replace(entry, files=tuple(content.by_folder.get(folder, ())), folder=folder)
            if not entry.files:
                continue
        candidates.append(_Candidate(entry, _EXPECTED if source.is_expected else _ELSEWHERE, match.lacks_file))
    if source.entries and not candidates and not source.is_expected:
        # The file may be a table of data, so its rows are not reported one by one.
        problems = [unused_finding(source.path, phrase("it names neither this item nor any of its files"))]
    findings += problems
    return candidates


def _matches(source: MetadataFile, matcher: Matcher, findings: list[Finding]) -> Iterator[tuple[MetadataEntry, Match]]:
    """Yield a file's entries that match an item. Add its problems and its unmatched entries to `findings`."""
    # An unreadable row may have been the item's, so the one remaining row does not count as alone.
    alone = len(source.entries) == 1 and all(found.code != "description.damaged" for found in source.findings)
    unmatched = []
    for entry in source.entries:
        if (match := matcher.match(entry, alone=alone)) and (match.files or not entry.is_label):
            yield replace(entry, files=match.files, folder=match.folder), match
        else:
            unmatched.append(entry)
    findings += source.findings[:_MAX_LISTED]
    if more := len(source.findings[_MAX_LISTED:]):
        place, problem = phrase("Further rows or records"), phrase("{more:,} more have faults", more=more)
        findings.append(finding("description.damaged", source.path, place=place, problem=problem))
    for number, entry in enumerate(unmatched[:_MAX_LISTED], 1):
        place, more = entry.place, len(unmatched) - number
        if number == _MAX_LISTED and more:
            place = phrase("{place}, like {more:,} more after it,", place=place, more=more)
        findings.append(_unmatched(entry, place))


def _unmatched(entry: MetadataEntry, place: Phrase) -> Finding:
    keys = ", ".join(dict.fromkeys((*entry.locations, *entry.names))) or phrase("no id, folder or file")
    return finding("description.unmatched", entry.path, place=place, keys=keys)


def _choose_entries(
    candidates: list[_Candidate], content: ContentFiles, findings: list[Finding]
) -> tuple[MetadataEntry, ...]:
    """Return the entries about the whole item in order of precedence, followed by the entries about its files."""
    groups: dict[tuple[int, bool], list[_Candidate]] = {}
    with_parts = {candidate.entry.path for candidate in candidates if candidate.entry.files}
    for candidate in candidates:
        entry = candidate.entry
        if candidate.lacks_file and entry.path in with_parts:
            findings.append(_unmatched(entry, entry.place))
        elif not entry.is_label:
            is_holdings = entry.scheme == "MARC" and not entry.description.title  # so it conflicts with no other record
            groups.setdefault((_PRECEDENCE.index(entry.scheme), is_holdings), []).append(candidate)
    whole, promoted, parts = list[MetadataEntry](), list[MetadataEntry](), list[MetadataEntry]()
    for _, group in sorted(groups.items()):
        for_item = [candidate for candidate in group if not candidate.entry.files]
        for_files = [candidate.entry for candidate in group if candidate.entry.files]
        for rank in (_EXPECTED, _OUTSIDE, _ELSEWHERE):
            whole += _reconcile([candidate.entry for candidate in for_item if candidate.rank == rank], findings)
        if not for_item and for_files[0].scheme in (FGDC, ISO):
            promoted += _combine_map_sheets(for_files) if len(for_files) > 1 else for_files
            continue
        covering = [] if for_item else _covering_item(for_files, content)
        promoted += _reconcile(covering, findings)
        parts += [entry for entry in for_files if entry not in covering]
    whole += (replace(entry, files=(), folder="") for entry in promoted)
    return (*whole, *parts, *(candidate.entry for candidate in candidates if candidate.entry.is_label))


def _covering_item(parts: list[MetadataEntry], content: ContentFiles) -> list[MetadataEntry]:
    """Return the entries about the outermost folder, or else the only described files, if they cover the item."""
    folders = [entry for entry in parts if entry.folder]
    first = min(folders, key=lambda entry: (-len(entry.files), len(entry.folder)), default=parts[0])
    same = [entry for entry in parts if (entry.files, entry.folder) == (first.files, first.folder)]
    is_unambiguous = bool(folders) or len(same) == len(parts) or len({entry.description for entry in parts}) == 1
    return same if is_unambiguous and content.covers_item(first) else []


def _reconcile(entries: list[MetadataEntry], findings: list[Finding]) -> list[MetadataEntry]:
    """Return which of an item's entries in one scheme to use. The same record in two files is not a conflict."""
    agree = len({entry.description for entry in entries}) <= 1
    in_one_file = len({entry.path for entry in entries}) < len(entries)
    if not agree and not in_one_file and entries[0].scheme == "DC" and _have_same_title(entries):
        # DSpace writes a file for each schema, and the Internet Archive writes _dc.xml beside _meta.xml.
        return sorted(entries, key=lambda entry: not entry.description.title)
    if not agree or in_one_file:
        findings.append(repeated_finding(entries, phrase("If they differ, none is used.")))
    return entries[:1] if agree else []


def _have_same_title(entries: list[MetadataEntry]) -> bool:
    """Return whether the titles differ at most in punctuation, or in what follows a colon or a slash."""
    titles = (entry.description.title[0] for entry in entries if entry.description.title)
    return len({alnum_key(re.split(" ?: | / ", title)[0]) for title in titles}) <= 1


def repeated_finding(entries: list[MetadataEntry], result: Phrase) -> Finding:
    """Return the finding that lists an item's competing rows and records. `result` says what was done with them."""
    places = joined((phrase("{path} ({place})", path=entry.path, place=entry.place) for entry in entries[:3]), "; ")
    return finding("description.repeated", entries[0].path, number=len(entries), places=places, result=result)


def _combine_map_sheets(entries: list[MetadataEntry]) -> list[MetadataEntry]:
    """Reduce the records of a map's separate sheets to their scales and one bounding box around them all."""
    whole = describe(
        scheme=[entries[0].scheme],
        material=["map"],
        scale=[scale for entry in entries for scale in entry.description.scale],
        bbox=union(box for entry in entries for box in entry.description.bbox),
    )
    return [replace(entry, description=whole) for entry in entries]
