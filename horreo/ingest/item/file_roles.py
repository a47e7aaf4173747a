"""Give each file of an item its role (master, reference, OCR and so on), before the files are grouped into pages."""

import posixpath
from collections.abc import Mapping, Set
from dataclasses import dataclass
from functools import cached_property

from horreo.characterise.page_geometry import page_sizes
from horreo.characterise.page_text.detect import text_kind
from horreo.characterise.result import Characterisation
from horreo.config.profile import Profile, Role
from horreo.core.match_page_files import COPY_WORDS, MASTER_WORDS, THUMBNAIL_WORDS, words
from horreo.core.safe_names import is_system_file, natural_key
from horreo.ingest.plan.sidecar_names import is_sheet_name, is_world_file
from horreo.ingest.rights.find_files import is_rights_sheet
from horreo.mets.supplier.read import SupplierMets

DERIVED: tuple[Role, ...] = ("ocr", "reference", "thumbnail")
# A METS file group's USE is free text. These are the words that suppliers put in it.
_USES: dict[Role, set[str]] = {
    "thumbnail": {"thumbnail", "thumbnails", "thumbs"},
    "ocr": {"ocr", "alto", "fulltext"},
    "master": {"master", "archive", "arquive", "archival", "preservation", "original"},
    "reference": {"reference", "service", "access", "derivative"},
}
_MASTER_FORMATS = ("image/tiff", "image/jp2", "image/jpx", "image/png", "image/jpeg")  # most likely first


def role_in_mets(mets: SupplierMets | None, path: str) -> Role | None:
    """Return the role that a file's USE in the supplier's METS implies."""
    listed = mets.files.get(path) if mets else None
    use = set(listed.use.lower().split()) if listed else set()
    return next((role for role, names in _USES.items() if use & names), None)


@dataclass(frozen=True)
class ItemFiles:
    """Look up what the profile and the supplier say about an item's files. Paths are relative to the item."""

    files: Mapping[str, Characterisation]
    mets: SupplierMets | None
    profile: Profile
    metadata: Set[str] = frozenset()  # the files that are known to describe the item, such as its records

    @cached_property
    def paths(self) -> list[str]:
        return sorted(self.files, key=lambda path: natural_key(path.lower()))

    @property
    def is_contract(self) -> bool:
        """Return whether the layout is a contract's, where folders and names alone decide a file's role."""
        return self.profile.layout == "contract"

    @cached_property
    def stated(self) -> dict[str, Role]:
        """Return the roles that the profile's folders or the supplier's file groups state."""
        return {path: role for path in self.paths if (role := self._stated_role(path))}

    @cached_property
    def roles(self) -> dict[str, Role]:
        """Return every file's role. At this stage each image is a master, unless another role is stated."""
        return {path: self.stated.get(path) or self._default_role(path) for path in self.paths}

    @cached_property
    def has_master_image(self) -> bool:
        return any(role == "master" and self.is_image(path) for path, role in self.roles.items())

    def is_image(self, path: str) -> bool:
        return self.files[path].format.mime.startswith("image/")

    def is_pdf(self, path: str) -> bool:
        return self.files[path].format.mime == "application/pdf"

    def text_kind(self, path: str) -> str | None:
        return text_kind(self.files[path], path)

    def hints(self, path: str) -> set[str]:
        """Return the words in a file's path and file group, which may show which copy of a page it is."""
        listed = self.mets.files.get(path) if self.mets else None
        return set(words(posixpath.splitext(path)[0] + (f" {listed.use} {listed.group}" if listed else "")))

    def copy_words(self, path: str) -> set[str]:
        """Return the words in a file's hints that name a kind of copy, such as `master` or `web`."""
        return self.hints(path) & (MASTER_WORDS | COPY_WORDS)

    def is_copy(self, path: str, master: str) -> bool:
        """Return whether a file is stated to be a derivative, or has a derivative's word that `master` lacks."""
        return self.stated.get(path) in DERIVED or not COPY_WORDS.isdisjoint(self.hints(path) - self.hints(master))

    def copy_role(self, path: str) -> Role:
        """Return the role of an image that is not its page's master."""
        return "reference" if THUMBNAIL_WORDS.isdisjoint(self.hints(path)) else "thumbnail"

    def master_rank(self, path: str) -> tuple[int, ...]:
        """Return a sort key that puts the master first among the images of one page."""
        role, hints, file = self.stated.get(path), self.hints(path), self.files[path]
        mime, (width, height) = file.format.mime, next(iter(page_sizes(file.properties)), (0, 0))
        return (
            {"master": 0, None: 1, "thumbnail": 3}.get(role, 2),
            sum((MASTER_WORDS.isdisjoint(hints), not COPY_WORDS.isdisjoint(hints), len(THUMBNAIL_WORDS & hints))),
            _MASTER_FORMATS.index(mime) if mime in _MASTER_FORMATS else len(_MASTER_FORMATS),
            -width * height,
        )

    def _stated_role(self, path: str) -> Role | None:
        if is_system_file(path):
            return "other"
        if path in self.metadata or is_sheet_name(path) or is_rights_sheet(path) or is_world_file(path):
            return "metadata"
        by_folder = self.profile.folders.get(path.partition("/")[0].lower()) if "/" in path else None
        if by_folder and self.is_contract:
            return by_folder
        role = by_folder or role_in_mets(self.mets, path)
        # Some suppliers keep all of a page's files in one folder or group, so the format overrides the stated role.
        if (role == "ocr" and self.is_image(path)) or self.files[path].properties.get("root") == "mets":
            return None
        return None if role != "ocr" and self.text_kind(path) not in (None, "text") else role

    def _default_role(self, path: str) -> Role:
        if self.files[path].properties.get("root") == "mets":
            return "metadata"
        if self.text_kind(path) not in (None, "text"):
            return "ocr"
        is_schema = path.lower().endswith((".xsd", ".dtd", ".xsl", ".xslt"))  # these accompany records
        return "other" if self.is_contract or is_schema else "master"
