"""Validate an OCFL object's folders and inventories against each other. Only listed regular files are opened."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

from horreo.bagit.byte_source import Folder, unreadable_finding
from horreo.bagit.limits import BagRefusedError, limit_error
from horreo.bagit.listing import Listing
from horreo.core.digests import digest_of
from horreo.core.findings import Finding, finding
from horreo.core.translatable import joined, phrase
from horreo.imports.external.ocfl.inventory import FIXITY, VERSION, DigestMap, Inventory, read_inventory
from horreo.imports.external.package import StatedDigest
from horreo.storage.ocfl import INVENTORY

MAX_INVENTORY_SIZE = 1 << 30
_MAX_PER_CODE = 100  # each inventory may repeat an error of the previous one
DECLARATIONS = {f"0=ocfl_object_{spec}": spec for spec in ("1.0", "1.1")}


class Validation:
    """Report breaches of the specification under its own codes. The caller verifies the `stated_digests`."""

    def __init__(self, folder: Folder, listing: Listing) -> None:
        self.folder, self.listing = folder, listing
        self.findings: list[Finding] = []
        self.stated_digests: dict[tuple[str, str, str, str], StatedDigest] = {}
        self._counts: Counter[str] = Counter()

    def run(self) -> Inventory | None:
        """Validate the object, and return its root inventory if that can be read."""
        spec = self._check_declaration()
        if INVENTORY not in self.listing.files:
            self._report(INVENTORY, "E063", "the object has no inventory")
            return None
        if (root := self._read_inventory("", data := self._read(INVENTORY))) is None:
            return None
        if spec and root.spec and spec != root.spec:
            self._report(INVENTORY, "E038", f"the object is declared as OCFL {spec}, and its type is {root.spec}")
        self._check_layout(root)
        self._check_history(root, data)
        return root

    def _report(self, path: str | None, rule: str, problem: str) -> None:
        self._counts[rule] += 1
        if self._counts[rule] <= _MAX_PER_CODE:
            more = ". Any more of this kind are not listed" if self._counts[rule] == _MAX_PER_CODE else ""
            code = "ocfl.warning" if rule.startswith("W") else "ocfl.invalid"
            self.findings.append(finding(code, path, rule=rule, problem=problem + more))

    def _read(self, path: str, limit: int = MAX_INVENTORY_SIZE) -> bytes:
        if limit == MAX_INVENTORY_SIZE < self.listing.files[path].size:
            raise limit_error(joined([path, phrase("it is larger than {most:,} MiB", most=limit >> 20)], ": "))
        try:
            with self.folder.open(path) as file:
                return file.read(min(limit, self.listing.files[path].size))
        except OSError as error:
            raise BagRefusedError(unreadable_finding(path, error)) from error

    def _check_declaration(self) -> str | None:
        names = sorted(path for path in self.listing.files if path.startswith("0=") and "/" not in path)
        if len(names) != 1:
            self._report(None, "E003", f"there must be one declaration, 0=ocfl_object_…, and there are {len(names)}")
        elif names[0] not in DECLARATIONS:
            self._report(names[0], "E006", "this does not declare an object of OCFL 1.0 or 1.1")
        elif self._read(names[0], 100) != f"{names[0][2:]}\n".encode():
            self._report(names[0], "E007", f"the file must hold `{names[0][2:]}` and a line feed")
        return DECLARATIONS.get(names[0]) if names else None

    def _read_inventory(self, prefix: str, data: bytes) -> Inventory | None:
        path = prefix + INVENTORY
        inventory = read_inventory(data, partial(self._report, path))
        if inventory and inventory.algorithm in FIXITY:
            self._check_sidecar(f"{path}.{inventory.algorithm}", digest_of(data, FIXITY[inventory.algorithm]))
            self._collect_digests(path, "E092", inventory.algorithm, inventory.manifest)
            for algorithm, digests in inventory.fixity.items():
                self._collect_digests(path, "E093", algorithm, digests)
        return inventory

    def _check_sidecar(self, path: str, digest: str) -> None:
        if path not in self.listing.files:
            self._report(path, "E058", "the inventory's digest file is missing")
        elif not (stated := re.fullmatch(rb"([0-9A-Fa-f]+)[ \t]+inventory\.json\s*", self._read(path, 1000))):
            self._report(path, "E061", "the file must contain a digest, a space and `inventory.json`")
        elif stated[1].decode().lower() != digest:
            self._report(path, "E060", f"the inventory's digest is {digest}, and this file says otherwise")

    def _collect_digests(self, source: str, rule: str, algorithm: str, digests: DigestMap) -> None:
        for path, digest in ((path, digest.lower()) for digest, paths in digests.items() for path in paths):
            if (key := (path, algorithm, digest, rule)) not in self.stated_digests:
                self.stated_digests[key] = StatedDigest(path, FIXITY[algorithm], digest, source, rule)
                if path not in self.listing.files and path not in self.listing.refused:
                    self._report(path, rule, f"{source} lists this file, and it is not in the object")

    def _check_layout(self, root: Inventory) -> None:
        content, root_files = root.content(), (INVENTORY, f"{INVENTORY}.{root.algorithm}")
        for path in sorted(self.listing.files):
            parts = path.split("/")
            if len(parts) == 1 and not path.startswith("0=") and path not in root_files:
                self._report(path, "E001", "no such file is allowed at the top of an object")
            elif len(parts) == 2 and parts[0] == "extensions":
                self._report(path, "E067", "extensions/ may hold only folders")
            elif len(parts) == 2 and parts[0] in root.versions and not _is_inventory(parts[1]):
                self._report(path, "E015", "only an inventory and its digest are allowed at the top of a version")
            elif (
                parts[0] in root.versions and len(parts) > 2 and parts[1] == root.content_folder and path not in content
            ):
                self._report(path, "E023", "the manifest does not list this file")
        empty = set(self.listing.empty_folders())
        for path in sorted(self.listing.folders):
            for rule, problem in _folder_problems(path.split("/"), path in empty, root):
                self._report(path, rule, problem)
        for name in (name for name in root.versions if name not in self.listing.folders):
            self._report(name, "E010, E046", "the inventory has this version, and its folder is missing")

    def _check_history(self, root: Inventory, data: bytes) -> None:
        """Check each version's inventory against the root inventory, keeping only one in memory at a time."""
        spec, names = "", list(root.versions)
        for number, name in enumerate(names, 1):
            report = partial(self._report, path := f"{name}/{INVENTORY}")
            if path not in self.listing.files:
                report("W010", "each version should have an inventory")
                continue
            if (own := self._read(path)) == data and name == names[-1]:
                older: Inventory | None = root
                if root.algorithm in FIXITY:
                    self._check_sidecar(f"{path}.{root.algorithm}", digest_of(data, FIXITY[root.algorithm]))
            else:
                if name == names[-1]:
                    report("E064", "the newest version's inventory differs from the object's")
                if older := self._read_inventory(f"{name}/", own):
                    for rule, problem in _compare_with_root(older, names[:number], root):
                        report(rule, problem)
            if older and older.spec:
                if older.spec < spec:
                    report("E103", f"this version is OCFL {older.spec}, and an earlier one is {spec}")
                spec = older.spec
            for algorithm in FIXITY:
                if older and algorithm != older.algorithm and f"{path}.{algorithm}" in self.listing.files:
                    self._report(f"{path}.{algorithm}", "E015, E059", "the inventory uses another algorithm")


