"""Parse untrusted XML safely, and build Horreo's own XML."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from lxml import etree

from horreo.core.safe_names import xml_text
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import phrase

Element: TypeAlias = etree._Element

DC = "http://purl.org/dc/elements/1.1/"
MARC = "http://www.loc.gov/MARC21/slim"
METS = "http://www.loc.gov/METS/"
METSRIGHTS = "http://cosimo.stanford.edu/sdr/metsrights/"
MIX = "http://www.loc.gov/mix/v20"
MODS = "http://www.loc.gov/mods/v3"
OAI_DC = "http://www.openarchives.org/OAI/2.0/oai_dc/"
PREMIS = "http://www.loc.gov/premis/v3"
XLINK = "http://www.w3.org/1999/xlink"
XSI = "http://www.w3.org/2001/XMLSchema-instance"

# No entity is resolved and nothing is fetched. libxml2's own limits stay on: 256 levels, 10 MB in one text.
SAFE: dict[str, Any] = {
    "resolve_entities": False,
    "no_network": True,
    "load_dtd": False,
    "huge_tree": False,
    "collect_ids": False,
}
OWN: dict[str, Any] = SAFE | {"huge_tree": True}  # for what Horreo wrote itself, which may be of any size
LARGEST_DOCUMENT = 256 << 20  # bytes; a whole tree takes several times its size in memory

Parser = TypeVar("Parser")


class XmlError(Exception):
    """The document is not well-formed."""


class XmlLimitError(XmlError):
    """The document exceeds a parser limit, so whether it is well-formed is unknown."""


class _EmptyResolver(etree.Resolver):
    def resolve(self, system_url: str | None, public_id: str | None, context: Any, /) -> Any:
        return self.resolve_string("", context)


def block_external(xml_parser: Parser) -> Parser:
    """Block a parser's external loads. Every parser needs this: with `collect_ids` off, libxml2 ignores `load_dtd`."""
    cast(Any, xml_parser).resolvers.add(_EmptyResolver())
    return xml_parser


def parser(**options: Any) -> etree.XMLParser:
    return block_external(cast(etree.XMLParser, etree.XMLParser(**SAFE | options)))


def parse_bytes(data: bytes) -> Element:
    try:
        return etree.fromstring(data, parser())
    except etree.XMLSyntaxError as error:
        raise syntax_error(error) from error


def parse(path: Path) -> Element:
    with open_regular(path) as file:
        data = file.read(LARGEST_DOCUMENT + 1)
    if len(data) > LARGEST_DOCUMENT:
        raise XmlLimitError(phrase("it is larger than {most:,} MiB", most=LARGEST_DOCUMENT >> 20))
    return parse_bytes(data)


def syntax_error(error: etree.XMLSyntaxError) -> XmlError:
    message = str(error.msg).strip()
    if re.search("XML_PARSE_HUGE|Excessive depth|amplification|[Rr]esource limit|huge text", message):
        return XmlLimitError(re.sub(r",? (use|try|see) (XML_PARSE|xmlCtxt)[^,]*", "", message))
    return XmlError(message)


def local_name(element: Element) -> str:
    """Return the tag without its namespace, or "" for a comment or processing instruction."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def namespace(element: Element) -> str:
    return element.tag[1:].rpartition("}")[0] if isinstance(element.tag, str) else ""


def children(element: Element) -> Iterator[Element]:
    return element.iterchildren("*")


def select(element: Element, path: str) -> list[Element]:
    """Return the elements at a path of local names such as "a/b", in any namespace."""
    return element.findall("/".join(f"{{*}}{step}" for step in path.split("/")))


def text(element: Element) -> str:
    return " ".join("".join(element.itertext()).split())


def texts(element: Element, path: str) -> list[str]:
    return [value for found in select(element, path) if (value := text(found))]


def first_text(element: Element, path: str) -> str | None:
    return next(iter(texts(element, path)), None)


def root(prefix: str, uri: str, name: str, **others: str) -> Element:
    return etree.Element(f"{{{uri}}}{name}", nsmap={prefix: uri, **others})


def attributes(values: Mapping[str, object]) -> dict[str, str]:
    """Convert attribute values to XML-safe text, leaving out blank values."""
    return {key: xml_text(str(value)) for key, value in values.items() if value is not None and value != ""}


def add(parent: Element, name: str, **attrs: object) -> Element:
    """Append a child in the parent's namespace, and return it."""
    return etree.SubElement(parent, f"{{{namespace(parent)}}}{name}", attributes(attrs))


def put(parent: Element, path: str, value: object, **attrs: object) -> None:
    """Add a value at a path such as "a/b", reusing `a` if it is the last child. Do nothing for a blank value."""
    if value is None or value == "":
        return
    *steps, leaf = path.split("/")
    for step in steps:
        parent = parent[-1] if len(parent) and local_name(parent[-1]) == step else add(parent, step)
    add(parent, leaf, **attrs).text = xml_text(str(value))
