"""Choose an item's rights statements from the delivery, the operator's options and the profile."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

from horreo.characterise.result import Characterisation
from horreo.config.profile import RightsStatus
from horreo.core.clock import today
from horreo.core.findings import Finding, finding
from horreo.core.translatable import phrase
from horreo.describe.model import Description
from horreo.describe.record_licence import is_about_record
from horreo.ingest.item.description import ItemDescription, Layer
from horreo.ingest.item.structure import Structure
from horreo.ingest.rights.conflicts import (
    Remark,
    excludes_public,
    find_conflict,
    is_open,
    label,
    licences_of,
    restriction_finding,
    stated_permissions,
)
from horreo.ingest.rights.restriction_words import contradicts_open, embargo_end
from horreo.ingest.task import Task
from horreo.mets.rights import NO_STATEMENT, UNREAD
from horreo.mets.supplier.read import SupplierMets
from horreo.premis.licences import Licence, licences_in, parse_licence
from horreo.premis.parse_grants import StatedGrant, grant_text, with_grants
from horreo.premis.public_access import allowed_from, allowed_on, has_expired, public_acts
from horreo.premis.rights import (
    DISCOVERABLE,
    PUBLIC,
    REFUSED,
    Rights,
    UserPermissions,
    standard_context,
    standard_rights,
    standard_uri,
    stated_uri,
)

# Values of `Rights.source`. They are stored, so never reword them.
_OPERATOR = "the operator"
NOT_EVALUATED = "nobody has evaluated them"
_UNCLEAR = "the statements disagree, or cannot be read"

_BAG_LABELS = re.compile(r"(?i)rights|licen[cs]|access(?!ion)")
_UNDER_EMBARGO = re.compile(
    r"(?i)(.*: )?((info:eu-repo/semantics/)?embargo(ed)?( ?access)?|\S+/c_f1cf|restrictions apply)"
)
_LAST_DAY = "9999-12-31"
_UNPARSED = (NO_STATEMENT, UNREAD)
_CLOSED = (standard_context(is_open=False),)


@dataclass(frozen=True)
class ChosenRights:
    statements: tuple[Rights, ...]  # with paths relative to the item's folder
    description: Description  # with the licence URI added to `rights`, if it came from another field
    findings: tuple[Finding, ...]


def choose_rights(
    task: Task,
    mets: SupplierMets | None,
    described: ItemDescription,
    structure: Structure,
    files: Mapping[str, Characterisation],
) -> ChosenRights:
    """Choose the item's rights statements. If sources conflict or cannot be read, the more restrictive one applies."""
    path, in_mets = task.item.prefix + (mets.path if mets else ""), mets.rights if mets else ()
    findings = list(_parse_findings(in_mets, path))
    stated = [_with_licence(rights) for rights in (*in_mets, *task.item.rights) if rights.category not in _UNPARSED]
    unread = [rights for rights in in_mets if rights.category == UNREAD]

    on_item, unread_on_item = ([rights for rights in group if not rights.paths] for group in (stated, unread))
    chosen = _item_rights(task, described, stated=on_item, unread=unread_on_item, path=path, findings=findings)
    if task.context.profile.required.mets and mets is None:  # report only the missing METS, which would state them
        findings = [found for found in findings if found.code != "rights.missing"]
    elif any(rights.paths for rights in stated):
        remark = phrase(" There are statements on single files, but those cannot open the item.")
        missing = finding("rights.missing", path, remark=remark)
        findings = [missing if found.code == missing.code else found for found in findings]
    on_files = [*(rights for rights in stated if rights.paths), *_described_file_rights(task)]
    unread_on_files = (rights for rights in unread if rights.paths)
    on_files += [replace(rights, category="OTHER", contexts=_CLOSED, source=_UNCLEAR) for rights in unread_on_files]
    statements = (*chosen, *(_close_on_conflict(rights, task.item.prefix, findings) for rights in on_files))
    findings += _closed_page_findings(statements, structure, files, task.item.prefix)

    description = described.description
    uri = stated_uri(rights for rights in chosen if rights.source.startswith("the description"))
    if uri and not any(map(licences_in, description.rights)):
        description = replace(description, rights=(*description.rights, uri))
    return ChosenRights(statements, description, tuple(findings))


