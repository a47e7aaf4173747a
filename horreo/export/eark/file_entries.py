"""The files of a package, as a METS lists them."""

from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from horreo.core import durable, xml
from horreo.core.clock import now
from horreo.core.digests import file_digest
from horreo.describe.metadata_entry import XML


@dataclass(frozen=True)
class Member:
    path: str  # from the folder of the METS that lists it
    mime: str
    size: int
    sha256: str
    created: str
    about: tuple[str, ...] = ()  # the paths of the administrative metadata that concerns it
    described_by: tuple[str, ...] = ()  # the paths of the records about this file alone


@dataclass(frozen=True)
class Section:
    """A file of metadata, and the section that refers to it."""

    name: str  # dmdSec, rightsMD or digiprovMD
    member: Member
    attrs: dict[str, object]  # of the mdRef: MDTYPE and the like
    files: tuple[str, ...] = ()  # the paths, in the AIP, of the files that it is about; none for the whole item


def measured(folder: Path, path: str, mime: str = XML) -> Member:
    """A file that we have just written."""
    return Member(path, mime, (folder / path).stat().st_size, file_digest(folder / path), now())


def written(folder: Path, path: str, content: bytes | xml.Element, mime: str = XML) -> Member:
    if not isinstance(content, bytes):
        content = etree.tostring(content, encoding="UTF-8", xml_declaration=True, with_tail=False) + b"\n"
    durable.make_folder((folder / path).parent)
    durable.write(folder / path, content)
    return measured(folder, path, mime)
