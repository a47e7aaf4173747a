"""Choosing an item's rights statements from all that the delivery and the operator say."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

from horreo.characterise.result import Characterisation
from horreo.config.profile import RightsStatus
from horreo.core.clock import now
from horreo.core.findings import Finding, finding
from horreo.core.phrases import phrase
from horreo.describe.model import Description
from horreo.describe.record_licence import is_about_record
from horreo.ingest.item.description import Described, Layer
from horreo.ingest.item.structure import Structure
from horreo.ingest.rights.conflicts import (
    Remark,
    contradiction,
    is_open,
    label,
    licences_of,
    restricted,
    shuts_out_public,
    stated_permissions,
)
from horreo.ingest.rights.restriction_words import denying_words, embargo_end
from horreo.ingest.task import Task
from horreo.mets.rights import SILENT, UNREAD
from horreo.mets.supplier.read import SupplierMets
from horreo.premis.licences import Licence, licence_named, licences_in
from horreo.premis.parse_grants import StatedGrant, grant_words, with_grants
from horreo.premis.public_access import allowed_from, allowed_on, has_expired, public_acts
from horreo.premis.rights import (
    DISCOVERABLE,
    PUBLIC,
    REFUSED,
    Context,
    Rights,
    standard_context,
    standard_rights,
    standard_uri,
    stated_uri,
)

# Sources, as they are stored
OPERATOR = "the operator"
NOBODY = "nobody has evaluated them"
DOUBT = "the statements disagree, or cannot be read"

_BAG_LABELS = re.compile(r"(?i)rights|licen[cs]|access(?!ion)")
_UNDER_EMBARGO = re.compile(
    r"(?i)(.*: )?((info:eu-repo/semantics/)?embargo(ed)?( ?access)?|\S+/c_f1cf|restrictions apply)"
)
_LAST_DAY = "9999-12-31"


@dataclass(frozen=True)
class ChosenRights:
    statements: tuple[Rights, ...]  # their paths are those in the item
    description: Description  # with the URI of the statement, if that came from a field other than `rights`
    findings: tuple[Finding, ...]


def choose_rights(
    task: Task,
    mets: SupplierMets | None,
    described: Described,
    structure: Structure,
    files: Mapping[str, Characterisation],
) -> ChosenRights:
    """Choose the item's rights statements. Where the sources disagree or cannot be read, the narrower one holds."""
    path = task.item.prefix + (mets.path if mets else "")
    theirs = mets.rights if mets else ()
    findings = list(_reading_findings(theirs, path))
    stated = [_interpreted(one) for one in (*theirs, *task.item.rights) if one.category not in (SILENT, UNREAD)]
    unread = [one for one in theirs if one.category == UNREAD]

    whole, unreadable = ([one for one in group if not one.paths] for group in (stated, unread))
    chosen = _for_item(task, whole, unreadable, described, path, findings)
    if task.context.profile.required.mets and mets is None:  # it would have stated them; its absence is the one fault
        findings = [found for found in findings if found.code != "rights.missing"]
    elif any(one.paths for one in stated):
        remark = phrase(" There are statements on single files, but those cannot open the item.")
        findings = [finding(one.code, path, remark=remark) if one.code == "rights.missing" else one for one in findings]
    on_files = [*(one for one in stated if one.paths), *_described_files(task), *_unread_files(unread)]
    statements = (*chosen, *(_for_files(one, task.item.prefix, findings) for one in on_files))
    findings += _closed_pages(statements, structure, files, task.item.prefix)

    description = described.description
    uri = stated_uri(one for one in chosen if one.source.startswith("the description"))
    if uri and not any(map(licences_in, description.rights)):
        description = replace(description, rights=(*description.rights, uri))
    return ChosenRights(statements, description, tuple(findings))


def _reading_findings(statements: Sequence[Rights], path: str) -> Iterator[Finding]:
    for statement in statements:
        if statement.category == UNREAD:
            yield finding("rights.unread", path, words=" ".join(statement.declarations))
        elif statement.category == SILENT:
            yield finding("rights.unstated", path, section=statement.declarations[0])
        for doubt in statement.doubts:
            yield finding("rights.doubtful", path, place=phrase("A statement of rights"), problem=doubt)


def _interpreted(statement: Rights) -> Rights:
    """Return a statement with the category and permissions that its licence implies, where it states none itself."""
    if not (licences := licences_of(statement)):
        return statement
    narrowest = min(licences, key=Licence.width)
    if narrowest.uri and not statement.licences:
        statement = replace(statement, declarations=(*statement.declarations, narrowest.uri))
    if statement.category in (None, "OTHER"):
        statement = replace(statement, category=narrowest.category)
    return _opened(statement) if narrowest.is_open and statement.status != "public-domain" else statement


