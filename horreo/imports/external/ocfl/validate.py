"""An object's folders and inventories against each other. Only what the listing has as a file is ever opened."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from horreo.bagit.byte_source import Folder, unreadable
from horreo.bagit.limits import BagRefusedError, limit_error
from horreo.bagit.listing import Listing
from horreo.core.digests import digest_of
from horreo.core.findings import Finding, finding
from horreo.core.phrases import joined, phrase
from horreo.imports.external.ocfl.inventory import FIXITY, VERSION, Inventory, read_inventory
from horreo.imports.external.package import Claim
from horreo.storage.ocfl import INVENTORY

LARGEST_INVENTORY = 1 << 30
_MOST = 100  # of one code; each inventory may repeat a fault of the one before
DECLARATIONS = {f"0=ocfl_object_{spec}": spec for spec in ("1.0", "1.1")}


class Faults:
    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self._counts: Counter[str] = Counter()

    def add(self, rule: str, path: str | None, problem: str) -> None:
        self._counts[rule] += 1
        if self._counts[rule] <= _MOST:
            more = ". Any more of this kind are not listed" if self._counts[rule] == _MOST else ""
            code = "ocfl.warning" if rule.startswith("W") else "ocfl.invalid"
            self.findings.append(finding(code, path, rule=rule, problem=problem + more))


@dataclass(frozen=True)
class Validation:
    folder: Folder
    listing: Listing
    faults: Faults = field(default_factory=Faults)
    claims: dict[tuple[str, str, str, str], Claim] = field(default_factory=dict)  # for the caller to verify

    def run(self) -> Inventory | None:
        """The object's own inventory, if it can be read."""
        spec = self._declared()
        if INVENTORY not in self.listing.files:
            self.faults.add("E063", INVENTORY, "the object has no inventory")
            return None
        if (root := self._inventory("", data := self._read(INVENTORY))) is None:
            return None
        if spec and root.spec and spec != root.spec:
            self.faults.add("E038", INVENTORY, f"the object is declared as OCFL {spec}, and its type is {root.spec}")
        self._check_layout(root)
        self._check_history(root, data)
        return root

    def _read(self, path: str, most: int = LARGEST_INVENTORY) -> bytes:
        if most == LARGEST_INVENTORY < self.listing.files[path].size:
            raise limit_error(joined([path, phrase("it is larger than {most:,} MiB", most=most >> 20)], ": "))
        try:
            with self.folder.open(path) as file:
                return file.read(min(most, self.listing.files[path].size))
        except OSError as error:
            raise BagRefusedError(unreadable(path, error)) from error

    def _declared(self) -> str | None:
        names = sorted(path for path in self.listing.files if path.startswith("0=") and "/" not in path)
        if len(names) != 1:
            self.faults.add("E003", None, f"there must be one declaration, 0=ocfl_object_…, and there are {len(names)}")
        elif names[0] not in DECLARATIONS:
            self.faults.add("E006", names[0], "this does not declare an object of OCFL 1.0 or 1.1")
        elif self._read(names[0], 100) != f"{names[0][2:]}\n".encode():
            self.faults.add("E007", names[0], f"the file must hold `{names[0][2:]}` and a line feed")
        return DECLARATIONS.get(names[0]) if names else None

    def _inventory(self, place: str, data: bytes) -> Inventory | None:
        path = place + INVENTORY
        inventory = read_inventory(data, partial(self._complain, path))
        if inventory and inventory.algorithm in FIXITY:
            self._check_sidecar(f"{path}.{inventory.algorithm}", digest_of(data, FIXITY[inventory.algorithm]))
            self._claim(path, "E092", inventory.algorithm, inventory.manifest)
            for algorithm, digests in inventory.fixity.items():
                self._claim(path, "E093", algorithm, digests)
        return inventory

    def _check_sidecar(self, path: str, digest: str) -> None:
        if path not in self.listing.files:
            self.faults.add("E058", path, "the inventory's digest file is missing")
        elif not (stated := re.fullmatch(rb"([0-9A-Fa-f]+)[ \t]+inventory\.json\s*", self._read(path, 1000))):
            self.faults.add("E061", path, "the file must hold a digest, a space and `inventory.json`")
        elif stated[1].decode().lower() != digest:
            self.faults.add("E060", path, f"the inventory's digest is {digest}, and this file says otherwise")

    def _claim(self, source: str, rule: str, algorithm: str, digests: dict[str, list[str]]) -> None:
        for path, digest in ((path, digest.lower()) for digest, paths in digests.items() for path in paths):
            if (key := (path, algorithm, digest, rule)) not in self.claims:
                self.claims[key] = Claim(path, FIXITY[algorithm], digest, source, rule)
                if path not in self.listing.files and path not in self.listing.refused:
                    self.faults.add(rule, path, f"{source} lists this file, and it is not in the object")

    def _check_layout(self, root: Inventory) -> None:
        content = root.content()
        for path in sorted(self.listing.files):
            steps = path.split("/")
            if (
                len(steps) == 1
                and not path.startswith("0=")
                and path not in (INVENTORY, f"{INVENTORY}.{root.algorithm}")
            ):
                self.faults.add("E001", path, "no such file may lie at the top of an object")
            elif len(steps) == 2 and steps[0] == "extensions":
                self.faults.add("E067", path, "extensions/ may hold only folders")
            elif len(steps) == 2 and steps[0] in root.versions and not _is_inventory(steps[1]):
                self.faults.add("E015", path, "only an inventory and its digest may lie at the top of a version")
            elif steps[0] in root.versions and steps[1:-1][:1] == [root.content_folder] and path not in content:
                self.faults.add("E023", path, "the manifest does not list this file")
        empty = set(self.listing.empty_folders())
        for path in sorted(self.listing.folders):
            for rule, problem in _folder_faults(path.split("/"), path in empty, root):
                self.faults.add(rule, path, problem)
        for name in (name for name in root.versions if name not in self.listing.folders):
            self.faults.add("E010, E046", name, "the inventory has this version, and its folder is missing")

    def _check_history(self, root: Inventory, data: bytes) -> None:
        """One earlier inventory is in memory at a time."""
        spec, names = "", list(root.versions)
        for number, name in enumerate(names, 1):
            complain = partial(self._complain, path := f"{name}/{INVENTORY}")
            if path not in self.listing.files:
                complain("W010", "each version should have an inventory")
                continue
            if (own := self._read(path)) == data and name == names[-1]:
                older: Inventory | None = root
                if root.algorithm in FIXITY:
                    self._check_sidecar(f"{path}.{root.algorithm}", digest_of(data, FIXITY[root.algorithm]))
            else:
                if name == names[-1]:
                    complain("E064", "the newest version's inventory differs from the object's")
                if older := self._inventory(f"{name}/", own):
                    for rule, problem in disagreements(older, names[:number], root):
                        complain(rule, problem)
            if older and older.spec:
                if older.spec < spec:
                    complain("E103", f"this version is OCFL {older.spec}, and an earlier one is {spec}")
                spec = older.spec
            for algorithm in FIXITY:
                if older and algorithm != older.algorithm and f"{path}.{algorithm}" in self.listing.files:
                    self.faults.add("E015, E059", f"{path}.{algorithm}", "the inventory uses another algorithm")

    def _complain(self, path: str, rule: str, problem: str) -> None:
        self.faults.add(rule, path, problem)


