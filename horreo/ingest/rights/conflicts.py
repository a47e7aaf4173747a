"""Telling when a statement that opens an item or a file is contradicted."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from horreo.core.findings import Finding, finding
from horreo.ingest.rights.restriction_words import closing_words, denying_words
from horreo.premis.licences import Licence, licence_named
from horreo.premis.public_access import public_acts
from horreo.premis.rights import CATEGORIES, PUBLIC, Rights, stated_uri


@dataclass(frozen=True)
class Remark:
    """Free text about rights."""

    text: str
    source: str
    on_access: bool = False  # it is in a field for conditions of access, not of use


def licences_of(statement: Rights) -> list[Licence]:
    """Return the licences that a statement gives by URI, or else by a short name such as "CC BY 4.0"."""
    names = (part.rpartition(": ")[2] for text in statement.declarations for part in text.split("; "))
    return statement.licences or list(filter(None, map(licence_named, names)))


def is_open(statement: Rights) -> bool:
    """Return whether a statement names the public domain or an open licence."""
    return statement.status == "public-domain" or any(licence.is_open for licence in licences_of(statement))


def stated_permissions(statement: Rights) -> dict[str, bool]:
    """Return what a statement's METSRights contexts say of each act for the public. A refusal prevails."""
    pairs = [pair for context in statement.contexts if context.users == PUBLIC for pair in context.permissions]
    return dict(sorted(pairs, key=lambda pair: not pair[1]))


def shuts_out_public(statement: Rights) -> bool:
    """Return whether a statement refuses the public, or gives permissions to other users alone."""
    said = stated_permissions(statement)
    if not said and statement.status != "public-domain":
        return any(context.permissions for context in statement.contexts)
    return not (said.get("DISCOVER", True) and said.get("DISPLAY", True))


def label(statement: Rights) -> str:
    """Return a statement's URI, or else its status."""
    return (
        stated_uri([statement]) or (statement.status != "other" and statement.status) or statement.category or "other"
    )


def contradiction(statements: Sequence[Rights], remarks: Iterable[Remark], path: str) -> Finding | None:
    """Return a finding if one of these statements opens what another, or a remark, keeps closed."""
    opening = [statement for statement in statements if is_open(statement)]
    if not opening:
        shown = next((one for one in statements if stated_permissions(one).get("DISPLAY")), None)
        against = next((one for one in remarks if one.on_access and closing_words(one.text)), None)
        return restricted(shown, against, path) if shown and against else None
    free = any(_is_public_domain(statement) for statement in opening)
    for statement in statements:
        if narrower := _narrower(statement, free):
            wider = next((one.uri for one in licences_of(opening[0]) if one.is_open), None) or opening[0].status
            return finding("rights.conflict", path, stated=f"{wider}, {narrower}")
        if shuts_out_public(statement):
            return finding("rights.denied", path, stated=label(opening[0]), source=statement.source)
    only_free = all(_is_public_domain(statement) for statement in opening)
    for remark in (*remarks, *(remark for statement in statements for remark in _remarks(statement))):
        if denying_words(remark.text, only_free):
            return restricted(opening[0], remark, path)
    return None


def restricted(opening: Rights, remark: Remark, path: str) -> Finding:
    return finding("rights.restricted", path, stated=label(opening), source=remark.source, words=remark.text)


def _is_public_domain(statement: Rights) -> bool:
    return statement.status == "public-domain" or any(one.category == "PUBLIC DOMAIN" for one in licences_of(statement))


def _narrower(statement: Rights, public_domain: bool) -> str | None:
    """Return what in a statement disagrees with an open one. A copyright agrees with a licence, which needs one."""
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
    """Yield a statement's own words. Those that explain a dated restriction must not outlast it."""
    if any(grant.restricts and public_acts(grant) for grant in statement.grants):
        return
    texts = [text for text in statement.declarations if not text.lower().startswith("act: ")]
    texts += [text for context in statement.contexts if context.users == PUBLIC for text in context.constraints]
    texts += [grant.note for grant in statement.grants if grant.note and public_acts(grant)]
    texts += [statement.category] if statement.category and statement.category not in CATEGORIES else []
    yield from (Remark(text, statement.source) for text in (*texts, *statement.notes))
