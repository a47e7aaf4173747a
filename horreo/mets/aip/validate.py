"""Checking a METS that we have written, from its bytes on disk, before it is stored."""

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
    unchecked: frozenset[str]  # titles of the schemas that were wanted and not at hand


def check_mets(file: IO[bytes], paths: Set[str], schemas: SchemaSet) -> MetsCheck:
    """Validate each embedded record and then the METS around them, and see that it points to just these paths."""
    problems: list[str] = []
    unchecked: set[str] = set()

    def note(element: xml.Element, found: list[str] | None) -> None:
        problems.extend(found or ())
        if found is None:
            unchecked.add(BY_NAMESPACE[xml.namespace(element)].title)

    # A record is dropped once checked. That bounds memory, and lets any one schema be missing.
    parser = xml.closed(etree.iterparse(file, tag=_XML_DATA, **xml.OWN))
    try:
        for _, data in parser:
            for record in (*xml.children(data), *data.iter(f"{{{xml.MIX}}}mix")):
                note(record, schemas.record_problems(record))
            data.clear()
            etree.SubElement(data, "checked")
    except etree.XMLSyntaxError as error:
        return MetsCheck((str(error),), frozenset())
    mets = cast(xml.Element, parser.root)
    note(mets, schemas.problems(mets))
    return MetsCheck((*problems, *_reference_problems(mets, paths)), frozenset(unchecked))


def _reference_problems(mets: xml.Element, paths: Set[str]) -> list[str]:
    """What no schema validator in lxml looks at."""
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
