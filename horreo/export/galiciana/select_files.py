"""Which of an item's stored files stand for each page, and for the whole work."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePosixPath

from horreo.core.findings import Finding, finding
from horreo.core.safe_names import natural
from horreo.export.galiciana.mets_model import spans
from horreo.export.source import ExportSource, NotExportableError
from horreo.mets.aip.read import StoredFile
from horreo.mets.page_tags import page_label

JPEG, PDF = "image/jpeg", "application/pdf"
_SCANS = ("image/tiff", "image/jp2")  # in the order of preference


@dataclass(frozen=True)
class Source:
    label: str | None
    files: list[StoredFile]

    @property
    def masters(self) -> list[StoredFile]:
        """Or any other image to make a JPEG from, the best first."""
        images = [f for f in self.files if f.mime.startswith("image/") and (f.is_master or f.use == "reference")]
        return sorted(images, key=lambda f: (not f.is_master, (*_SCANS, f.mime).index(f.mime)))


def _stem(file: StoredFile) -> str:
    return PurePosixPath(file.path).stem.lower().removesuffix(".alto")


def page_sources(parcel: ExportSource, findings: list[Finding]) -> list[Source]:
    aip, target = parcel.aip, f"{parcel.item.id}_0000".lower()  # a profile without contracts leaves it unmarked
    pages = [Source(page_label(page), aip.page_files(page)) for page in aip.pages]
    pages = [page for page in pages if page.masters and _stem(page.masters[0]) != target]
    if not pages:
        raise NotExportableError(finding("galiciana.no-pages"))
    loose = [aip.files[path] for division in aip.divisions if division.type == "file" for path in division.paths]
    return _without_twins(pages, loose, findings)


def _without_twins(pages: list[Source], loose: list[StoredFile], findings: list[Finding]) -> list[Source]:
    """Delivered side by side with no METS to pair them, a TIFF and its JP2 were stored as two pages."""
    kept: dict[object, Source] = {}
    seen, twins = Counter[object](), dict[object, str]()
    for index, page in enumerate(pages):
        scan = page.masters[0]
        same = (_stem(scan), scan.frame, scan.width, scan.height)
        seen[same, scan.mime] += 1  # each volume may have its 0001
        key = (same, seen[same, scan.mime]) if scan.mime in _SCANS and scan.width else index
        if kept.setdefault(key, page) is not page:
            kept[key].files.extend(page.files)
            twins[key] = _stem(scan)
    if not twins:
        return pages
    # With two masters to choose from, ingest could give the page's other files to neither.
    counts = Counter(twins.values())
    owners = {stem: kept[key] for key, stem in twins.items() if counts[stem] == 1}
    for place, page in list(kept.items()):
        if page.masters[0].mime == JPEG and _stem(page.masters[0]) in owners:
            loose = [*loose, *kept.pop(place).files]
    for file in loose:
        if file.mime != PDF and _stem(file) in owners:
            owners[_stem(file)].files.append(file)
    findings.append(finding("galiciana.twins", pages=spans(n for n, key in enumerate(kept, 1) if key in twins)))
    return list(kept.values())


def pdf_sources(parcel: ExportSource) -> list[StoredFile]:
    """Those for reference; else those that were stored as masters, which may be anything."""
    pdfs = sorted((f for f in parcel.aip.files.values() if f.mime == PDF), key=lambda f: natural(f.path.lower()))
    return [file for file in pdfs if file.use == "reference"] or [file for file in pdfs if file.is_master]