def _is_inventory(name: str) -> bool:
    return name == INVENTORY or name in {f"{INVENTORY}.{algorithm}" for algorithm in FIXITY}


def _folder_problems(parts: list[str], is_empty: bool, root: Inventory) -> Iterator[tuple[str, str]]:
    top, depth = parts[0], len(parts)
    if top == "extensions":
        if depth == 2 and not re.fullmatch(r"[0-9]{4}-[a-z0-9-]+", parts[1]):
            yield "W013", "this name does not have the form of a registered extension"
    elif top not in root.versions:
        if depth == 1 and VERSION.fullmatch(top):
            yield "E046", "the inventory does not have this version"
        elif depth == 1 and top != "logs":
            yield "E001", "no such folder is allowed at the top of an object"
    elif depth == 2 and parts[1] != root.content_folder:
        yield "W002", f"a version should have no folder but {root.content_folder}/"
    elif depth > 1 and is_empty and parts[1] == root.content_folder:
        yield ("W003", "an empty content folder should be left out") if depth == 2 else ("E024", "the folder is empty")


def _compare_with_root(older: Inventory, names: list[str], root: Inventory) -> Iterator[tuple[str, str]]:
    """Yield the ways in which a version's inventory contradicts the root's. `names` are the versions up to it."""
    if older.head != names[-1]:
        yield "E040", f"the head must be {names[-1]}, and is {older.head}"
    if older.id != root.id:
        yield "E037, E110", f"the id is `{older.id}`, and the object's is `{root.id}`"
    if older.content_folder != root.content_folder:
        yield "E019, E020", f"the content folder is `{older.content_folder}`, and later `{root.content_folder}`"
    content, listed, own = root.content(), older.content(), set(names)
    for path in (path for path in content if path.partition("/")[0] in own and path not in listed):
        yield "E023", f"the manifest does not list {path}"

    def root_digest(digest: str) -> str | None:
        """Return the root inventory's digest for a file. If the algorithm changed, match by content path."""
        if older.algorithm == root.algorithm:
            return digest.lower()
        return content.get(older.manifest[digest][0]) if digest in older.manifest else None

    for name in (name for name in names if name in older.versions):
        before, after = older.versions[name], root.versions[name]
        if {p: root_digest(d) for p, d in before.state.items()} != {p: d.lower() for p, d in after.state.items()}:
            yield "E066", f"the files of {name} differ from those in the object's inventory"
        if before.metadata != after.metadata:
            yield "W011", f"the date, message or user of {name} differs from that in the object's inventory"
