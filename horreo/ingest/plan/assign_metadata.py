"""Giving each item the rows and records that describe it, and reporting the rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from horreo.config.profile import Profile
from horreo.core.findings import Finding, finding
from horreo.core.phrases import Phrase, joined, phrase
from horreo.describe.coordinates import union
from horreo.describe.metadata_entry import MetadataEntry
from horreo.describe.model import describe
from horreo.describe.records.fgdc_iso19115 import FGDC, ISO
from horreo.describe.sheets.rows import SHEET
from horreo.describe.text import squashed
from horreo.ingest.plan.content_files import Content
from horreo.ingest.plan.match_metadata import Match, Matcher
from horreo.ingest.plan.metadata_files import RECORDS, Source, Sources, unused
from horreo.ingest.plan.sidecar_names import suffix
from horreo.ingest.plan.split import ItemPlan, Layout

PRECEDENCE = ("MARC", "MODS", ISO, FGDC, "DC", SHEET)
_MOST_LISTED = 100  # findings of one code about one file
# Within a scheme, the lower rank comes first.
_EXPECTED, _OUTSIDE, _ELSEWHERE = range(3)


@dataclass(frozen=True)
class _Claim:
    entry: MetadataEntry  # with the files that it describes
    rank: int
    lacks_file: bool = False


def assign(layout: Layout, sources: Sources, profile: Profile) -> Layout:
    if not layout.items:
        return layout
    by_shelfmark = profile.layout == "contract"
    claims: list[list[_Claim]] = [[] for _ in layout.items]
    findings, matcher = list(layout.findings), Matcher(layout.items, by_shelfmark)
    for source in sources.outside(layout.rest):
        for entry, match in _matches(source, matcher, findings):
            claims[match.item].append(_Claim(entry, _OUTSIDE, match.lacks_file))
            if match.unnamed and entry.names and not (item := layout.items[0]).is_payload:
                findings.append(finding("description.doubtful", entry.path, found=entry.names[0], wanted=item.id))
    items = []
    for item, claimed in zip(layout.items, claims, strict=True):
        own: list[Finding] = []
        matcher, content = Matcher([item], by_shelfmark), Content(item)
        for source in sources.inside(item.files, item.prefix):
            claimed += _claims_inside(source, item, matcher, content, own)
        entries = _choose(claimed, content, own)
        own += [found for entry in entries for found in entry.findings]
        items.append(
            replace(item, entries=entries, findings=(*item.findings, *(replace(f, item=item.id) for f in own)))
        )
    return replace(layout, items=tuple(items), findings=tuple(findings))


def _claims_inside(
    source: Source, item: ItemPlan, matcher: Matcher, content: Content, findings: list[Finding]
) -> list[_Claim]:
    """Return what a file inside an item says. One that names nothing is about its namesake, else its folder."""
    claims, faults = [], list[Finding]()
    namesakes = content.named_like(source.path) if suffix(source.path) in RECORDS else ()
    for entry, match in _matches(source, matcher, faults):
        if namesakes and not entry.files:
            entry = replace(entry, files=namesakes)
        elif match.unnamed and source.folder:
            folder = source.folder.removeprefix(item.prefix)
            entry = replace(entry, files=content.under(folder), folder=folder)
            if not entry.files:
                continue
        claims.append(_Claim(entry, _EXPECTED if source.is_expected else _ELSEWHERE, match.lacks_file))
    if source.entries and not claims and not source.is_expected:
        # It may be a table of data, so its rows are not reported one by one.
        faults = [unused(source.path, phrase("it names neither this item nor any of its files"))]
    findings += faults
    return claims


def _matches(source: Source, matcher: Matcher, findings: list[Finding]) -> Iterator[tuple[MetadataEntry, Match]]:
    """What matches no item goes into `findings`."""
    # A row that could not be read may have been the item's, so the one that is left is not alone.
    alone = len(source.entries) == 1 and all(found.code != "description.damaged" for found in source.findings)
    unmatched = []
    for entry in source.entries:
        if (match := matcher.match(entry, alone)) and (match.files or not entry.is_label):
            yield replace(entry, files=match.files, folder=match.folder), match
        else:
            unmatched.append(entry)
    findings += source.findings[:_MOST_LISTED]
    if more := len(source.findings[_MOST_LISTED:]):
        place, problem = phrase("Further rows or records"), phrase("{more:,} more have faults", more=more)
        findings.append(finding("description.damaged", source.path, place=place, problem=problem))
    for number, entry in enumerate(unmatched[:_MOST_LISTED], 1):
        place, more = entry.place, len(unmatched) - number
        if number == _MOST_LISTED and more:
            place = phrase("{place}, like {more:,} more after it,", place=place, more=more)
        findings.append(_unmatched(entry, place))


def _unmatched(entry: MetadataEntry, place: Phrase) -> Finding:
    keys = ", ".join(dict.fromkeys((*entry.locations, *entry.names))) or phrase("no id, folder or file")
    return finding("description.unmatched", entry.path, place=place, keys=keys)


def _choose(claims: list[_Claim], content: Content, findings: list[Finding]) -> tuple[MetadataEntry, ...]:
    """Return the entries about the whole item, the weightiest first, and then those about its files."""
    groups: dict[tuple[int, bool], list[_Claim]] = {}
    with_parts = {claim.entry.path for claim in claims if claim.entry.files}
    for claim in claims:
        entry = claim.entry
        if claim.lacks_file and entry.path in with_parts:
            findings.append(_unmatched(entry, entry.place))
        elif not entry.is_label:
            is_holdings = entry.scheme == "MARC" and not entry.description.title  # no rival to a work
            groups.setdefault((PRECEDENCE.index(entry.scheme), is_holdings), []).append(claim)
    whole: list[MetadataEntry] = []
    by_file: list[MetadataEntry] = []
    parts: list[MetadataEntry] = []
    for _, group in sorted(groups.items()):
        own = [claim for claim in group if not claim.entry.files]
        others = [claim.entry for claim in group if claim.entry.files]
        for rank in (_EXPECTED, _OUTSIDE, _ELSEWHERE):
            whole += _agreed([claim.entry for claim in own if claim.rank == rank], findings)
        if not own and others[0].scheme in (FGDC, ISO):
            by_file += _sheets_of_a_map(others) if len(others) > 1 else others
            continue
        stand_ins = [] if own else _stand_ins(others, content)
        by_file += _agreed(stand_ins, findings)
        parts += [entry for entry in others if entry not in stand_ins]
    whole += (replace(entry, files=(), folder="") for entry in by_file)
    return (*whole, *parts, *(claim.entry for claim in claims if claim.entry.is_label))


def _stand_ins(parts: list[MetadataEntry], content: Content) -> list[MetadataEntry]:
    """Return the entries of the outermost folder, or else of the only files, if those are the whole item."""
    folders = [entry for entry in parts if entry.folder]
    first = min(folders, key=lambda entry: (-len(entry.files), len(entry.folder)), default=parts[0])
    same = [entry for entry in parts if (entry.files, entry.folder) == (first.files, first.folder)]
    is_one = bool(folders) or len(same) == len(parts) or len({entry.description for entry in parts}) == 1
    return same if is_one and content.is_whole(first) else []


def _agreed(rivals: list[MetadataEntry], findings: list[Finding]) -> list[MetadataEntry]:
    """Return those to use of an item's entries in one scheme. One record sent in two forms is no fault."""
    agree = len({entry.description for entry in rivals}) <= 1
    in_one_file = len({entry.path for entry in rivals}) < len(rivals)
    if not agree and not in_one_file and rivals[0].scheme == "DC" and _have_one_title(rivals):
        # DSpace has a file for each schema, and the Internet Archive gives _dc.xml beside _meta.xml.
        return sorted(rivals, key=lambda entry: not entry.description.title)
    if not agree or in_one_file:
        findings.append(repeated(rivals, phrase("If they differ, none is used.")))
    return rivals[:1] if agree else []


def _have_one_title(entries: list[MetadataEntry]) -> bool:
    """Tell whether the titles differ at most in punctuation, or in what follows a colon or a slash."""
    titles = (entry.description.title[0] for entry in entries if entry.description.title)
    return len({squashed(re.split(" ?: | / ", title)[0]) for title in titles}) <= 1


def repeated(entries: list[MetadataEntry], result: Phrase) -> Finding:
    """Return the finding that lists the rows and records of an item, and says what became of them."""
    places = joined((phrase("{path} ({place})", path=entry.path, place=entry.place) for entry in entries[:3]), "; ")
    return finding("description.repeated", entries[0].path, number=len(entries), places=places, result=result)


def _sheets_of_a_map(entries: list[MetadataEntry]) -> list[MetadataEntry]:
    """Each describes one image, so the item takes only their scales and the box around them all."""
    whole = describe(
        scheme=[entries[0].scheme],
        material=["map"],
        scale=[scale for entry in entries for scale in entry.description.scale],
        bbox=union(box for entry in entries for box in entry.description.bbox),
    )
    return [replace(entry, description=whole) for entry in entries]