def _opened(statement: Rights) -> Rights:
    said = stated_permissions(statement)
    unsaid = tuple(pair for pair in standard_context(True).permissions if pair[0] not in said)
    if shuts_out_public(statement) or not unsaid:
        return statement
    return replace(statement, contexts=(*statement.contexts, Context(PUBLIC, unsaid)))


def _for_item(
    task: Task, stated: list[Rights], unread: list[Rights], described: Described, path: str, findings: list[Finding]
) -> list[Rights]:
    """Return the statements about the whole item: the delivery's, or else the operator's or the profile's."""
    today, holder = now()[:10], task.context.options.rights_holder
    layers = [*described.layers, *_bag_info(task)]
    for layer in layers:
        stated = [*stated, *(dated := _dated(layer.description, _source(layer)))]
        findings += _reading_findings(dated, layer.path)
    limits = [one for one in stated if one.only_grants or has_expired(one, today)]  # these give the item no status
    formal = [one for one in stated if one not in limits]
    named = _beside(formal, [one for layer in layers for one in _named(layer.description, _source(layer), holder)])
    remarks = [remark for layer in layers for remark in _remarks(layer.description, layer.source)]
    remarks += [Remark(text, one.source) for one in unread for text in one.declarations]
    if named and not formal:
        path = next(layer.path for layer in layers if _source(layer) == named[0].source)
    delivered, given = [*formal, *named], _given(task)

    if _needs_confirming(delivered) and given and given.status == "public-domain":
        formal.append(given)
    elif not delivered and given:
        if unread and given.status == "public-domain":  # the finding on the unread section says so
            return [standard_rights("not-evaluated", holder, DOUBT), *stated]
        named = [given]
    elif not delivered:
        text = "; ".join(described.description.rights)
        remark = phrase(" The description says `{text}`, which is kept but not interpreted.", text=text) if text else ""
        findings += [finding("rights.missing", path, remark=remark)] if task.item.files else []
        return [standard_rights("not-evaluated", holder, NOBODY), *stated]
    elif (asked := task.context.options.rights) and (statuses := sorted({one.status for one in delivered})) != [asked]:
        code = "rights.overruled" if formal else "rights.described"
        findings.append(finding(code, path, stated=", ".join(statuses), asked=asked))

    current = [one for one in limits if one.only_grants]
    if conflict := contradiction([*formal, *named, *current], remarks, path):
        findings.append(conflict)
        kept = [*formal, *(one for one in named if not is_open(one))]
        closing = [] if any(map(shuts_out_public, kept)) else [standard_rights("not-evaluated", holder, DOUBT)]
        return _in_order(stated, [*kept, *closing, *limits])
    if len(statuses := sorted({one.status for one in named if not is_open(one)} - {"other"})) > 1:
        findings.append(finding("rights.conflict", path, stated=", ".join(statuses)))
    findings += _embargoes(delivered, stated, today, path)
    if formal:  # their permissions stand, and a statement that only names the copyright takes none away
        named = [one if is_open(one) else replace(one, contexts=()) for one in named]
    chosen = [*formal, *named]
    if any(one.status == "public-domain" for one in chosen):
        chosen = [_opened(one) if _needs_confirming([one]) else one for one in chosen]
    return _in_order(stated, [*chosen, *limits])


def _in_order(stated: list[Rights], chosen: list[Rights]) -> list[Rights]:
    """Return the supplier's statements in their own order, then the others."""
    return sorted(chosen, key=lambda one: stated.index(one) if one in stated else len(stated))


def _needs_confirming(statements: Sequence[Rights]) -> bool:
    """Return whether all say "no copyright" without promising that the work is free here, as NoC-US does."""
    each = [licences_of(statement) for statement in statements]
    return bool(each) and all(own and all(one.no_copyright and not one.is_open for one in own) for own in each)


def _beside(formal: Sequence[Rights], named: Sequence[Rights]) -> list[Rights]:
    """Return those of the description's statements that add something to the formal ones, each once."""
    known = {stated_uri([one]) or standard_uri(one.status) for one in formal}
    # A copyright in the scans, with leave to show them, is narrower than the public domain of the work itself.
    shown = any(one.status == "in-copyright" and stated_permissions(one).get("DISPLAY") for one in formal)
    found: dict[str, Rights] = {}
    for one in named:
        if label(one) not in known and not (shown and one.status == "public-domain"):
            found.setdefault(label(one), one)
    return list(found.values())


def _embargoes(delivered: Sequence[Rights], stated: Sequence[Rights], today: str, path: str) -> list[Finding]:
    """Warn of a restriction beside an open statement. It closes the item by itself, and only for its term."""
    return [
        restricted(opening, Remark(grant_words(grant), statement.source), path)
        for opening in filter(is_open, delivered)
        for statement in stated
        for grant in statement.grants
        if grant.restricts and public_acts(grant) and (grant.term.end or today) >= today
    ][:1]


