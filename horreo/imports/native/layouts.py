"""Describe where each kind of Horreo export keeps an object's files, and how it lists its other files."""

import contextlib
from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from horreo.bagit.container import open_bag
from horreo.core import xml
from horreo.core.digests import ALGORITHMS, algorithm_named, file_digest
from horreo.core.findings import Finding, errors, finding
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular, walk
from horreo.export.archivematica import DOCUMENTS
from horreo.export.bag import HISTORY_FOLDER
from horreo.export.history_bundle import OBJECT, RECORDS
from horreo.export.ocfl import LOGS
from horreo.imports.native.history_bundle import BUNDLE_SIGNATURE
from horreo.imports.native.without_journal import is_horreo_object
from horreo.mets.aip.model import METS_NAME, OBJECTS

_EARK_BUNDLE = "metadata/other/horreo"

Listed = dict[str, list[tuple[str, str]]]  # path -> algorithm and digest


@dataclass(frozen=True)
class Layout:
    name: str
    records: str  # the history bundle's path
    object: str  # the folder of the OCFL object's files, with a trailing slash
    other_paths: Callable[[str], list[str]]  # where a file of the latest version may be, given its AIP path
    listing: Callable[[Path], tuple[Listed, list[Finding]]]


def _bag_paths(path: str) -> list[str]:
    return [f"data/{path}", f"data/{DOCUMENTS}/{path}"]


def _eark_paths(path: str) -> list[str]:
    data = f"representations/rep1/data{path.removeprefix(OBJECTS)}"
    return ["metadata/other/horreo-METS.xml" if path == METS_NAME else data]


def _bag_listing(folder: Path) -> tuple[Listed, list[Finding]]:
    with open_bag(folder) as bag:
        listed = {file.path: [(algorithm, digest) for algorithm, digest, _ in file.expected] for file in bag.files}
        return listed, errors(bag.findings)


def _eark_listing(folder: Path) -> tuple[Listed, list[Finding]]:
    listed: Listed = {METS_NAME: []}
    for base in ("", "representations/rep1/"):
        if base and base + METS_NAME not in listed:
            continue
        try:
            mets = xml.parse(folder / base / METS_NAME)
        except (OSError, xml.XmlError) as error:
            return {}, [finding("mets.unreadable", base + METS_NAME, problem=error)]
        for element in mets.iter("{*}file", "{*}mdRef"):
            href = element.xpath("string((.|*)/@x:href)", namespaces={"x": xml.XLINK})
            digest = element.get("CHECKSUM", "").lower()
            if algorithm := algorithm_named(element.get("CHECKSUMTYPE", ""), digest):
                listed[base + unquote(href, errors="surrogateescape")] = [(algorithm, digest)]
    return listed, []


def _ocfl_listing(folder: Path) -> tuple[Listed, list[Finding]]:
    return {f"{LOGS}/{path}": [] for path, _ in walk(folder / LOGS)}, []


LAYOUTS = (
    Layout("Horreo bag", f"{HISTORY_FOLDER}/{RECORDS}", f"{HISTORY_FOLDER}/{OBJECT}/", _bag_paths, _bag_listing),
    Layout(
        "Horreo E-ARK package", f"{_EARK_BUNDLE}/{RECORDS}", f"{_EARK_BUNDLE}/{OBJECT}/", _eark_paths, _eark_listing
    ),
    Layout("Horreo OCFL object", f"{LOGS}/{RECORDS}", "", lambda path: [], _ocfl_listing),
)
NO_JOURNAL = Layout("Horreo OCFL object", "", "", lambda path: [], lambda folder: ({}, []))  # it has no history bundle


def detect_layout(folder: Path) -> Layout | None:
    """Return the layout of a Horreo export, or None. Recognise an export even if its history bundle is damaged."""
    for layout in LAYOUTS:
        with contextlib.suppress(OSError):
            if layout.object and (folder / layout.object / "inventory.json").exists():
                return layout
            with open_regular(folder / layout.records) as file:
                if file.read(len(BUNDLE_SIGNATURE)) == BUNDLE_SIGNATURE or b"urn:horreo:" in file.read(1 << 16):
                    return layout
    return NO_JOURNAL if is_horreo_object(folder) else None


def check_other_files(folder: Path, listed: Listed, present: Set[str], verified: Set[str]) -> Iterator[Finding]:
    """Check the files that the object's inventory does not cover, so that none is ignored without a finding."""
    for path in sorted(listed.keys() - present - verified):
        yield finding("import.missing", path)
    for path in sorted(present - verified):
        if path not in listed:
            yield finding("import.litter" if is_system_file(path) else "import.extra", path)
        for algorithm, expected in listed.get(path, [])[:1]:
            if (found := file_digest(folder / path, algorithm)) != expected:
                yield finding("import.changed", path, algorithm=ALGORITHMS[algorithm], found=found, wanted=expected)
