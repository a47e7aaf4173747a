"""Read a bag's tag files and file list, and report every problem that shows without reading the payload."""

import errno
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import BinaryIO

from horreo.bagit.byte_source import ByteSource, open_file
from horreo.bagit.listing import MANIFEST, PAYLOAD, BagFile, Listing
from horreo.bagit.manifests import PathResolver, read_fetch, read_manifest
from horreo.bagit.tag_reader import TagReader
from horreo.bagit.tag_syntax import read_info
from horreo.config.bagit_profile import algorithm_name
from horreo.core.digests import ALGORITHMS
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_system_file
from horreo.core.translatable import phrase


@dataclass(frozen=True)
class Bag:
    name: str
    source: ByteSource
    info: tuple[tuple[str, str], ...] = ()
    files: tuple[BagFile, ...] = ()
    absent: tuple[str, ...] = ()  # listed in a manifest, but missing
    findings: tuple[Finding, ...] = ()
    version: tuple[int, int] = (1, 0)

    def values(self, label: str) -> list[str]:
        """Return the values of a bag-info.txt label, ignoring its letter case."""
        return [value for name, value in self.info if name.lower() == label.lower()]

    def value(self, label: str) -> str | None:
        return next(filter(None, self.values(label)), None)

    def file(self, path: str) -> BagFile:
        if path not in self._by_path:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
        return self._by_path[path]

    def open(self, path: str) -> BinaryIO:
        """Open a file for sequential reading. To seek in it, use `on_disk` in archives/extract.py."""
        return open_file(self.source, self.file(path))

    @cached_property
    def _by_path(self) -> dict[str, BagFile]:
        return {file.path: file for file in self.files}


def read_bag(name: str, source: ByteSource, listing: Listing) -> Bag:
    files = dict(sorted(listing.files.items()))
    tags, present = TagReader(source, files), files.keys() | listing.refused
    if "bagit.txt" not in present:
        tags.collector("bagit.txt").add("bag.declaration", problem=phrase("it is missing"))
    version = tags.declaration.version
    info_name = "bag-info.txt" if version >= (0, 96) or "bag-info.txt" in files else "package-info.txt"
    info = read_info(tags.text(info_name), tags.collector(info_name))
    resolver = PathResolver(sorted(present), tags.declaration)
    expected, manifests = _read_manifests(tags, files, resolver)
    to_fetch = read_fetch(tags.text("fetch.txt"), resolver, tags.collector("fetch.txt"))
    absent = sorted((expected.keys() | to_fetch) - present)
    readable = (file for file in files.values() if file.path not in tags.failed)
    listed = tuple(replace(file, expected=tuple(expected.get(file.path, ()))) for file in readable)
    bag = Bag(name, source, info, listed, tuple(absent), version=version)
    unread = listing.refused | tags.failed.keys()
    findings = (
        *listing.findings,
        *(finding("bag.empty-folder", path) for path in listing.empty_folders() if path + "/" != PAYLOAD),
        *tags.findings(),
        *(finding("bag.incomplete" if path in to_fetch else "bag.missing-file", path) for path in absent),
        *_check_required_parts(bag, listing, bool(manifests) or any(map(MANIFEST.fullmatch, unread))),
        *_check_payload(bag, manifests),
        *listing.name_clashes(),
        # The payload's size is unknown if one of its files could not be read.
        *(() if any(path.startswith(PAYLOAD) for path in unread) else _check_oxum(bag, info_name)),
    )
    return replace(bag, findings=findings)


def _read_manifests(
    tags: TagReader, files: dict[str, BagFile], resolver: PathResolver
) -> tuple[dict[str, list[tuple[str, str, str]]], set[str]]:
    expected: dict[str, list[tuple[str, str, str]]] = {}
    payload_manifests = set()
    for match in filter(None, map(MANIFEST.fullmatch, files)):
        name, is_tag_manifest, algorithm = match[0], bool(match[1]), algorithm_name(match[2])
        collector = tags.collector(name)
        if algorithm not in ALGORITHMS:
            collector.add("bag.algorithm", algorithm=match[2])
            continue
        strict = tags.declaration.version >= (1, 0)
        for path, digest in read_manifest(tags.text(name), algorithm, resolver, strict, collector).items():
            if is_tag_manifest or path.startswith(PAYLOAD):
                expected.setdefault(path, []).append((algorithm, digest, name))
            else:
                collector.add("bag.manifest", problem=phrase("it lists {path}, which is not under data/", path=path))
        if not is_tag_manifest and name not in tags.failed:
            payload_manifests.add(name)
    return expected, payload_manifests


def _check_required_parts(bag: Bag, listing: Listing, has_manifest: bool) -> Iterator[Finding]:
    if "data" not in listing.folders and "data" not in listing.refused:
        yield finding("bag.no-payload", PAYLOAD)
    elif not any(f"{path}/".startswith(PAYLOAD) for path in chain(listing.files, listing.refused, bag.absent)):
        yield finding("bag.empty-payload", PAYLOAD)
    if not has_manifest:
        yield finding("bag.no-manifest")


def _check_payload(bag: Bag, manifests: set[str]) -> Iterator[Finding]:
    for file in (file for file in bag.files if manifests and file.path.startswith(PAYLOAD)):
        missing_from = manifests - {manifest for _, _, manifest in file.expected}
        if missing_from == manifests:
            yield finding("bag.unlisted-system-file" if is_system_file(file.path) else "bag.extra-file", file.path)
        elif missing_from and bag.version >= (1, 0):
            yield finding("bag.partly-listed", file.path, manifests=", ".join(sorted(missing_from)))
        elif is_system_file(file.path):
            yield finding("bag.system-file", file.path)


def _check_oxum(bag: Bag, info_name: str) -> Iterator[Finding]:
    if (stated := bag.value("Payload-Oxum")) is None:
        return
    payload = [file for file in bag.files if file.path.startswith(PAYLOAD)]
    # A Thumbs.db added after bagging has its own finding, which a profile may lower.
    bagged = [file for file in payload if file.expected or not is_system_file(file.path)]
    found = [f"{sum(file.size for file in files)}.{len(files)}" for files in (payload, bagged)]
    if re.sub(r"\b0+(?=[0-9])", "", stated) not in found:
        yield finding("bag.oxum", info_name, stated=stated, found=found[0])
