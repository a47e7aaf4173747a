"""Our own three kinds of package: where each keeps an object's files, and what it says of its other files."""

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
from horreo.imports.native.history_bundle import MARK
from horreo.imports.native.without_journal import looks_bare
from horreo.mets.aip.model import METS_NAME, OBJECTS

_EARK_DOSSIER = "metadata/other/horreo"

Listed = dict[str, list[tuple[str, str]]]  # path -> algorithm and digest


@dataclass(frozen=True)
class Kind:
    name: str
    records: str
    object: str  # the folder of the OCFL object's files, with its closing slash
    places: Callable[[str], list[str]]  # where else a file of the newest version lies, by its path in the AIP
    listing: Callable[[Path], tuple[Listed, list[Finding]]]


def _bag_places(path: str) -> list[str]:
    return [f"data/{path}", f"data/{DOCUMENTS}/{path}"]


def _eark_places(path: str) -> list[str]:
    return [
        "metadata/other/horreo-METS.xml"
        if path == METS_NAME
        else f"representations/rep1/data{path.removeprefix(OBJECTS)}"
    ]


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
            if algorithm := algorithm_named(
                element.get("CHECKSUMTYPE", ""), digest := element.get("CHECKSUM", "").lower()
            ):
                listed[base + unquote(href, errors="surrogateescape")] = [(algorithm, digest)]
    return listed, []


def _ocfl_listing(folder: Path) -> tuple[Listed, list[Finding]]:
    return {f"{LOGS}/{path}": [] for path, _ in walk(folder / LOGS)}, []


KINDS = (
    Kind("Horreo bag", f"{HISTORY_FOLDER}/{RECORDS}", f"{HISTORY_FOLDER}/{OBJECT}/", _bag_places, _bag_listing),
    Kind(
        "Horreo E-ARK package", f"{_EARK_DOSSIER}/{RECORDS}", f"{_EARK_DOSSIER}/{OBJECT}/", _eark_places, _eark_listing
    ),
    Kind("Horreo OCFL object", f"{LOGS}/{RECORDS}", "", lambda path: [], _ocfl_listing),
)
BARE = Kind("Horreo OCFL object", "", "", lambda path: [], lambda folder: ({}, []))  # it has no dossier


def own_kind(folder: Path) -> Kind | None:
    """A dossier's folder tells it too, so that one whose records are damaged is not taken for another system's."""
    for kind in KINDS:
        with contextlib.suppress(OSError):
            if kind.object and (folder / kind.object / "inventory.json").exists():
                return kind
            with open_regular(folder / kind.records) as file:
                if file.read(len(MARK)) == MARK or b"urn:horreo:" in file.read(1 << 16):
                    return kind
    return BARE if looks_bare(folder) else None


def check_rest(folder: Path, listed: Listed, present: Set[str], taken: Set[str]) -> Iterator[Finding]:
    """The files that the object's inventory did not vouch for. Nothing in a package is passed over in silence."""
    for path in sorted(listed.keys() - present - taken):
        yield finding("import.missing", path)
    for path in sorted(present - taken):
        if path not in listed:
            yield finding("import.litter" if is_system_file(path) else "import.extra", path)
        for algorithm, wanted in listed.get(path, [])[:1]:
            if (found := file_digest(folder / path, algorithm)) != wanted:
                yield finding("import.changed", path, algorithm=ALGORITHMS[algorithm], found=found, wanted=wanted)
