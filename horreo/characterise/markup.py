"""XML: whether it is well-formed, and what kind of document it is."""

from pathlib import Path

from lxml import etree

from horreo.characterise.result import Properties, ValidatorError, known
from horreo.core import xml
from horreo.core.files import open_regular
from horreo.core.findings import Tally


def validate(path: Path, tally: Tally) -> Properties:
    properties: Properties = {}
    with open_regular(path) as file:
        try:
            for event, element in etree.iterparse(file, events=("start", "end"), **xml.SAFE):
                if not properties:
                    properties = known(root=xml.local_name(element), namespace=xml.namespace(element))
                elif event == "end":
                    _forget(element)
        except etree.XMLSyntaxError as error:
            fault = xml.syntax_error(error)
            if isinstance(fault, xml.XmlLimitError):
                raise ValidatorError(f"the document is past the XML limits ({fault})") from error
            tally.add("xml.malformed", problem=fault)
    return properties


def _forget(element: xml.Element) -> None:
    """Keep memory flat, however long the document."""
    element.clear()
    if (parent := element.getparent()) is not None:
        while element.getprevious() is not None:
            del parent[0]
