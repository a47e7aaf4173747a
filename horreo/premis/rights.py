"""A statement of rights, in the terms that METSRights and PREMIS share."""

import re
from dataclasses import dataclass

from horreo.config.profile import RightsStatus

# status -> METSRights category, the statement's URI, PREMIS copyright status
_STATUSES: dict[RightsStatus, tuple[str, str, str]] = {
    "public-domain": ("PUBLIC DOMAIN", "http://creativecommons.org/publicdomain/mark/1.0/", "publicdomain"),
    "in-copyright": ("COPYRIGHTED", "http://rightsstatements.org/vocab/InC/1.0/", "copyrighted"),
    "not-evaluated": ("OTHER", "http://rightsstatements.org/vocab/CNE/1.0/", "unknown"),
}
STATUSES = tuple(_STATUSES)
ACTS = ("DISCOVER", "DISPLAY", "COPY", "DUPLICATE", "MODIFY", "DELETE", "PRINT")


@dataclass(frozen=True)
class Context:
    """What one class of users may do."""

    users: str  # a METSRights CONTEXTCLASS, or the supplier's own word
    permissions: tuple[tuple[str, bool], ...]
    constraints: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rights:
    category: str | None  # a METSRights RIGHTSCATEGORY, or the supplier's own word
    declarations: tuple[str, ...]
    holders: tuple[str, ...]
    contexts: tuple[Context, ...]
    source: str  # who says so
    jurisdiction: str | None = None
    paths: tuple[str, ...] = ()  # the files that it is about; none for the whole item

    @property
    def status(self) -> str:
        """One of STATUSES, or else "licensed", "contractual" or "other"."""
        if self.category in ("LICENSED", "CONTRACTUAL"):
            return self.category.lower()
        for status, (category, _, _) in _STATUSES.items():
            if self.category == category != "OTHER":
                return status
        return next(filter(None, map(status_named, self.declarations)), "other")

    @property
    def copyright_status(self) -> str | None:
        return next((terms[2] for status, terms in _STATUSES.items() if status == self.status), None)


def status_named(text: str) -> RightsStatus | None:
    """The status that a statement's URI, or a PREMIS copyright status, stands for."""
    word = re.sub("^(in|under)copyright$", "copyrighted", re.sub("[^a-z]", "", text.lower()))
    for status, (_, uri, copyright_status) in _STATUSES.items():
        if uri.removeprefix("http://").rstrip("/").lower() in text.lower() or word == copyright_status:
            return status
    return None


def standard_rights(status: RightsStatus, holder: str | None, source: str) -> Rights:
    """Anyone may learn that an item exists; only the public domain may be shown and copied."""
    category, uri, _ = _STATUSES[status]
    free = status == "public-domain"
    public = Context("GENERAL PUBLIC", (("DISCOVER", True), ("DISPLAY", free), ("COPY", free), ("PRINT", free)))
    return Rights(category, (uri,), (holder,) if holder else (), (public,), source)
