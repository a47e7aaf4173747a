"""Detect when a statement that opens an item or a file is contradicted by another statement or by free text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from horreo.core.findings import Finding, finding
from horreo.ingest.rights.restriction_words import contradicts_open, restricts_access
from horreo.premis.licences import Licence, parse_licence
from horreo.premis.public_access import public_acts
from horreo.premis.rights import CATEGORIES, PUBLIC, Rights, stated_uri


@dataclass(frozen=True)
class Remark:
    """A remark is free text about rights, with its source."""

    text: str
    source: str
    on_access: bool = False  # True if it comes from a field for conditions of access, rather than of use


def licences_of(statement: Rights) -> list[Licence]:
    """Return the licences that a statement gives by URI, or else by a short name such as "CC BY 4.0"."""
    names = (part.rpartition(": ")[2] for text in statement.declarations for part in text.split("; "))
    return statement.licences or list(filter(None, map(parse_licence, names)))


def is_open(statement: Rights) -> bool:
    """Return whether a statement names the public domain or an open licence."""
    return statement.status == "public-domain" or any(licence.is_open for licence in licences_of(statement))


def stated_permissions(statement: Rights) -> dict[str, bool]:
    """Return whether a statement's METSRights contexts allow each act to the public. A refusal overrides."""
    pairs = [pair for context in statement.contexts if context.users == PUBLIC for pair in context.permissions]
    return dict(sorted(pairs, key=lambda pair: not pair[1]))


def excludes_public(statement: Rights) -> bool:
    """Return whether a statement refuses the public, or gives permissions to other users alone."""
    permissions = stated_permissions(statement)
    if not permissions and statement.status != "public-domain":
        return any(context.permissions for context in statement.contexts)
    return not (permissions.get("DISCOVER", True) and permissions.get("DISPLAY", True))


def label(statement: Rights) -> str:
    """Return a short name for a statement: its URI, or else its status, or else its category."""
    fallback = (statement.category or "other") if statement.status == "other" else statement.status
    return stated_uri([statement]) or fallback


def find_conflict(statements: Sequence[Rights], remarks: Iterable[Remark], path: str) -> Finding | None:
    """Return a finding if one statement opens what another statement, or a remark, keeps closed."""
    opening = [statement for statement in statements if is_open(statement)]
    if not opening:
        shown = next((statement for statement in statements if stated_permissions(statement).get("DISPLAY")), None)
        against = next((remark for remark in remarks if remark.on_access and restricts_access(remark.text)), None)
        return restriction_finding(shown, against, path) if shown and against else None
    in_public_domain = [_is_public_domain(statement) for statement in opening]
    for statement in statements:
        if narrower := _conflicting_part(statement, public_domain=any(in_public_domain)):
            wider = next((licence.uri for licence in licences_of(opening[0]) if licence.is_open), None)
            return finding("rights.conflict", path, stated=f"{wider or opening[0].status}, {narrower}")
        if excludes_public(statement):
            return finding("rights.denied", path, stated=label(opening[0]), source=statement.source)
    for remark in (*remarks, *(remark for statement in statements for remark in _remarks(statement))):
        if contradicts_open(remark.text, public_domain=all(in_public_domain)):
            return restriction_finding(opening[0], remark, path)
    return None


def restriction_finding(opening: Rights, remark: Remark, path: str) -> Finding:
    return finding("rights.restricted", path, stated=label(opening), source=remark.source, words=remark.text)


def _is_public_domain(statement: Rights) -> bool:
    licences = licences_of(statement)
    return statement.status == "public-domain" or any(licence.category == "PUBLIC DOMAIN" for licence in licences)


def _conflicting_part(statement: Rights, *, public_domain: bool) -> str | None:
    """Return the URI, status or category that conflicts with open rights. A copyright and a licence are compatible."""
    for licence in licences_of(statement):
        if not licence.is_open and not (licence.no_copyright and public_domain):
            return licence.uri or statement.status
    if stated_permissions(statement).get("DISPLAY") or statement.only_grants:
        return None
    if statement.status == "not-evaluated" or (statement.status == "in-copyright" and public_domain):
        return statement.status
    has_own_basis = statement.status == "other" and statement.category not in (None, "OTHER")
    return statement.category if has_own_basis else None


def _remarks(statement: Rights) -> Iterator[Remark]:
    """Yield a statement's free text. Skip it if it explains a restriction, or it would still apply after that ends."""
    if any(grant.restricts and public_acts(grant) for grant in statement.grants):
        return
    texts = [text for text in statement.declarations if not text.lower().startswith("act: ")]
    texts += [text for context in statement.contexts if context.users == PUBLIC for text in context.constraints]
    texts += [grant.note for grant in statement.grants if grant.note and public_acts(grant)]
    texts += [statement.category] if statement.category and statement.category not in CATEGORIES else []
    yield from (Remark(text, statement.source) for text in (*texts, *statement.notes))
