"""Decide what rights statements allow the public to do. The web catalogue, search, OAI-PMH and exports all use this."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Protocol

from horreo.premis.rights import ALLOW, PUBLIC, USER_CLASSES, DateRange, Grant, Rights

# PREMIS act -> the permissions that it affects. Acts are free text: an unlisted act can restrict but never allow.
_ACTS = {
    **dict.fromkeys(("disseminate", "publish", "distribute"), ("DISPLAY", "COPY")),
    **dict.fromkeys(("access", "display", "view", "read"), ("DISPLAY",)),
    **dict.fromkeys(("copy", "download"), ("COPY",)),
    **dict.fromkeys(("delete", "duplicate", "migrate", "modify", "print", "replicate"), ()),
    "discover": ("DISCOVER",),
}
# The notes with which Horreo's own PREMIS and rights.csv mark a permission for users other than the public
_FOR_OTHERS = {f"for: {users.lower()}" for users in USER_CLASSES - {PUBLIC}}
_DOCUMENT_TYPES = ("pdf", "text/plain", "html", "xml", "epub", "djvu", "zip")


class ItemDivision(Protocol):
    """A division is a page or another structural part of an item."""

    @property
    def type(self) -> str: ...

    @property
    def paths(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class PublicAccess:
    discover: bool  # learn that the item exists, and read its description
    display: bool  # see its pages and their text
    copy: bool  # download its files
    no_display: frozenset[str]  # files that may not be displayed, even if the item is open
    no_copy: frozenset[str]  # files that may not be downloaded, which include all of the above

    def shows(self, part: ItemDivision) -> bool:
        """Return whether a page may be seen. One closed file closes it, as its other files have the same content."""
        return self.display and self.no_display.isdisjoint(part.paths)

    def withheld(self, parts: Iterable[ItemDivision]) -> frozenset[str]:
        """Return the files of an open item that may not be downloaded, including every file of a closed page."""
        return self.no_copy.union(*(part.paths for part in parts if not self.no_display.isdisjoint(part.paths)))

    def closing_documents(self, parts: Sequence[ItemDivision], files: Iterable[tuple[str, str, str]]) -> "PublicAccess":
        """Return a copy in which whole-item documents, such as a PDF, are as restricted as the most restricted page.

        `files` gives the path, use and MIME type of each of the item's files.
        """
        if not self.no_copy:
            return self
        on_pages = {path for part in parts if part.type == "page" for path in part.paths}
        documents = {path for path, use, mime in files if _may_hold_pages(use, mime)} - on_pages
        return replace(
            self,
            no_display=self.no_display if self.no_display.isdisjoint(on_pages) else self.no_display | documents,
            no_copy=self.no_copy if self.no_copy.isdisjoint(on_pages) else self.no_copy | documents,
        )


def _may_hold_pages(use: str, mime: str) -> bool:
    """Return whether a file may repeat an item's pages, as a PDF or a transcription of the whole item does."""
    if mime.startswith(("audio/", "video/")) or use == "metadata":
        return False
    return use in ("reference", "thumbnail", "ocr", "raw") or any(word in mime for word in _DOCUMENT_TYPES)


def allowed_on(statements: Sequence[Rights], day: str) -> PublicAccess:
    """Return what the public may do on a day. Each act requires the previous one; file statements only restrict."""
    on_item = [statement for statement in statements if not statement.paths]
    discover, display, copy = (_allows(on_item, act, day, default=False) for act in ("DISCOVER", "DISPLAY", "COPY"))
    no_display = _closed_files(statements, ("DISCOVER", "DISPLAY"), day)
    no_copy = no_display | _closed_files(statements, ("COPY",), day)
    return PublicAccess(discover, discover and display, discover and display and copy, no_display, no_copy)


