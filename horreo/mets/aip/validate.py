"""Validate a METS that Horreo has written, from its bytes on disk, before it is stored."""

from collections.abc import Set
from dataclasses import dataclass
from typing import IO, cast
from urllib.parse import unquote

from lxml import etree

from horreo.core import xml
from horreo.core.schemas.known import BY_NAMESPACE
from horreo.core.schemas.locate import SchemaSet

_XML_DATA = f"{{{xml.METS}}}xmlData"


@dataclass(frozen=True)
class MetsCheck:
    problems: tuple[str, ...]
    unchecked: frozenset[str]  # titles of the schemas that were needed but are not installed


def check_mets(file: IO[bytes], paths: Set[str], schemas: SchemaSet) -> MetsCheck:
    """Validate each embedded record and then the METS itself, and check that it lists exactly these paths."""
    problems: list[str] = []
    unchecked: set[str] = set()

    def collect(element: xml.Element, errors: list[str] | None) -> None:
        problems.extend(errors or ())
        if errors is None:
            unchecked.add(BY_NAMESPACE[xml.namespace(element)].title)

    # Dropping each record after checking it bounds memory, and lets the rest be checked if one schema is missing.
    parser = xml.block_external(etree.iterparse(file, tag=_XML_DATA, **xml.OWN))
    try:
        for _, data in parser:
            for record in (*xml.children(data), *data.iter(f"{{{xml.MIX}}}mix")):
                collect(record, schemas.record_problems(record))
            data.clear()
            etree.SubElement(data, "checked")
    except etree.XMLSyntaxError as error:
        return MetsCheck((str(error),), frozenset())
    mets = cast(xml.Element, parser.root)
    collect(mets, schemas.problems(mets))
    return MetsCheck((*problems, *_reference_problems(mets, paths)), frozenset(unchecked))


def _reference_problems(mets: xml.Element, paths: Set[str]) -> list[str]:
    """Check the ID references and the file list, which lxml's schema validation does not cover."""
    ids = {element.get("ID") for element in mets.iter("*")}
    problems = [
        f"{attribute} names {name}, which is not there"
        for element in mets.iter("*")
        for attribute in ("ADMID", "DMDID", "FILEID")
        for name in element.get(attribute, "").split()
        if name not in ids
    ]
    hrefs = (location.get(f"{{{xml.XLINK}}}href", "") for location in mets.iter(f"{{{xml.METS}}}FLocat"))
    listed = {unquote(href, errors="surrogateescape") for href in hrefs}
    return problems + [f"the files and the fileSec disagree about {path}" for path in sorted(listed ^ set(paths))]
