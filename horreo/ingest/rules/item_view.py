"""An item as the rules see it. Every path here starts at the item's folder."""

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
from horreo.ingest.item.copy_files import Received
from horreo.ingest.item.file_roles import DERIVED as DERIVED
from horreo.ingest.plan.sidecar_names import is_world_file
from horreo.ingest.plan.split import ItemPlan
from horreo.ingest.rules.format_matching import is_one_of
from horreo.mets.aip.model import Division
from horreo.mets.supplier.read import SupplierMets

_NOT_RECEIVED = {"bag.missing-file", "bag.incomplete", "bag.unreadable", "bag.special-file", "bag.archive-damaged"}
_PAGE_NUMBER = re.compile(r"(?<![0-9])([0-9]{1,5})(\.alto)?$")


@dataclass(frozen=True)
class Subject:
    plan: ItemPlan
    profile: Profile
    source: ByteSource
    received: Mapping[str, Received]
    files: Mapping[str, Characterisation]
    roles: Mapping[str, Role]
    mets: SupplierMets | None
    description: Description
    earlier: tuple[Finding, ...]  # what the bag and the files themselves have shown
    divisions: tuple[Division, ...] = ()

    def finding(self, code: str, path: str = "", **values: object) -> Finding:
        return finding(code, self.plan.prefix + path, item=None, **values)

    def reported(self, *codes: str) -> set[str]:
        return {(found.path or "").removeprefix(self.plan.prefix) for found in self.earlier if found.code in codes}

    @cached_property
    def lost(self) -> set[str]:
        """Files that the supplier made and that did not arrive. One finding is enough for each."""
        return {path for path in self.reported(*_NOT_RECEIVED) if not (is_system_file(path) or is_world_file(path))}

    @cached_property
    def unbagged(self) -> set[str]:
        return self.reported("bag.extra-file")

    @cached_property
    def strays(self) -> set[str]:
        """Files of the wrong format, or not in the manifest, that stand for no page. No other rule looks at them."""
        paths = {path for path, role in self.roles.items() if role in ("master", "raw", *DERIVED)}
        suspects = {path for path in paths if path in self.unbagged or not self.fits(path)}
        taken = {(folder_of(path), self.number(path)) for path in paths - suspects}

        def has_a_place(path: str) -> bool:
            numbered = self.number(path) is not None or (is_pdf(path) and self.fits(path))
            named = stem_of(path).lower().startswith(self.plan.id.lower())
            return named and numbered and (folder_of(path), self.number(path)) not in taken

        # Without a contract's names, nothing tells a stray from a page.
        return {path for path in suspects if not has_a_place(path)} if self.profile.names.page else set()

    def formats(self, path: str) -> tuple[str, ...]:
        """Those that the file may have; empty for any."""
        if self.roles[path] in ("other", "metadata"):
            return ()
        as_master = self.profile.masters.of(self.material).formats if self._is_master(path) else None
        return as_master or self.profile.formats.get(folder_of(path), ())

    def fits(self, path: str) -> bool:
        return not (formats := self.formats(path)) or is_one_of(self.files[path], formats)

    def is_unread(self, path: str) -> bool:
        """Whether its validator gave up on a file that has rules to meet."""
        file = self.files[path]
        failed = file.verdict == "unchecked" and any(found.code == "validator.failed" for found in file.findings)
        return failed and bool(self.formats(path))

    def number(self, path: str) -> int | None:
        """Its page, read leniently, so that a badly formed name is one fault and not a missing page too."""
        found = _PAGE_NUMBER.search(stem_of(path).lower().removeprefix(self.plan.id.lower()))
        return int(found[1]) if found else None

    @cached_property
    def material(self) -> str:
        return next(iter(self.description.material), "unknown")

    def properties(self, path: str) -> Properties:
        return self.files[path].properties if path in self.files else {}

    def with_role(self, *roles: Role) -> list[str]:
        """Lost files included, where their folder tells their role."""
        lost = (path for path in sorted(self.lost) if self.profile.folders.get(folder_of(path)) in roles)
        return [*(path for path, role in self.roles.items() if role in roles and path not in self.strays), *lost]

    def _is_master(self, path: str) -> bool:
        """With no folder to say so, anything may have been taken for a master, and only images count."""
        stated = folder_of(path) in self.profile.folders
        return self.roles[path] == "master" and (stated or self.files[path].format.mime.startswith("image/"))

    @cached_property
    def masters(self) -> list[str]:
        return [path for path in self.with_role("master") if path in self.lost or self._is_master(path)]

    @cached_property
    def target_number(self) -> int | None:
        return int(self.profile.colour_target) if self.profile.colour_target.isdecimal() else None

    @cached_property
    def pages(self) -> dict[int, str]:
        """The master of each page, by its number."""
        numbered = ((self.number(path), path) for path in reversed(self.masters))
        return {number: path for number, path in numbered if number is not None and number != self.target_number}

    @cached_property
    def last_page(self) -> int:
        """A derivative shows that its page exists, even the last."""
        derived = (self.number(path) or 0 for path in self.with_role(*DERIVED) if not is_pdf(path))
        return max((*self.pages, *derived), default=0)


def folder_of(path: str) -> str:
    return path.partition("/")[0].lower() if "/" in path else ""


def stem_of(path: str) -> str:
    return posixpath.splitext(posixpath.basename(path))[0]


def is_pdf(path: str) -> bool:
    return path.lower().endswith(".pdf")
