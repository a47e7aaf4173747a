"""Find masters with identical pixels. This needs the fingerprints that `pages.distinct` in a profile turns on."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from pathlib import Path

from horreo.bagit.archives.extract import extracted
from horreo.bagit.byte_source import Folder
from horreo.characterise.pixels.digests import coded_digest, decoded_digest
from horreo.core.findings import Finding
from horreo.ingest.rules.item_view import ItemView


def check(item: ItemView) -> Iterator[Finding]:
    pattern = item.profile.pages.stand_in
    placeholders = {
        path
        for page in (item.mets.pages if item.mets and pattern else ())
        if re.search(pattern, f"{page.label or ''} {page.order_label or ''} {page.type}")
        for path in page.paths
    }
    for group in _duplicate_groups(item):
        first, *others = sorted(group, key=lambda path: path not in placeholders)  # placeholder pages may repeat
        yield from (item.finding("pages.duplicate", path, twin=first) for path in others if path not in placeholders)


def _duplicate_groups(item: ItemView) -> Iterator[list[str]]:
    """Yield each group of identical masters. Sampled fingerprints rule out most pairs, so few files are read again."""
    samples = {
        path: sample for path in item.masters if path in item.files and (sample := item.received[path].pixel_sample)
    }

    def digest(function: Callable[[Path], str | None], path: str) -> str:
        received = item.received[path]
        if isinstance(item.source, Folder) or received.local.exists():
            return function(received.local) or received.digests["sha256"]
        with extracted(item.source, received.file) as local:  # `horreo check` has deleted its copy by now
            return function(local) or received.digests["sha256"]

    for same_shape in _groups_sharing(samples, lambda path: samples[path].shape):
        if len({samples[path].coding for path in same_shape}) > 1:
            yield from _groups_sharing(same_shape, lambda path: digest(decoded_digest, path))
        else:
            for candidates in _groups_sharing(same_shape, lambda path: samples[path].sample):
                yield from _groups_sharing(candidates, lambda path: digest(coded_digest, path))


def _groups_sharing(paths: Iterable[str], key: Callable[[str], Hashable]) -> list[list[str]]:
    groups: dict[Hashable, list[str]] = {}
    for path in paths:
        groups.setdefault(key(path), []).append(path)
    return [group for group in groups.values() if len(group) > 1]
