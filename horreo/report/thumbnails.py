"""Make thumbnails of the pages that have findings, within limits of number, bytes and time."""

import os
import posixpath
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from horreo.bagit.archives.extract import on_disk
from horreo.bagit.byte_source import Folder
from horreo.bagit.container import open_bag
from horreo.bagit.listing import BagFile
from horreo.bagit.read import Bag
from horreo.config.profile import load_profile
from horreo.core.errors import HorreoError
from horreo.core.findings import Finding
from horreo.imaging.thumbnail import small_jpeg
from horreo.ingest.outcome import Delivery, listing_digest

_SIDE = 280  # pixels
_JPEG_QUALITY = 60
_MAX_PER_ITEM = 6
_IMAGE_EXTENSIONS = (".tif", ".tiff", ".jp2", ".jpg", ".jpeg", ".png", ".gif")
_LARGE_MEMBER = 64 << 20  # an archive member must be extracted before it can be read
_MAX_MEMBER = 512 << 20
_MAX_GZIP = 1 << 30  # a tar.gz must be unpacked again in full


@dataclass(frozen=True)
class Budget:
    """A budget limits the number, total size and time of one report's thumbnails."""

    count: int = 240
    size: int = 4 << 20
    seconds: float = 30

    def share(self, parts: int) -> "Budget":
        return Budget(max(1, self.count // parts), self.size // parts, self.seconds / parts)


@dataclass(frozen=True)
class Thumbnail:
    path: str  # the file that has the findings
    shown: str  # the file shown: the same file, or another image of its page
    jpeg: bytes
    findings: Sequence[Finding]


@dataclass(frozen=True)
class Gallery:
    by_item: Mapping[str, Sequence[Thumbnail]]
    bag_unavailable: bool = False
    truncated: bool = False


def make_gallery(delivery: Delivery, budget: Budget) -> Gallery:
    """Make a delivery's thumbnails. Make none if the bag has changed, as they might show unchecked pages."""
    faults = _findings_by_file(delivery)
    if not faults:
        return Gallery({})
    if delivery.path:
        with suppress(HorreoError, OSError):
            if _is_large_gzip(delivery.path):
                return Gallery({}, truncated=True)
            with open_bag(Path(delivery.path)) as bag:
                if listing_digest(bag.files) == delivery.listing:
                    return _fill_gallery(bag, faults, budget)
    return Gallery({}, bag_unavailable=True)


def _is_large_gzip(path: str) -> bool:
    if not os.path.isfile(path) or os.path.getsize(path) <= _MAX_GZIP:
        return False
    with open(path, "rb") as file:
        return file.read(2) == b"\x1f\x8b"


def _findings_by_file(delivery: Delivery) -> list[list[Finding]]:
    """Group the findings by file. Errors come first, and items take turns so that each gets a thumbnail."""
    files: dict[str, list[Finding]] = {}
    for severity in ("error", "warning"):
        for found in delivery.findings:
            if found.severity == severity and found.item and found.path and not found.path.endswith("/"):
                files.setdefault(found.path, []).append(found)
    by_severity: dict[str, dict[str | None, list[list[Finding]]]] = {}
    for findings in files.values():
        by_severity.setdefault(findings[0].severity, {}).setdefault(findings[0].item, []).append(findings)
    return [file for items in by_severity.values() for turn in zip_longest(*items.values()) for file in turn if file]


def _fill_gallery(bag: Bag, faults: list[list[Finding]], budget: Budget) -> Gallery:
    deadline, pages = time.monotonic() + budget.seconds, _PageImages(bag)
    by_item: dict[str, list[Thumbnail]] = {}
    count, size, truncated = 0, 0, False
    for findings in faults:
        item, path = findings[0].item or "", findings[0].path or ""
        for file in pages.images(path):
            seconds_left = deadline - time.monotonic()
            if count >= budget.count or size >= budget.size or seconds_left <= 0:
                return Gallery(by_item, truncated=True)
            if len(by_item.get(item, ())) >= _MAX_PER_ITEM:
                truncated = True
                break
            if jpeg := _thumbnail(bag, file, min(seconds_left, 5)):
                by_item.setdefault(item, []).append(Thumbnail(path, file.path, jpeg, findings))
                count, size = count + 1, size + len(jpeg)
                break
    return Gallery(by_item, truncated=truncated)


def _thumbnail(bag: Bag, file: BagFile, seconds: float) -> bytes | None:
    if file.member and file.size > _MAX_MEMBER:
        return None
    with suppress(HorreoError, OSError), on_disk(bag, file.path) as path:
        return small_jpeg(path, _SIDE, _JPEG_QUALITY, seconds)
    return None


class _PageImages:
    """Find the images that show the page to which a file belongs."""

    def __init__(self, bag: Bag) -> None:
        self._packed = not isinstance(bag.source, Folder)
        self._roles = load_profile("mdg").folders
        self._images: dict[tuple[str, str], list[BagFile]] = {}
        for file in bag.files:
            if file.path.lower().endswith(_IMAGE_EXTENSIONS):
                self._images.setdefault(self._page_key(file.path), []).append(file)

    def _page_key(self, path: str) -> tuple[str, str]:
        """Return a key that one page's files share. vol1/001 and vol2/001 are different pages, as are raw captures."""
        folder, name = posixpath.split(path)
        parent, folder_name = posixpath.split(folder)
        shared = self._roles.get(folder_name.lower()) in ("master", "reference", "thumbnail", "ocr")
        return parent + "/*" if shared else folder, posixpath.splitext(name)[0]

    def images(self, path: str) -> list[BagFile]:
        """Return the page's images: the file itself, then the others, largest first. Large archive members go last."""
        return sorted(
            self._images.get(self._page_key(path), ()),
            key=lambda file: (self._packed and file.size > _LARGE_MEMBER, file.path != path, -file.size),
        )
