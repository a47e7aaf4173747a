"""A bag's tag files and list of files, with every fault that shows without reading the payload."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.core.digests import ALGORITHMS
from horreo.core.errors import UsageError, reason
from horreo.core.findings import Finding, Tally, finding
from horreo.core.names import is_system_file, nfc
from horreo.ingest.bag.folder import BagFile, Folder
from horreo.ingest.bag.manifests import Names, read_fetch, read_manifest
from horreo.ingest.bag.tags import Declaration, decode, read_declaration, read_info

PAYLOAD = "data/"
LARGEST_TAG_FILE = 1 << 30  # of those that are parsed; a manifest of five million files fits

_MANIFEST = re.compile(r"(tag)?manifest-([^/]+)\.txt")


@dataclass(frozen=True)
class Bag:
    name: str
    source: Folder
    info: tuple[tuple[str, str], ...] = ()
    files: tuple[BagFile, ...] = ()
    absent: tuple[str, ...] = ()  # listed in a manifest, and not there
    findings: tuple[Finding, ...] = ()

    def value(self, label: str) -> str | None:
        """The first value of a label of bag-info.txt, in any letter case."""
        return next((value for name, value in self.info if name.lower() == label.lower() and value), None)


class _TagReader:
    """Reads tag files, and gathers the findings about each."""

    def __init__(self, source: Folder, files: dict[str, BagFile]) -> None:
        self.source = source
        self.files = files
        self.tallies: dict[str, Tally] = {}
        data = self._bytes("bagit.txt")
        if "bagit.txt" not in files:
            self.tally("bagit.txt").add("bag.declaration", problem="it is missing")
        self.declaration = Declaration() if data is None else read_declaration(data, self.tally("bagit.txt"))

    def tally(self, name: str) -> Tally:
        return self.tallies.setdefault(name, Tally(name))

    def text(self, name: str) -> str:
        return decode(self._bytes(name) or b"", self.declaration.encoding, self.tally(name))

    def _bytes(self, name: str) -> bytes | None:
        if name not in self.files:
            return None
        if self.files[name].size > LARGEST_TAG_FILE:
            self.tally(name).add("bag.unreadable", cause="it is larger than 1 GiB, the limit for a tag file")
            return None
        try:
            with self.source.open(name) as file:
                return file.read()
        except OSError as error:
            self.tally(name).add("bag.unreadable", cause=reason(error))
            return None


def read_bag(path: Path) -> Bag:
    source = Folder(Path(os.path.abspath(path)))
    if not _looks_like_bag(path):
        return Bag(source.root.name, source, findings=(finding("bag.not-a-bag", hint=_hint(path)),))
    files, findings = source.scan()
    tags = _TagReader(source, files)
    info_name = "bag-info.txt" if tags.declaration.version >= (0, 96) or "bag-info.txt" in files else "package-info.txt"
    info = read_info(tags.text(info_name), tags.tally(info_name))
    refused = {found.path for found in findings if found.path and found.code != "bag.empty-folder"}
    names = Names([*files, *refused], tags.declaration)
    expected, payload_manifests = _read_manifests(tags, names)
    awaited = read_fetch(tags.text("fetch.txt"), names, tags.tally("fetch.txt"))
    absent = sorted((expected.keys() | awaited) - files.keys() - refused)
    listed = tuple(replace(file, expected=tuple(expected.get(file.path, ()))) for file in files.values())
    bag = Bag(source.root.name, source, info, listed, tuple(absent))
    findings += [
        *(found for tally in tags.tallies.values() for found in tally.findings()),
        *(finding("bag.incomplete" if path in awaited else "bag.missing-file", path) for path in absent),
        *_check_payload(bag, payload_manifests, tags.declaration.version >= (1, 0)),
        *_check_names(bag),
        *_check_oxum(bag, info_name),
    ]
    return replace(bag, findings=tuple(findings))


def _looks_like_bag(path: Path) -> bool:
    try:
        return any(name == "bagit.txt" or _MANIFEST.fullmatch(name) for name in os.listdir(path))
    except NotADirectoryError as error:
        raise UsageError(f"{path} is a file. Name a bag's folder; unpack a zip or tar file first.") from error
    except OSError as error:
        raise UsageError(f"Cannot read the bag {path}: {reason(error)}. Check the path.") from error


def _hint(path: Path) -> str:
    for near in (Path(os.path.abspath(path)).parent, *sorted(path.iterdir())):
        if os.path.isfile(near / "bagit.txt"):
            return f"There is a bag at {near}: name that."
    return "Ask the supplier for a BagIt bag."


def _read_manifests(tags: _TagReader, names: Names) -> tuple[dict[str, list[tuple[str, str, str]]], set[str]]:
    expected: dict[str, list[tuple[str, str, str]]] = {}
    payload_manifests = set()
    for match in filter(None, map(_MANIFEST.fullmatch, tags.files)):
        name, is_tag_manifest, algorithm = match[0], bool(match[1]), match[2].lower().replace("-", "")
        tally = tags.tally(name)
        if algorithm not in ALGORITHMS:
            tally.add("bag.algorithm", algorithm=match[2])
            continue
        if not is_tag_manifest:
            payload_manifests.add(name)
        strict = tags.declaration.version >= (1, 0)
        for path, digest in read_manifest(tags.text(name), algorithm, names, strict, tally).items():
            if is_tag_manifest or path.startswith(PAYLOAD):
                expected.setdefault(path, []).append((algorithm, digest, name))
            else:
                tally.add("bag.manifest", problem=f"it lists {path}, which is not under data/")
    return expected, payload_manifests


def _check_payload(bag: Bag, manifests: set[str], in_every_manifest: bool) -> Iterator[Finding]:
    payload = [file for file in bag.files if file.path.startswith(PAYLOAD)]
    if not (bag.source.root / PAYLOAD).is_dir():
        yield finding("bag.no-payload", PAYLOAD)
    elif not payload and not bag.absent:
        yield finding("bag.empty-payload", PAYLOAD)
    if not manifests:
        yield finding("bag.no-manifest")
        return
    for file in payload:
        lacking = manifests - {manifest for _, _, manifest in file.expected}
        if lacking == manifests:
            yield finding("bag.unlisted-system-file" if is_system_file(file.path) else "bag.extra-file", file.path)
        elif lacking and in_every_manifest:
            yield finding("bag.partly-listed", file.path, manifests=", ".join(sorted(lacking)))
        elif is_system_file(file.path):
            yield finding("bag.system-file", file.path)


def _check_names(bag: Bag) -> Iterator[Finding]:
    first_of_form: dict[str, str] = {}
    for file in bag.files:
        if (twin := first_of_form.setdefault(nfc(file.path), file.path)) != file.path:
            yield finding("bag.name-clash", file.path, first=ascii(twin), second=ascii(file.path))


def _check_oxum(bag: Bag, info_name: str) -> Iterator[Finding]:
    if (stated := bag.value("Payload-Oxum")) is None:
        return
    payload = [file for file in bag.files if file.path.startswith(PAYLOAD)]
    # A Thumbs.db that crept in after bagging has a finding of its own, which a profile may let pass.
    bagged = [file for file in payload if file.expected or not is_system_file(file.path)]
    found = [f"{sum(file.size for file in files)}.{len(files)}" for files in (payload, bagged)]
    if re.sub(r"\b0+(?=[0-9])", "", stated) not in found:
        yield finding("bag.oxum", info_name, stated=stated, found=found[0])