def _parse_findings(statements: Sequence[Rights], path: str) -> Iterator[Finding]:
    for statement in statements:
        if statement.category == UNREAD:
            yield finding("rights.unread", path, words=" ".join(statement.declarations))
        elif statement.category == NO_STATEMENT:
            yield finding("rights.unstated", path, section=statement.declarations[0])
        for doubt in statement.doubts:
            yield finding("rights.doubtful", path, place=phrase("A statement of rights"), problem=doubt)


def _with_licence(statement: Rights) -> Rights:
    """Fill in the URI, category and permissions that a statement's licence implies, where it has none itself."""
    if not (licences := licences_of(statement)):
        return statement
    narrowest = min(licences, key=Licence.openness)
    if narrowest.uri and not statement.licences:
        statement = replace(statement, declarations=(*statement.declarations, narrowest.uri))
    if statement.category in (None, "OTHER"):
        statement = replace(statement, category=narrowest.category)
    return _with_open_permissions(statement) if narrowest.is_open and statement.status != "public-domain" else statement


def _with_open_permissions(statement: Rights) -> Rights:
    stated = stated_permissions(statement)
    missing = tuple(pair for pair in standard_context(is_open=True).permissions if pair[0] not in stated)
    if excludes_public(statement) or not missing:
        return statement
    return replace(statement, contexts=(*statement.contexts, UserPermissions(PUBLIC, missing)))


def _item_rights(
    task: Task,
    described: ItemDescription,
    *,
    stated: list[Rights],
    unread: list[Rights],
    path: str,
    findings: list[Finding],
) -> list[Rights]:
    """Return the statements about the whole item: the delivery's, or else the operator's or the profile's.

    `formal` statements come from the METS or rights.csv, and `named` ones from licences in the description. `limits`
    are restrictions and expired copyrights, which give the item no status. Problems are appended to `findings`.
    """
    day, holder = today(), task.context.options.rights_holder
    layers, named = [*described.layers, *_bag_info_layers(task)], []
    for layer in layers:
        embargoes = _dated_embargoes(layer.description, _source(layer))
        stated = [*stated, *embargoes]
        findings += _parse_findings(embargoes, layer.path)
        named += _licence_statements(layer.description, _source(layer), holder)
    limits = [rights for rights in stated if rights.only_grants or has_expired(rights, day)]
    formal = [rights for rights in stated if rights not in limits]
    named = _new_statements(formal, named)
    remarks = [remark for layer in layers for remark in _free_text(layer.description, layer.source)]
    remarks += [Remark(text, rights.source) for rights in unread for text in rights.declarations]
    if named and not formal:
        path = next(layer.path for layer in layers if _source(layer) == named[0].source)
    delivered, default = [*formal, *named], _default_rights(task)

    if _only_no_copyright(delivered) and default and default.status == "public-domain":
        formal.append(default)
    elif not delivered and default:
        if unread and default.status == "public-domain":  # already reported as `rights.unread`
            return [standard_rights("not-evaluated", holder, _UNCLEAR), *stated]
        named = [default]
    elif not delivered:
        text = "; ".join(described.description.rights)
        remark = phrase(" The description says `{text}`, which is kept but not interpreted.", text=text) if text else ""
        findings += [finding("rights.missing", path, remark=remark)] if task.item.files else []
        return [standard_rights("not-evaluated", holder, NOT_EVALUATED), *stated]
    elif (asked := task.context.options.rights) and (statuses := {rights.status for rights in delivered}) != {asked}:
        code = "rights.overruled" if formal else "rights.described"
        findings.append(finding(code, path, stated=", ".join(sorted(statuses)), asked=asked))

    if conflict := find_conflict([*formal, *named, *(limit for limit in limits if limit.only_grants)], remarks, path):
        findings.append(conflict)
        chosen = [*formal, *(rights for rights in named if not is_open(rights))]
        if not any(map(excludes_public, chosen)):
            chosen.append(standard_rights("not-evaluated", holder, _UNCLEAR))
    else:
        if len(statuses := {rights.status for rights in named if not is_open(rights)} - {"other"}) > 1:
            findings.append(finding("rights.conflict", path, stated=", ".join(sorted(statuses))))
        findings += _embargo_findings(delivered, stated, day, path)
        chosen = _combine(formal, named)
    # The supplier's statements come first, in their own order.
    return sorted([*chosen, *limits], key=lambda rights: stated.index(rights) if rights in stated else len(stated))


