"""Reading XML from outside, and building our own."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from lxml import etree

from horreo.core.phrases import phrase
from horreo.core.safe_names import xml_text
from horreo.core.safe_reads import open_regular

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
    """The document is past a limit, so nothing is known about it."""


class _NothingOutside(etree.Resolver):
    def resolve(self, system_url: str | None, public_id: str | None, context: Any, /) -> Any:
        return self.resolve_string("", context)


def closed(made: Parser) -> Parser:
    """Every parser needs this: with `collect_ids` off, libxml2 loads an external DTD whatever `load_dtd` says."""
    cast(Any, made).resolvers.add(_NothingOutside())
    return made


def parser(**options: Any) -> etree.XMLParser:
    return closed(cast(etree.XMLParser, etree.XMLParser(**SAFE | options)))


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
    past_limit = re.search("XML_PARSE_HUGE|Excessive depth|amplification|[Rr]esource limit|huge text", message)
    return (
        XmlLimitError(re.sub(r",? (use|try|see) (XML_PARSE|xmlCtxt)[^,]*", "", message))
        if past_limit
        else XmlError(message)
    )


def local_name(element: Element) -> str:
    """The tag without its namespace; empty for a comment or the like."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def namespace(element: Element) -> str:
    return element.tag[1:].rpartition("}")[0] if isinstance(element.tag, str) else ""


def children(element: Element) -> Iterator[Element]:
    return element.iterchildren("*")


def select(element: Element, path: str) -> list[Element]:
    """The elements at a path of local names such as "a/b", in whatever namespace they are."""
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
    """Attribute values as safe text, less the blank ones."""
    return {key: xml_text(str(value)) for key, value in values.items() if value is not None and value != ""}


def add(parent: Element, name: str, **attrs: object) -> Element:
    """A new child in the parent's namespace."""
    return etree.SubElement(parent, f"{{{namespace(parent)}}}{name}", attributes(attrs))


def put(parent: Element, path: str, value: object, **attrs: object) -> None:
    """Write a value at a path such as "a/b", carrying on in an `a` that is the last child. Blanks are left out."""
    if value is None or value == "":
        return
    *steps, leaf = path.split("/")
    for step in steps:
        parent = parent[-1] if len(parent) and local_name(parent[-1]) == step else add(parent, step)
    add(parent, leaf, **attrs).text = xml_text(str(value))
