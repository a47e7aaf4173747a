"""Validate XML: check that it is well-formed, note its root element, and validate it against its schema."""

import os
from pathlib import Path
from typing import BinaryIO

from lxml import etree

from horreo.characterise.alto_properties import alto_properties
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.result import LimitError, Properties, known
from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.core.safe_reads import open_regular
from horreo.core.schemas.known import Schema, schema_of
from horreo.core.schemas.locate import SchemaSet
from horreo.core.translatable import phrase

MAX_STREAMED_SIZE = 4 << 30  # for a document with no known schema, which is never loaded whole
_MAX_SIZE_FOR_TREE = 4 << 20  # below this, building the tree is quicker than streaming


def validate(path: Path, collector: FindingCollector, options: CharacterisationOptions) -> Properties:
    properties: Properties = {}
    with open_regular(path) as file:
        if (size := os.fstat(file.fileno()).st_size) > MAX_STREAMED_SIZE:
            raise LimitError(phrase("it is larger than {most:,} MiB", most=MAX_STREAMED_SIZE >> 20))
        try:
            if _stream(file, properties, only_root=size <= _MAX_SIZE_FOR_TREE):
                return properties
            root = xml.parse(path)
        except xml.XmlLimitError as error:
            raise LimitError(error.args[0], properties) from error
        except xml.XmlError as error:
            collector.add("xml.malformed", problem=error)
            return properties
    if xml.local_name(root) == "alto":
        properties |= alto_properties(root, collector)
    return properties | _check_schemas(root, options.schemas, collector)


def _stream(file: BinaryIO, properties: Properties, *, only_root: bool) -> bool:
    """Record the root element. Return True after streaming to the end, or False if the caller must build a tree."""
    try:
        for event, element in xml.block_external(etree.iterparse(file, events=("start", "end"), **xml.SAFE)):
            if not properties:
                properties |= known(root=xml.local_name(element), namespace=xml.namespace(element))
                if only_root or schema_of(element) or properties["root"] == "alto":
                    return False
            elif event == "end":
                _discard(element)
    except etree.XMLSyntaxError as error:
        raise xml.syntax_error(error) from error
    return True


def _discard(element: xml.Element) -> None:
    """Free an element and its earlier siblings, so that memory use does not grow with the document."""
    element.clear()
    if (parent := element.getparent()) is not None:
        while element.getprevious() is not None:
            del parent[0]


def _check_schemas(root: xml.Element, schemas: SchemaSet, collector: FindingCollector) -> Properties:
    unavailable: set[str] = set()

    def check(element: xml.Element, schema: Schema, code: str) -> bool:
        problems = schemas.problems(element)
        if problems is None:
            unavailable.add(schema.title)
        for problem in problems or ():
            collector.add(code, schema=schema.title, problem=problem)
        return problems is not None

    if (root_schema := schema_of(root)) is None:
        return {}
    etree.strip_elements(root, etree.Entity, with_tail=False)  # unresolved entities would stop the validator
    if xml.local_name(root) == "mets":
        # Validate each embedded record on its own and then remove it, so that the METS validates without its schema.
        for data in list(root.iter("{*}xmlData")):
            for record in xml.children(data):
                if (schema := schema_of(record)) and schema.is_record:
                    check(record, schema, "xml.embedded-invalid")
            if len(data):
                data[:] = [data.makeelement("checked")]
    checked = check(root, root_schema, "xml.invalid")
    return known(schema=root_schema.title if checked else None, schemas_not_at_hand=sorted(unavailable))
