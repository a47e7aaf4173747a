"""Define Horreo's model of a rights statement, which covers both METSRights and PREMIS."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from horreo.premis.licences import PUBLIC_DOMAIN_MARK, Licence, licences_in

if TYPE_CHECKING:  # importing it loads pydantic, which would slow the start of an audit
    from horreo.config.profile import RightsStatus

# status -> METSRights category, the statement's URI, PREMIS copyright status
_STATUSES: "dict[RightsStatus, tuple[str, str, str]]" = {
    "public-domain": ("PUBLIC DOMAIN", PUBLIC_DOMAIN_MARK, "publicdomain"),
    "in-copyright": ("COPYRIGHTED", "http://rightsstatements.org/vocab/InC/1.0/", "copyrighted"),
    "not-evaluated": ("not evaluated", "http://rightsstatements.org/vocab/CNE/1.0/", "unknown"),
}
# METSRights category -> status
CATEGORIES = {category: str(status) for status, (category, _, _) in _STATUSES.items()}
CATEGORIES |= {"LICENSED": "licensed", "CONTRACTUAL": "contractual"}
STATUSES = tuple(_STATUSES)
ACTS = ("DISCOVER", "DISPLAY", "COPY", "DUPLICATE", "MODIFY", "DELETE", "PRINT")
PUBLIC = "GENERAL PUBLIC"
USER_CLASSES = {"ACADEMIC USER", PUBLIC, "REPOSITORY MGR", "MANAGED GRP", "INSTITUTIONAL AFFILIATE", "OTHER"}
ALLOW = "allow"


@dataclass(frozen=True)
class UserPermissions:
    """These permissions apply to one class of users. METSRights calls this a Context."""

    users: str  # a METSRights CONTEXTCLASS, or the supplier's own word
    permissions: tuple[tuple[str, bool], ...]
    constraints: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


DISCOVERABLE = UserPermissions(PUBLIC, (("DISCOVER", True),))
REFUSED = UserPermissions(PUBLIC, (("DISPLAY", False), ("COPY", False)))


@dataclass(frozen=True)
class DateRange:
    """A date range includes both its ends, which are written YYYY-MM-DD. None is an open end."""

    start: str | None = None
    end: str | None = None

    def __bool__(self) -> bool:
        return bool(self.start or self.end)

    def __contains__(self, day: str) -> bool:
        return (self.start or day) <= day <= (self.end or day)


@dataclass(frozen=True)
class Grant:
    """A grant allows or restricts one act for a range of dates. PREMIS calls this rightsGranted."""

    act: str  # in lower case, such as "disseminate"
    restriction: str  # ALLOW; "disallow", "conditional" or the supplier's words; empty if not stated
    term: DateRange = DateRange()
    note: str | None = None

    @property
    def restricts(self) -> bool:
        return self.restriction not in (ALLOW, "")


@dataclass(frozen=True)
class Rights:
    category: str | None  # a METSRights RIGHTSCATEGORY, or the supplier's own word
    declarations: tuple[str, ...]
    holders: tuple[str, ...]
    contexts: tuple[UserPermissions, ...]
    source: str  # who made the statement, or the file that it came from
    jurisdiction: str | None = None
    paths: tuple[str, ...] = ()  # the files that it applies to; empty for the whole item
    grants: tuple[Grant, ...] = ()
    term: DateRange = DateRange()  # when the copyright, licence, statute or agreement itself is in force
    citation: str | None = None  # of a statute
    notes: tuple[str, ...] = ()  # for staff; unlike the declarations, they are not published
    doubts: tuple[str, ...] = field(default=(), compare=False)  # problems found in parsing it; not stored

    @property
    def status(self) -> str:
        """Return one of STATUSES, or else "licensed", "contractual" or "other"."""
        if self.category in CATEGORIES:
            return CATEGORIES[self.category]
        # Other URIs set the category at ingest. Reading them here would open statements that were stored as closed.
        return next(filter(None, map(parse_status, self.declarations)), "other")

    @property
    def copyright_status(self) -> str | None:
        return next((word for status, (_, _, word) in _STATUSES.items() if status == self.status), None)

    @property
    def licences(self) -> list[Licence]:
        """Return the licences and standard statements whose URIs are in the declarations."""
        return [licence for text in self.declarations for licence in licences_in(text)]

    @property
    def only_grants(self) -> bool:
        """Return whether the statement only allows or restricts acts, like a donor's embargo, and has no status."""
        return bool(self.grants) and self.status == "other"


def parse_status(text: str) -> "RightsStatus | None":
    """Return the status that a rights URI or a PREMIS copyrightStatus stands for."""
    word = re.sub("^(in|under)copyright$", "copyrighted", re.sub("[^a-z]", "", text.lower()))
    for status, (_, uri, copyright_status) in _STATUSES.items():
        if uri.removeprefix("http://").rstrip("/").lower() in text.lower() or word == copyright_status:
            return status
    return None


def category_of(status: str) -> str:
    """Return the METSRights category that corresponds to a status."""
    return next((category for category, name in CATEGORIES.items() if name == status), "OTHER")


def standard_uri(status: str) -> str | None:
    """Return the default URI of a status, for a statement that declares none."""
    return next((uri for name, (_, uri, _) in _STATUSES.items() if name == status), None)


def standard_context(is_open: bool) -> UserPermissions:
    """Return the usual permissions: anyone may learn that an item exists, and may see and copy an open one."""
    return UserPermissions(PUBLIC, (("DISCOVER", True), ("DISPLAY", is_open), ("COPY", is_open), ("PRINT", is_open)))


def standard_rights(status: "RightsStatus", holder: str | None, source: str) -> Rights:
    """Return the statement for a status, with its URI. Only the public domain is open."""
    category, uri, _ = _STATUSES[status]
    return Rights(category, (uri,), (holder,) if holder else (), (standard_context(status == "public-domain"),), source)


def stated_uri(statements: Iterable[Rights]) -> str | None:
    """Return the most restrictive URI that the statements declare, in its canonical form."""
    named = [licence for statement in statements for licence in statement.licences if licence.uri]
    return min(named, key=Licence.openness).uri if named else None
