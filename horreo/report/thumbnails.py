"""Thumbnails of the pages that have findings, within limits of number, bytes and time."""

import os
import posixpath
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from horreo.bagit.archives.extract import on_disk
from horreo.bagit.container import open_bag
from horreo.bagit.folder import Folder
from horreo.bagit.listing import BagFile
from horreo.bagit.read import Bag
from horreo.config.profile import load_profile
from horreo.core.errors import HorreoError
from horreo.core.findings import Finding
from horreo.imaging.thumbnail import small_jpeg
from horreo.ingest.outcome import Delivery, listing_digest

SIDE = 280  # pixels
MOST_IN_ITEM = 6
_IMAGES = (".tif", ".tiff", ".jp2", ".jpg", ".jpeg", ".png", ".gif")
_LARGE_MEMBER = 64 << 20  # a member of an archive must be copied out to be read
_LARGEST_MEMBER = 512 << 20
_LARGEST_GZIP = 1 << 30  # a tar.gz must be unpacked again, whole


@dataclass(frozen=True)
class Allowance:
    """What one report may spend on thumbnails."""

    pictures: int = 240
    size: int = 4 << 20
    seconds: float = 30

    def share(self, parts: int) -> "Allowance":
        return Allowance(max(1, self.pictures // parts), self.size // parts, self.seconds / parts)


@dataclass(frozen=True)
class Picture:
    path: str  # the file that has the findings
    shown: str  # the file that is seen: the same, or another image of its page
    jpeg: bytes
    findings: Sequence[Finding]


@dataclass(frozen=True)
class Gallery:
    by_item: Mapping[str, Sequence[Picture]]
    bag_gone: bool = False
    cut_short: bool = False


def gallery(delivery: Delivery, allowance: Allowance) -> Gallery:
    """A bag that has changed since it was judged gives none: they might show pages that nobody judged."""
    faults = _faults(delivery)
    if not faults:
        return Gallery({})
    with suppress(HorreoError, OSError):
        if delivery.path and _is_large_gzip(delivery.path):
            return Gallery({}, cut_short=True)
        if delivery.path:
            with open_bag(Path(delivery.path)) as bag:
                if listing_digest(bag.files) == delivery.listing:
                    return _take(bag, faults, allowance)
    return Gallery({}, bag_gone=True)


def _is_large_gzip(path: str) -> bool:
    if not os.path.isfile(path) or os.path.getsize(path) <= _LARGEST_GZIP:
        return False
    with open(path, "rb") as file:
        return file.read(2) == b"\x1f\x8b"


def _faults(delivery: Delivery) -> list[list[Finding]]:
    """The findings of each faulty file. Errors come first, and every item has its turn before any has a second."""
    files: dict[str, list[Finding]] = {}
    for severity in ("error", "warning"):
        for found in delivery.findings:
            if found.severity == severity and found.item and found.path and not found.path.endswith("/"):
                files.setdefault(found.path, []).append(found)
    ranks: dict[str, dict[str | None, list[list[Finding]]]] = {}
    for findings in files.values():
        ranks.setdefault(findings[0].severity, {}).setdefault(findings[0].item, []).append(findings)
    return [file for items in ranks.values() for turn in zip_longest(*items.values()) for file in turn if file]


def _take(bag: Bag, faults: list[list[Finding]], allowance: Allowance) -> Gallery:
    deadline, pages = time.monotonic() + allowance.seconds, _Pages(bag)
    by_item: dict[str, list[Picture]] = {}
    number, size, cut_short = 0, 0, False
    for findings in faults:
        item, path = findings[0].item or "", findings[0].path or ""
        for file in pages.images(path):
            left = deadline - time.monotonic()
            if number >= allowance.pictures or size >= allowance.size or left <= 0:
                return Gallery(by_item, cut_short=True)
            if len(by_item.get(item, ())) >= MOST_IN_ITEM:
                cut_short = True
                break
            if jpeg := _thumbnail(bag, file, min(left, 5)):
                by_item.setdefault(item, []).append(Picture(path, file.path, jpeg, findings))
                number, size = number + 1, size + len(jpeg)
                break
    return Gallery(by_item, cut_short=cut_short)


def _thumbnail(bag: Bag, file: BagFile, seconds: float) -> bytes | None:
    if file.member and file.size > _LARGEST_MEMBER:
        return None
    with suppress(HorreoError, OSError), on_disk(bag, file.path) as path:
        return small_jpeg(path, SIDE, 60, seconds)
    return None


class _Pages:
    """Which images show the page that a file belongs to."""

    def __init__(self, bag: Bag) -> None:
        self._packed = not isinstance(bag.source, Folder)
        self._roles = load_profile("mdg").folders
        self._images: dict[tuple[str, str], list[BagFile]] = {}
        for file in bag.files:
            if file.path.lower().endswith(_IMAGES):
                self._images.setdefault(self._page(file.path), []).append(file)

    def _page(self, path: str) -> tuple[str, str]:
        """Only folders of a known use hold the same pages: vol1/001 and vol2/001 do not, nor do raw captures."""
        folder, name = posixpath.split(path)
        above, own = posixpath.split(folder)
        shared = self._roles.get(own.lower()) in ("master", "reference", "thumbnail", "ocr")
        return above + "/*" if shared else folder, posixpath.splitext(name)[0]

    def images(self, path: str) -> Iterator[BagFile]:
        """The file itself, unless it is costly to get at; then the others, the largest first."""
        yield from sorted(
            self._images.get(self._page(path), ()),
            key=lambda file: (self._packed and file.size > _LARGE_MEMBER, file.path != path, -file.size),
        )
