"""Build the sample delivery as a bag in the Galician layout."""

import os
import tempfile
from pathlib import Path

from horreo.core.clock import today
from horreo.core.digests import digest_of
from horreo.core.errors import UsageError
from horreo.core.version import VERSION
from horreo.core.xml import Element
from horreo.demo import metadata, page_files, page_images
from horreo.demo.typesetting import Sheet

CONTRACT = "sample-contract"
BOOK = "demo_pb101"
_SERIAL = "A Voz do Hórreo"
_ISSUES = {1: "1908-09-05", 2: "1908-09-12", 3: "1908-09-19", 5: "1908-10-03", 6: "1908-10-10"}  # 4 is missing
_MARKER = "README.txt"
_MARKER_TEXT = "Made by `horreo demo`. Everything here is a sample, and the whole folder can be deleted.\n"


def sample_bag(folder: Path) -> Path:
    """Return the path of the sample bag, building it if needed. Refuse a folder that has other contents."""
    marker = folder / _MARKER
    is_demo = marker.is_file() and marker.read_bytes() == _MARKER_TEXT.encode()
    if os.path.lexists(folder) and not is_demo and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} contains other files. Name a new or empty folder for the demo.")
    folder.mkdir(parents=True, exist_ok=True)
    marker.write_text(_MARKER_TEXT)
    if not (folder / CONTRACT).exists():
        with tempfile.TemporaryDirectory(dir=folder) as draft:
            for name, data in _bag(_payload()).items():
                (path := Path(draft, CONTRACT, name)).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)
            Path(draft, CONTRACT).rename(folder / CONTRACT)
    return folder / CONTRACT


def _payload() -> dict[str, bytes]:
    book, chart = "O libro do hórreo", "Carta da ría"
    subject = {"500": {"a": "Notas sobre a arte de gardar."}, "650": {"a": "Hórreos"}}
    record = metadata.marc(BOOK, book, 1888, "a", subject)
    files = _item(BOOK, record, page_images.book(book), ["[Portada]", "Páxina 1", "Páxina 2"])
    area = {"a": "a", "b": "25000", "d": "W0090600", "e": "W0085400", "f": "N0424800", "g": "N0423600"}
    record = metadata.marc("demo_mp7", chart, 1902, "e", {"034": area, "650": {"a": "Cartas náuticas"}})
    files |= _item("demo_mp7", record, page_images.chart(chart), ["[Carta]"])
    for number, date in _ISSUES.items():
        record, sheets = metadata.mods(_SERIAL, number, date), page_images.newspaper(_SERIAL, number, date)
        files |= _item(f"demo_voz_{date.replace('-', '')}", record, sheets, ["Páxina 1", "Páxina 2"])
    return files


def _item(item: str, record: Element, sheets: list[Sheet], labels: list[str]) -> dict[str, bytes]:
    software = f"Horreo {VERSION} demo"
    files = {f"tiff/{item}_0000.tif": page_files.tiff(page_images.colour_target(item), software)}
    for number, sheet in enumerate(sheets, 1):
        stem = f"{item}_{number:04}"
        files[f"tiff/{stem}.tif"] = page_files.tiff(sheet, software)
        files[f"alto/{stem}.xml"] = page_files.alto(sheet, f"{stem}.tif")
        files[f"jpeg/{stem}.jpg"] = page_files.jpeg(sheet, 1)
        files[f"miniaturas/{stem}.jpg"] = page_files.jpeg(sheet, 6)
    files[f"pdf/{item}.pdf"] = page_files.pdf(sheets)
    files[f"mets/{item}.xml"] = metadata.mets(item, record, files, ["[Carta de cor]", *labels])
    return {f"data/demo/{item}/{path}": data for path, data in files.items()}


def _bag(payload: dict[str, bytes]) -> dict[str, bytes]:
    def manifest(files: dict[str, bytes]) -> bytes:
        return "".join(f"{digest_of(data)}  {path}\n" for path, data in sorted(files.items())).encode()

    info = (
        f"Source-Organization: {metadata.SUPPLIER.name}\nBagging-Date: {today()}\n"
        f"Payload-Oxum: {sum(map(len, payload.values()))}.{len(payload)}\n"
    )
    tags = {
        "bagit.txt": b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
        "bag-info.txt": info.encode(),
        "manifest-sha256.txt": manifest(payload),
    }
    return payload | tags | {"tagmanifest-sha256.txt": manifest(tags)}
