"""Select the stored files to use for each page, and the PDFs of the whole work."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePosixPath

from horreo.core.findings import Finding, finding
from horreo.core.safe_names import natural_key
from horreo.export.galiciana.mets_model import page_ranges
from horreo.export.source import ExportSource, NotExportableError
from horreo.mets.aip.read import StoredFile
from horreo.mets.hathitrust_page_tags import page_label

JPEG, PDF = "image/jpeg", "application/pdf"
_SCANS = ("image/tiff", "image/jp2")  # in the order of preference


@dataclass(frozen=True)
class PageFiles:
    label: str | None
    files: list[StoredFile]

    @property
    def masters(self) -> list[StoredFile]:
        """Return the masters and other images that a JPEG can be made from, best first."""
        images = [f for f in self.files if f.mime.startswith("image/") and (f.is_master or f.use == "reference")]
        return sorted(images, key=lambda f: (not f.is_master, (*_SCANS, f.mime).index(f.mime)))


def _stem(file: StoredFile) -> str:
    return PurePosixPath(file.path).stem.lower().removesuffix(".alto")


def select_pages(source: ExportSource, findings: list[Finding]) -> list[PageFiles]:
    aip, target = source.aip, f"{source.item.id}_0000".lower()  # the colour target, which some profiles do not mark
    pages = [PageFiles(page_label(page), aip.page_files(page)) for page in aip.pages]
    pages = [page for page in pages if page.masters and _stem(page.masters[0]) != target]
    if not pages:
        raise NotExportableError(finding("galiciana.no-pages"))
    loose = [aip.files[path] for division in aip.divisions if division.type == "file" for path in division.paths]
    return _merge_duplicates(pages, loose, findings)


def _merge_duplicates(pages: list[PageFiles], loose: list[StoredFile], findings: list[Finding]) -> list[PageFiles]:
    """Merge a TIFF and its JP2 that were stored as two pages, because no METS in the delivery paired them."""
    kept: dict[object, PageFiles] = {}
    seen, duplicates = Counter[object](), dict[object, str]()
    for index, page in enumerate(pages):
        scan = page.masters[0]
        same = (_stem(scan), scan.frame, scan.width, scan.height)
        seen[same, scan.mime] += 1  # each volume may have its own 0001
        key = (same, seen[same, scan.mime]) if scan.mime in _SCANS and scan.width else index
        if kept.setdefault(key, page) is not page:
            kept[key].files.extend(page.files)
            duplicates[key] = _stem(scan)
    if not duplicates:
        return pages
    # With two masters to choose from, ingest may have linked the page's other files to neither.
    counts = Counter(duplicates.values())
    owners = {stem: kept[key] for key, stem in duplicates.items() if counts[stem] == 1}
    for kept_key, page in list(kept.items()):
        if page.masters[0].mime == JPEG and _stem(page.masters[0]) in owners:
            loose = [*loose, *kept.pop(kept_key).files]
    for file in loose:
        if file.mime != PDF and _stem(file) in owners:
            owners[_stem(file)].files.append(file)
    merged = (number for number, key in enumerate(kept, 1) if key in duplicates)
    findings.append(finding("galiciana.twins", pages=page_ranges(merged)))
    return list(kept.values())


def select_pdfs(source: ExportSource) -> list[StoredFile]:
    """Return the reference PDFs, or else the PDFs that were stored as masters, which may be unrelated documents."""
    pdfs = sorted((f for f in source.aip.files.values() if f.mime == PDF), key=lambda f: natural_key(f.path.lower()))
    return [file for file in pdfs if file.use == "reference"] or [file for file in pdfs if file.is_master]
