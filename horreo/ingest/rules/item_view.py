"""Present an item to the rules. All paths here are relative to the item's folder."""

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from horreo.bagit.byte_source import ByteSource
from horreo.characterise.result import Characterisation, Properties
from horreo.config.profile import Profile, Role
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_system_file
from horreo.describe.model import Description
from horreo.ingest.item.copy_files import ReceivedFile
from horreo.ingest.item.file_roles import DERIVED
from horreo.ingest.plan.sidecar_names import is_world_file
from horreo.ingest.plan.split import ItemPlan
from horreo.ingest.rules.format_matching import has_format
from horreo.mets.aip.model import Division
from horreo.mets.supplier.read import SupplierMets

_NOT_RECEIVED = {"bag.missing-file", "bag.incomplete", "bag.unreadable", "bag.special-file", "bag.archive-damaged"}
_PAGE_NUMBER = re.compile(r"(?<![0-9])([0-9]{1,5})(\.alto)?$")


@dataclass(frozen=True)
class ItemView:
    plan: ItemPlan
    profile: Profile
    source: ByteSource
    received: Mapping[str, ReceivedFile]
    files: Mapping[str, Characterisation]
    roles: Mapping[str, Role]
    mets: SupplierMets | None
    description: Description
    earlier: tuple[Finding, ...]  # what was found before the rules ran, about the bag, the files and the METS
    divisions: tuple[Division, ...] = ()

    def finding(self, code: str, path: str = "", **values: object) -> Finding:
        return finding(code, self.plan.prefix + path, item=None, **values)

    def reported(self, *codes: str) -> set[str]:
        """Return the paths that already have a finding with one of these codes."""
        return {(found.path or "").removeprefix(self.plan.prefix) for found in self.earlier if found.code in codes}

    @cached_property
    def missing(self) -> set[str]:
        """Return the files that the supplier made but that did not arrive. Each has a finding, and needs no other."""
        return {path for path in self.reported(*_NOT_RECEIVED) if not (is_system_file(path) or is_world_file(path))}

    @cached_property
    def not_in_manifest(self) -> set[str]:
        return self.reported("bag.extra-file")

    @cached_property
    def strays(self) -> set[str]:
        """Return the unlisted or wrong-format files that belong to no page. Other rules skip them."""
        paths = {path for path, role in self.roles.items() if role in ("master", "raw", *DERIVED)}
        suspects = {path for path in paths if path in self.not_in_manifest or not self.has_allowed_format(path)}
        taken = {(folder_of(path), self.page_number(path)) for path in paths - suspects}

        def fills_a_gap(path: str) -> bool:
            numbered = self.page_number(path) is not None or (is_pdf(path) and self.has_allowed_format(path))
            named = stem_of(path).lower().startswith(self.plan.id.lower())
            return named and numbered and (folder_of(path), self.page_number(path)) not in taken

        # Without a pattern for page names, a stray file cannot be distinguished from a page.
        return {path for path in suspects if not fills_a_gap(path)} if self.profile.names.page else set()

    def formats(self, path: str) -> tuple[str, ...]:
        """Return the formats that the profile allows for the file. An empty tuple allows any."""
        if self.roles[path] in ("other", "metadata"):
            return ()
        as_master = self.profile.masters.of(self.material).formats if self._is_master(path) else None
        return as_master or self.profile.formats.get(folder_of(path), ())

    def has_allowed_format(self, path: str) -> bool:
        return not (formats := self.formats(path)) or has_format(self.files[path], formats)

    def validator_failed(self, path: str) -> bool:
        """Return whether the validator failed on a file whose format the profile restricts."""
        file = self.files[path]
        failed = file.verdict == "unchecked" and any(found.code == "validator.failed" for found in file.findings)
        return failed and bool(self.formats(path))

    def page_number(self, path: str) -> int | None:
        """Return the file's page number. Parsing is lenient, so that a bad name does not also cause a missing page."""
        found = _PAGE_NUMBER.search(stem_of(path).lower().removeprefix(self.plan.id.lower()))
        return int(found[1]) if found else None

    @cached_property
    def material(self) -> str:
        return next(iter(self.description.material), "unknown")

    def properties(self, path: str) -> Properties:
        return self.files[path].properties if path in self.files else {}

    def with_role(self, *roles: Role) -> list[str]:
        """Return the files with these roles, without strays. Missing files take the role of their folder."""
        missing = (path for path in sorted(self.missing) if self.profile.folders.get(folder_of(path)) in roles)
        return [*(path for path, role in self.roles.items() if role in roles and path not in self.strays), *missing]

    def _is_master(self, path: str) -> bool:
        """Return whether rules for masters apply. Outside the profile's folders, they apply only to images."""
        in_known_folder = folder_of(path) in self.profile.folders
        return self.roles[path] == "master" and (in_known_folder or self.files[path].format.mime.startswith("image/"))

    @cached_property
    def masters(self) -> list[str]:
        return [path for path in self.with_role("master") if path in self.missing or self._is_master(path)]

    @cached_property
    def target_number(self) -> int | None:
        return int(self.profile.colour_target) if self.profile.colour_target.isdecimal() else None

    @cached_property
    def pages(self) -> dict[int, str]:
        """Return the path of each page's master, by page number."""
        numbered = ((self.page_number(path), path) for path in reversed(self.masters))
        return {number: path for number, path in numbered if number is not None and number != self.target_number}

    @cached_property
    def page_derivatives(self) -> list[str]:
        return [path for path in self.with_role(*DERIVED) if not is_pdf(path)]

    @cached_property
    def last_page(self) -> int:
        """Return the highest page number, counting pages that have only a derivative."""
        return max((*self.pages, *(self.page_number(path) or 0 for path in self.page_derivatives)), default=0)


def folder_of(path: str) -> str:
    return path.partition("/")[0].lower() if "/" in path else ""


def stem_of(path: str) -> str:
    return posixpath.splitext(posixpath.basename(path))[0]


def is_pdf(path: str) -> bool:
    return path.lower().endswith(".pdf")
