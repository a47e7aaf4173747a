"""An item as the rules see it. Every path here starts at the item's folder."""

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from horreo.characterise.result import Characterisation, Properties
from horreo.config.profile import Profile, Role
from horreo.core.findings import Finding, finding
from horreo.describe.description import Description
from horreo.ingest.bag.source import Source
from horreo.ingest.layout import ItemPlan
from horreo.ingest.receive import Received
from horreo.mets.read import SupplierMets

_NOT_RECEIVED = {"bag.missing-file", "bag.incomplete", "bag.unreadable", "bag.special-file", "bag.archive-damaged"}
_PAGE_NUMBER = re.compile(r"(?<![0-9])([0-9]{1,5})(\.alto)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Subject:
    plan: ItemPlan
    profile: Profile
    source: Source
    received: Mapping[str, Received]
    files: Mapping[str, Characterisation]
    roles: Mapping[str, Role]
    mets: SupplierMets | None
    description: Description
    earlier: tuple[Finding, ...]  # what the bag and the files themselves have shown

    def finding(self, code: str, path: str = "", **values: object) -> Finding:
        return finding(code, self.plan.prefix + path, item=None, **values)

    def reported(self, *codes: str) -> set[str]:
        return {(found.path or "").removeprefix(self.plan.prefix) for found in self.earlier if found.code in codes}

    @cached_property
    def lost(self) -> set[str]:
        """Files that the supplier made and that did not arrive. One finding is enough for each."""
        return self.reported(*_NOT_RECEIVED)

    @cached_property
    def material(self) -> str:
        return next(iter(self.description.material), "unknown")

    def properties(self, path: str) -> Properties:
        return self.files[path].properties if path in self.files else {}

    def with_role(self, *roles: Role) -> list[str]:
        """Lost files included, where their folder tells their role."""
        lost = (path for path in sorted(self.lost) if self.profile.folders.get(folder_of(path)) in roles)
        return [*(path for path, role in self.roles.items() if role in roles), *lost]

    @cached_property
    def masters(self) -> list[str]:
        """With no folder to say so, anything may have been taken for a master, and only images count."""
        return [
            path
            for path in self.with_role("master")
            if folder_of(path) in self.profile.folders or self.files[path].format.mime.startswith("image/")
        ]

    @cached_property
    def target_number(self) -> int | None:
        return int(self.profile.colour_target) if self.profile.colour_target.isdecimal() else None

    @cached_property
    def pages(self) -> dict[int, str]:
        """The master of each page, by its number."""
        numbered = ((page_number(path), path) for path in reversed(self.masters))
        return {number: path for number, path in numbered if number is not None and number != self.target_number}


def folder_of(path: str) -> str:
    return path.partition("/")[0].lower() if "/" in path else ""


def stem_of(path: str) -> str:
    return posixpath.splitext(posixpath.basename(path))[0]


def page_number(path: str) -> int | None:
    """Read leniently, so that a badly formed name is one fault and not a missing page too."""
    found = _PAGE_NUMBER.search(stem_of(path))
    return int(found[1]) if found else None


def is_pdf(path: str) -> bool:
    return path.lower().endswith(".pdf")