def _combine(formal: list[Rights], named: list[Rights]) -> list[Rights]:
    """Join statements that do not conflict. A public domain statement also opens those that say "no copyright"."""
    if formal:  # a statement that only names the copyright must not remove their permissions
        named = [rights if is_open(rights) else replace(rights, contexts=()) for rights in named]
    chosen = [*formal, *named]
    if any(rights.status == "public-domain" for rights in chosen):
        return [_with_open_permissions(rights) if _only_no_copyright([rights]) else rights for rights in chosen]
    return chosen


def _only_no_copyright(statements: Sequence[Rights]) -> bool:
    """Return whether every statement says "no copyright" without making the work free everywhere, as NoC-US does."""
    groups = [licences_of(statement) for statement in statements]
    licences = (licence for group in groups for licence in group)
    return bool(groups) and all(groups) and all(licence.no_copyright and not licence.is_open for licence in licences)


def _new_statements(formal: Sequence[Rights], named: Sequence[Rights]) -> list[Rights]:
    """Return the description's statements that add something to the formal statements, without repeats."""
    known = {stated_uri([rights]) or standard_uri(rights.status) for rights in formal}
    # A copyright in the scans, with permission to show them, overrides the public domain status of the work itself.
    shown = any(rights.status == "in-copyright" and stated_permissions(rights).get("DISPLAY") for rights in formal)
    new: dict[str, Rights] = {}
    for rights in named:
        if label(rights) not in known and not (shown and rights.status == "public-domain"):
            new.setdefault(label(rights), rights)
    return list(new.values())


def _embargo_findings(delivered: Sequence[Rights], stated: Sequence[Rights], day: str, path: str) -> list[Finding]:
    """Warn once if an open item has a current or future restriction, which itself closes the item for its dates."""
    return [
        restriction_finding(open_rights, Remark(grant_text(grant), statement.source), path)
        for open_rights in filter(is_open, delivered)
        for statement in stated
        for grant in statement.grants
        if grant.restricts and public_acts(grant) and (grant.term.end or day) >= day
    ][:1]


def _default_rights(task: Task) -> Rights | None:
    """Return the statement from --rights, or from the previous version's --rights, or from the profile."""
    options, profile = task.context.options, task.context.profile
    if options.rights:
        return standard_rights(options.rights, options.rights_holder, _OPERATOR)
    for earlier in task.existing.rights if task.existing else ():
        if earlier["source"] == _OPERATOR:  # a new version need not repeat --rights
            holder = options.rights_holder or next(iter(earlier["holders"]), None)
            return standard_rights(cast(RightsStatus, earlier["status"]), holder, _OPERATOR)
    if profile.rights.status:
        holder = options.rights_holder or profile.rights.holder
        return standard_rights(profile.rights.status, holder, f"the profile {profile.name}")
    return None


def _bag_info_layers(task: Task) -> list[Layer]:
    tags = task.context.bag_info
    values = tuple(value for name, value in tags if _BAG_LABELS.search(name) and not is_about_record(name))
    return [Layer(Description(rights=values), "bag-info.txt", "bag-info.txt")] if values else []


def _source(layer: Layer) -> str:
    return f"the description, {layer.source}"