def _is_inventory(name: str) -> bool:
    return name == INVENTORY or name in {f"{INVENTORY}.{algorithm}" for algorithm in FIXITY}


def _folder_faults(steps: list[str], is_empty: bool, root: Inventory) -> Iterator[tuple[str, str]]:
    top, depth = steps[0], len(steps)
    if top == "extensions":
        if depth == 2 and not re.fullmatch(r"[0-9]{4}-[a-z0-9-]+", steps[1]):
            yield "W013", "this is not named as a registered extension is"
    elif top not in root.versions:
        if depth == 1 and VERSION.fullmatch(top):
            yield "E046", "the inventory does not have this version"
        elif depth == 1 and top != "logs":
            yield "E001", "no such folder may lie at the top of an object"
    elif depth == 2 and steps[1] != root.content_folder:
        yield "W002", f"a version should have no folder but {root.content_folder}/"
    elif depth > 1 and is_empty and steps[1] == root.content_folder:
        yield ("W003", "an empty content folder should be left out") if depth == 2 else ("E024", "the folder is empty")


def disagreements(older: Inventory, names: list[str], root: Inventory) -> Iterator[tuple[str, str]]:
    """Of a version's inventory with the object's. `names` are the versions up to that one."""
    if older.head != names[-1]:
        yield "E040", f"the head must be {names[-1]}, and is {older.head}"
    if older.id != root.id:
        yield "E037, E110", f"the id is `{older.id}`, and the object's is `{root.id}`"
    if older.content_folder != root.content_folder:
        yield "E019, E020", f"the content folder is `{older.content_folder}`, and later `{root.content_folder}`"
    content, listed, own = root.content(), older.content(), set(names)
    for path in (path for path in content if path.partition("/")[0] in own and path not in listed):
        yield "E023", f"the manifest does not list {path}"

    def in_roots_terms(digest: str) -> str | None:
        """After a change of algorithm, only a content path tells that two digests are of one file."""
        if older.algorithm == root.algorithm:
            return digest.lower()
        return content.get(older.manifest[digest][0]) if digest in older.manifest else None

    for name in (name for name in names if name in older.versions):
        then, now = older.versions[name], root.versions[name]
        if {p: in_roots_terms(d) for p, d in then.state.items()} != {p: d.lower() for p, d in now.state.items()}:
            yield "E066", f"the files of {name} are not those that the object's inventory gives it"
        if then.about != now.about:
            yield "W011", f"the date, message or user of {name} is not what the object's inventory gives it"
