"""Masters with the same pixels."""

import re
import shutil
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from horreo.bagit.archives.extract import spool_file
from horreo.bagit.byte_source import open_file
from horreo.bagit.folder import Folder
from horreo.characterise.pixels.fingerprint import coded_digest, decoded_digest
from horreo.core.findings import Finding
from horreo.ingest.rules.item_view import Subject


def check(item: Subject) -> Iterator[Finding]:
    pattern = item.profile.pages.stand_in
    stand_ins = {
        path
        for page in (item.mets.pages if item.mets and pattern else ())
        if re.search(pattern, f"{page.label or ''} {page.order_label or ''} {page.type}")
        for path in page.paths
    }
    for group in _same_pixels(item):
        first, *others = sorted(group, key=lambda path: path not in stand_ins)
        yield from (item.finding("pages.duplicate", path, twin=first) for path in others if path not in stand_ins)


def _same_pixels(item: Subject) -> Iterator[list[str]]:
    """A glance at each file rules out nearly all pairs, so few are read again, and fewer are decoded."""
    glances = {path: glance for path in item.masters if path in item.files and (glance := item.received[path].glance)}

    def digest(function: Callable[[Path], str | None]) -> Callable[[str], Hashable]:
        def of(path: str) -> Hashable:
            with _on_disk(item, path) as local:
                return function(local) or item.received[path].digests["sha256"]

        return of

    for alike in _groups(glances, lambda path: glances[path].shape):
        if len({glances[path].coding for path in alike}) > 1:
            yield from _groups(alike, digest(decoded_digest))
        else:
            for suspects in _groups(alike, lambda path: glances[path].sample):
                yield from _groups(suspects, digest(coded_digest))


def _groups(paths: Iterable[str], key: Callable[[str], Hashable]) -> list[list[str]]:
    groups: dict[Hashable, list[str]] = {}
    for path in paths:
        groups.setdefault(key(path), []).append(path)
    return [group for group in groups.values() if len(group) > 1]


@contextmanager
def _on_disk(item: Subject, path: str) -> Iterator[Path]:
    """A check of an archive has dropped its copy of each image by now."""
    received = item.received[path]
    if isinstance(item.source, Folder) or received.local.exists():
        yield received.local
        return
    local, sink = spool_file(item.source.scratch, received.file)
    try:
        with sink, open_file(item.source, received.file) as member:
            shutil.copyfileobj(member, sink)
        yield local
    finally:
        local.unlink()