def _free_text(description: Description, source: str) -> list[Remark]:
    """Return a description's free text about rights, except dated embargoes, which become statements."""
    remarks = [Remark(text, source, on_access=True) for text in description.access_rights]
    remarks += [Remark(text, source) for text in description.rights]
    if not any(embargo_end(remark.text) for remark in remarks):
        return remarks
    return [remark for remark in remarks if not embargo_end(remark.text) and not _UNDER_EMBARGO.fullmatch(remark.text)]


def _dated_embargoes(description: Description, source: str) -> list[Rights]:
    """Return one statement with a restriction for each dated embargo in a description, or [] if there are none."""
    ends = filter(None, map(embargo_end, (*description.access_rights, *description.rights)))
    grants = [StatedGrant("disseminate", "disallow", ("", end), note=None) for end in ends]
    embargo = with_grants(Rights("OTHER", (), (), (), source), ("", ""), grants)
    return [replace(embargo, declarations=tuple(map(grant_text, embargo.grants)))] if grants else []


def _licence_statements(description: Description, source: str, holder: str | None) -> list[Rights]:
    """Return a statement for each URI in a description, or else for each licence that is named with its version."""
    texts = (*description.rights, *description.access_rights)
    licences = [found for text in texts for found in licences_in(text) if not (found.is_open and is_about_record(text))]
    licences = licences or [licence for licence in map(parse_licence, texts) if licence and licence.uri]
    statements, holders = [], (holder,) if holder else ()
    for licence in dict.fromkeys(licences):
        context = DISCOVERABLE if licence.no_copyright and not licence.is_open else standard_context(licence.is_open)
        statements.append(Rights(licence.category, (licence.uri or "CC",), holders, (context,), source))
    return statements


def _described_file_rights(task: Task) -> list[Rights]:
    """Return the statements in the rows and records that describe single files."""
    paths: dict[Rights, list[str]] = {}
    for entry in (entry for entry in task.item.entries if entry.files):
        source = f"the description, {entry.path}"
        named = _licence_statements(entry.description, source, holder=None)
        texts = (remark.text for remark in _free_text(entry.description, source))
        if denials := tuple(text for text in texts if contradicts_open(text, public_domain=not named)):
            named = named or [Rights("OTHER", (), (), _CLOSED, source)]
            named = [replace(rights, declarations=(*rights.declarations, *denials)) for rights in named]
        for statement in (*named, *_dated_embargoes(entry.description, source)):
            paths.setdefault(statement, []).extend(entry.files)
    return [replace(statement, paths=tuple(dict.fromkeys(files))) for statement, files in paths.items()]


def _close_on_conflict(statement: Rights, prefix: str, findings: list[Finding]) -> Rights:
    """Return a statement about files. If it contradicts itself, append a finding and close the files."""
    if conflict := find_conflict([statement], (), prefix + statement.paths[0]):
        findings.append(conflict)
        if not excludes_public(statement):
            return replace(statement, contexts=(*statement.contexts, REFUSED))
    return statement


def _closed_page_findings(
    statements: Sequence[Rights], structure: Structure, files: Mapping[str, Characterisation], prefix: str
) -> list[Finding]:
    """Warn about each file, such as a PDF of the whole item, that is withheld because it may contain a closed page."""
    if not any(allowed_on(statements, day).display for day in (today(), _LAST_DAY)):
        return []
    stated, parts = allowed_from(statements, today()), structure.divisions
    allowed = stated.closing_documents(
        parts, ((path, structure.roles[path], file.format.mime) for path, file in files.items())
    )
    closed = [part for part in parts if part.type == "page" and not stated.no_copy.isdisjoint(part.paths)]
    elsewhere = {path for part in parts if stated.no_copy.isdisjoint(part.paths) for path in part.paths}
    paths = sorted(allowed.withheld(parts) & elsewhere) if closed else []
    return [finding("rights.closed-page", prefix + path, page=closed[0].order) for path in paths]