def _given(task: Task) -> Rights | None:
    options, profile = task.context.options, task.context.profile
    if options.rights:
        return standard_rights(options.rights, options.rights_holder, OPERATOR)
    for earlier in task.held.rights if task.held else ():
        if earlier["source"] == OPERATOR:  # a corrected page is no reason to forget it
            holder = options.rights_holder or next(iter(earlier["holders"]), None)
            return standard_rights(cast(RightsStatus, earlier["status"]), holder, OPERATOR)
    if profile.rights.status:
        holder = options.rights_holder or profile.rights.holder
        return standard_rights(profile.rights.status, holder, f"the profile {profile.name}")
    return None


def _bag_info(task: Task) -> list[Layer]:
    tags = task.context.bag_info
    values = tuple(value for name, value in tags if _BAG_LABELS.search(name) and not is_about_record(name))
    return [Layer(Description(rights=values), "bag-info.txt", "bag-info.txt")] if values else []


def _source(layer: Layer) -> str:
    return f"the description, {layer.source}"


def _remarks(description: Description, source: str) -> list[Remark]:
    """Return a description's free text about rights. An embargo that has a date is a statement instead."""
    remarks = [
        *(Remark(text, source, on_access=True) for text in description.access_rights),
        *(Remark(text, source) for text in description.rights),
    ]
    if not any(embargo_end(remark.text) for remark in remarks):
        return remarks
    return [one for one in remarks if not embargo_end(one.text) and not _UNDER_EMBARGO.fullmatch(one.text)]


def _dated(description: Description, source: str) -> list[Rights]:
    """Return a restriction for each dated embargo in a description."""
    ends = filter(None, map(embargo_end, (*description.access_rights, *description.rights)))
    grants = [StatedGrant("disseminate", "disallow", ("", end), None) for end in ends]
    embargo = with_grants(Rights("OTHER", (), (), (), source), ("", ""), grants)
    return [replace(embargo, declarations=tuple(map(grant_words, embargo.grants)))] if grants else []


def _named(description: Description, source: str, holder: str | None) -> list[Rights]:
    """Return a statement for each URI in a description, or else for each licence that is named with its version."""
    texts = (*description.rights, *description.access_rights)
    licences = [
        licence for text in texts for licence in licences_in(text) if not (licence.is_open and is_about_record(text))
    ]
    licences = licences or [licence for licence in map(licence_named, texts) if licence and licence.uri]
    found = []
    for one in dict.fromkeys(licences):
        context = DISCOVERABLE if one.no_copyright and not one.is_open else standard_context(one.is_open)
        found.append(Rights(one.category, (one.uri or "CC",), (holder,) if holder else (), (context,), source))
    return found


def _described_files(task: Task) -> list[Rights]:
    """Return the statements of the rows and records that describe single files."""
    paths: dict[Rights, list[str]] = {}
    for entry in (entry for entry in task.item.entries if entry.files):
        source = f"the description, {entry.path}"
        found, texts = _named(entry.description, source, None), _remarks(entry.description, source)
        if words := tuple(one.text for one in texts if denying_words(one.text, public_domain=not found)):
            closed = Rights("OTHER", (), (), (standard_context(False),), source)
            found = [replace(one, declarations=(*one.declarations, *words)) for one in found or [closed]]
        for statement in (*found, *_dated(entry.description, source)):
            paths.setdefault(statement, []).extend(entry.files)
    return [replace(statement, paths=tuple(dict.fromkeys(own))) for statement, own in paths.items()]


def _unread_files(unread: Sequence[Rights]) -> list[Rights]:
    closed = (standard_context(False),)
    return [replace(one, category="OTHER", contexts=closed, source=DOUBT) for one in unread if one.paths]


def _for_files(statement: Rights, prefix: str, findings: list[Finding]) -> Rights:
    if not (conflict := contradiction([statement], (), prefix + statement.paths[0])):
        return statement
    findings.append(conflict)
    if shuts_out_public(statement):
        return statement
    return replace(statement, contexts=(*statement.contexts, REFUSED))


def _closed_pages(
    statements: Sequence[Rights], structure: Structure, files: Mapping[str, Characterisation], prefix: str
) -> list[Finding]:
    """Warn of each open file that holds a closed page beside open ones."""
    today = now()[:10]
    if not any(allowed_on(statements, day).display for day in (today, _LAST_DAY)):
        return []
    stated, parts = allowed_from(statements, today), structure.divisions
    allowed = stated.covering(parts, ((path, structure.roles[path], file.format.mime) for path, file in files.items()))
    closed = [part for part in parts if part.type == "page" and not stated.uncopied.isdisjoint(part.paths)]
    elsewhere = {path for part in parts if stated.uncopied.isdisjoint(part.paths) for path in part.paths}
    return [
        finding("rights.closed-page", prefix + path, page=closed[0].order)
        for path in (sorted(allowed.withheld(parts) & elsewhere) if closed else ())
    ]
