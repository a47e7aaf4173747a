"""What statements of rights let the general public do. The web pages, search, OAI-PMH and exports all ask here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Protocol

from horreo.premis.rights import ALLOW, PUBLIC, USER_CLASSES, Grant, Rights, Term

# Acts are free text in PREMIS. One that is not listed here closes when it is restricted, and never opens.
_ACTS = {
    **dict.fromkeys(("disseminate", "publish", "distribute"), ("DISPLAY", "COPY")),
    **dict.fromkeys(("access", "display", "view", "read"), ("DISPLAY",)),
    **dict.fromkeys(("copy", "download"), ("COPY",)),
    **dict.fromkeys(("delete", "duplicate", "migrate", "modify", "print", "replicate"), ()),
    "discover": ("DISCOVER",),
}
# How our own PREMIS and rights.csv mark a permission that is someone else's.
_FOR_OTHERS = {f"for: {users.lower()}" for users in USER_CLASSES - {PUBLIC}}
_DOCUMENT_TYPES = ("pdf", "text/plain", "html", "xml", "epub", "djvu", "zip")


class Part(Protocol):
    """A page, or another division of an item."""

    @property
    def type(self) -> str: ...

    @property
    def paths(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class PublicAccess:
    discover: bool  # learn that the item exists, and read its description
    display: bool  # see its pages and their text
    copy: bool  # download its files
    unseen: frozenset[str]  # files that are kept from display, though the item may be open
    uncopied: frozenset[str]

    def shows(self, part: Part) -> bool:
        """Return whether a page may be seen. One closed file closes it, since its other files show the same thing."""
        return self.display and self.unseen.isdisjoint(part.paths)

    def withheld(self, parts: Iterable[Part]) -> frozenset[str]:
        """Return the files that may not be downloaded from an open item, those of its closed pages among them."""
        return self.uncopied.union(*(part.paths for part in parts if not self.unseen.isdisjoint(part.paths)))

    def covering(self, parts: Sequence[Part], files: Iterable[tuple[str, str, str]]) -> "PublicAccess":
        """Return these rights with each document of the whole item closed as far as any page is.

        `files` gives the path, use and MIME type of each of the item's files.
        """
        if not self.uncopied:
            return self
        on_pages = {path for part in parts if part.type == "page" for path in part.paths}
        whole = {path for path, use, mime in files if _may_hold_pages(use, mime)} - on_pages
        return replace(
            self,
            unseen=self.unseen if self.unseen.isdisjoint(on_pages) else self.unseen | whole,
            uncopied=self.uncopied if self.uncopied.isdisjoint(on_pages) else self.uncopied | whole,
        )


def _may_hold_pages(use: str, mime: str) -> bool:
    """Return whether a file may repeat an item's pages, as a PDF or a transcription of the whole item does."""
    if mime.startswith(("audio/", "video/")) or use == "metadata":
        return False
    return use in ("reference", "thumbnail", "ocr", "raw") or any(word in mime for word in _DOCUMENT_TYPES)


def allowed_on(statements: Sequence[Rights], day: str) -> PublicAccess:
    """Return what the public may do on a day. Each act needs the one before; a statement on files only takes away."""
    whole = [statement for statement in statements if not statement.paths]
    discover, display, copy = (_allows(whole, act, day, False) for act in ("DISCOVER", "DISPLAY", "COPY"))
    unseen = _closed_files(statements, ("DISCOVER", "DISPLAY"), day)
    uncopied = unseen | _closed_files(statements, ("COPY",), day)
    return PublicAccess(discover, discover and display, discover and display and copy, unseen, uncopied)


def allowed_from(statements: Sequence[Rights], day: str) -> PublicAccess:
    """Return what the public may do on a day and on every later one. It suits a copy that is not kept up to date."""
    groups = [[one for one in statements if not one.paths], *([one] for one in statements if one.paths)]
    whole, *on_files = ([allowed_on(group, one) for one in _changes(group, day)] for group in groups)
    return PublicAccess(
        all(one.discover for one in whole),
        all(one.display for one in whole),
        all(one.copy for one in whole),
        frozenset(path for days in on_files for one in days for path in one.unseen),
        frozenset(path for days in on_files for one in days for path in one.uncopied),
    )


def unchanged_term(statements: Sequence[Rights], day: str) -> Term:
    """Return the span around a day in which no term starts or ends, so that the public's rights stay the same."""
    days = _changes(statements, "") - {""}
    following = min((one for one in days if one > day), default=None)
    last = following and (date.fromisoformat(following) - timedelta(1)).isoformat()
    return Term(max((one for one in days if one <= day), default=None), last)


def public_acts(grant: Grant) -> tuple[str, ...]:
    """Return those of DISCOVER, DISPLAY and COPY that a grant allows or refuses to the public."""
    if not grant.restriction or (grant.note or "").lower() in _FOR_OTHERS:
        return ()
    return _ACTS.get(grant.act, ("DISPLAY", "COPY") if grant.restricts else ())


def _changes(statements: Sequence[Rights], day: str) -> set[str]:
    """Return a day, and each later one on which a term starts or has just ended."""
    terms = {term for one in statements for term in (one.term, *(grant.term for grant in one.grants))}
    days = {term.start for term in terms if term.start} | {_day_after(term.end) for term in terms if term.end}
    return {day, *(one for one in days if one > day)}


def _day_after(day: str) -> str:
    return (min(date.fromisoformat(day), date.max - timedelta(1)) + timedelta(1)).isoformat()


def _closed_files(statements: Sequence[Rights], acts: Sequence[str], day: str) -> frozenset[str]:
    """Each statement on files is judged alone: no other can open what it closes."""
    closing = (one for one in statements if one.paths and not all(_allows([one], act, day, True) for act in acts))
    return frozenset(path for statement in closing for path in statement.paths)


def _allows(statements: Sequence[Rights], act: str, day: str, default: bool) -> bool:
    """One refusal decides. Where nothing is said of the act, only the public domain is open."""
    if said := [answer for statement in statements for answer in _answers(statement, act, day)]:
        return all(said)
    heard = [one for one in statements if not one.only_grants and not has_expired(one, day)]
    return all(one.status == "public-domain" and day in one.term for one in heard) if heard else default


def has_expired(statement: Rights, day: str) -> bool:
    """Return whether it is a copyright that has run out. A licence that has run out leaves the work closed."""
    return statement.status == "in-copyright" and (statement.term.end or day) < day


def _answers(statement: Rights, act: str, day: str) -> list[bool]:
    in_force = day in statement.term or has_expired(statement, day) or act == "DISCOVER"
    answers = [
        allowed and in_force
        for context in statement.contexts
        for own, allowed in context.permissions
        if context.users == PUBLIC and own == act
    ]
    grants = [grant for grant in statement.grants if act in public_acts(grant)]
    answers += [False for grant in grants if grant.restricts and day in grant.term]
    if allowing := [grant for grant in grants if grant.restriction == ALLOW]:
        answers.append(in_force and any(day in grant.term for grant in allowing))
    elif act == "DISCOVER" and any(g.restriction == ALLOW and public_acts(g) for g in statement.grants):
        answers.append(True)  # what may be shown at some time may be known of
    # A donor's or a policy's consent is no licence: it cannot open what a copyright leaves closed.
    return [answer for answer in answers if not (answer and statement.only_grants)]