def allowed_from(statements: Sequence[Rights], day: str) -> PublicAccess:
    """Return what the public may do on a day and on every later day. Use it for output that is not kept up to date."""
    groups = [[rights for rights in statements if not rights.paths], *([each] for each in statements if each.paths)]
    on_item, *on_files = ([allowed_on(group, change) for change in _change_days(group, day)] for group in groups)
    return PublicAccess(
        discover=all(access.discover for access in on_item),
        display=all(access.display for access in on_item),
        copy=all(access.copy for access in on_item),
        no_display=frozenset(path for days in on_files for access in days for path in access.no_display),
        no_copy=frozenset(path for days in on_files for access in days for path in access.no_copy),
    )


def unchanged_range(statements: Sequence[Rights], day: str) -> DateRange:
    """Return the range of dates around a day in which the public's rights do not change."""
    days = _change_days(statements, "") - {""}
    following = min((change for change in days if change > day), default=None)
    last = following and (date.fromisoformat(following) - timedelta(1)).isoformat()
    return DateRange(max((change for change in days if change <= day), default=None), last)


def public_acts(grant: Grant) -> tuple[str, ...]:
    """Return which of DISCOVER, DISPLAY and COPY a grant allows or refuses to the public."""
    if not grant.restriction or (grant.note or "").lower() in _FOR_OTHERS:
        return ()
    return _ACTS.get(grant.act, ("DISPLAY", "COPY") if grant.restricts else ())


def _change_days(statements: Sequence[Rights], day: str) -> set[str]:
    """Return `day`, and each later day on which a date range starts or has just ended."""
    terms = {term for rights in statements for term in (rights.term, *(grant.term for grant in rights.grants))}
    days = {term.start for term in terms if term.start} | {_day_after(term.end) for term in terms if term.end}
    return {day, *(change for change in days if change > day)}


def _day_after(day: str) -> str:
    return (min(date.fromisoformat(day), date.max - timedelta(1)) + timedelta(1)).isoformat()


def _closed_files(statements: Sequence[Rights], acts: Sequence[str], day: str) -> frozenset[str]:
    """Return the files for which an act is refused. Each statement is judged alone, so no other can reopen a file."""
    on_files = (statement for statement in statements if statement.paths)
    closing = (rights for rights in on_files if not all(_allows([rights], act, day, default=True) for act in acts))
    return frozenset(path for statement in closing for path in statement.paths)


def _allows(statements: Sequence[Rights], act: str, day: str, *, default: bool) -> bool:
    """Return whether an act is allowed. Any refusal wins. If no statement covers it, only the public domain is open."""
    if decisions := [allowed for statement in statements for allowed in _decisions(statement, act, day)]:
        return all(decisions)
    current = [rights for rights in statements if not rights.only_grants and not has_expired(rights, day)]
    return all(rights.status == "public-domain" and day in rights.term for rights in current) if current else default


def has_expired(statement: Rights, day: str) -> bool:
    """Return whether the statement is an expired copyright. An expired licence, by contrast, leaves a work closed."""
    return statement.status == "in-copyright" and (statement.term.end or day) < day


def _decisions(statement: Rights, act: str, day: str) -> list[bool]:
    """Return True for each permission or grant in the statement that allows the act, and False for each refusal."""
    in_force = day in statement.term or has_expired(statement, day) or act == "DISCOVER"
    decisions = [
        allowed and in_force
        for context in statement.contexts
        for name, allowed in context.permissions
        if context.users == PUBLIC and name == act
    ]
    grants = [grant for grant in statement.grants if act in public_acts(grant)]
    decisions += [False for grant in grants if grant.restricts and day in grant.term]
    if allowing := [grant for grant in grants if grant.restriction == ALLOW]:
        decisions.append(in_force and any(day in grant.term for grant in allowing))
    elif act == "DISCOVER" and any(g.restriction == ALLOW and public_acts(g) for g in statement.grants):
        decisions.append(True)  # an item that may be shown at some time may be discovered now
    # A donor's or a policy's consent is not a licence: it cannot open what a copyright leaves closed.
    return [decision for decision in decisions if not (decision and statement.only_grants)]
