"""XML: whether it is well-formed, what kind of document it is, and whether it keeps its schema."""

import os
from pathlib import Path
from typing import BinaryIO

from lxml import etree

from horreo.characterise.alto_properties import alto_properties
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.result import LimitError, Properties, known
from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.core.phrases import phrase
from horreo.core.safe_reads import open_regular
from horreo.core.schemas.known import Schema, schema_of
from horreo.core.schemas.locate import SchemaSet

LARGEST_STREAMED = 4 << 30  # of a document that has no schema here, and so is never held whole
_WHOLE_AT_ONCE = 4 << 20  # below this, building the tree is quicker than streaming


def validate(path: Path, collector: FindingCollector, options: CharacterisationOptions) -> Properties:
    properties: Properties = {}
    with open_regular(path) as file:
        if (size := os.fstat(file.fileno()).st_size) > LARGEST_STREAMED:
            raise LimitError(phrase("it is larger than {most:,} MiB", most=LARGEST_STREAMED >> 20))
        try:
            if _stream(file, properties, size <= _WHOLE_AT_ONCE):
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


def _stream(file: BinaryIO, properties: Properties, only_root: bool) -> bool:
    """Note the root element. True if the document has been read to its end, because no more is wanted of it."""
    try:
        for event, element in xml.closed(etree.iterparse(file, events=("start", "end"), **xml.SAFE)):
            if not properties:
                properties |= known(root=xml.local_name(element), namespace=xml.namespace(element))
                if only_root or schema_of(element) or properties["root"] == "alto":
                    return False
            elif event == "end":
                _forget(element)
    except etree.XMLSyntaxError as error:
        raise xml.syntax_error(error) from error
    return True


def _forget(element: xml.Element) -> None:
    """Keep memory flat, however long the document."""
    element.clear()
    if (parent := element.getparent()) is not None:
        while element.getprevious() is not None:
            del parent[0]


def _check_schemas(root: xml.Element, schemas: SchemaSet, collector: FindingCollector) -> Properties:
    lacking: set[str] = set()

    def check(element: xml.Element, schema: Schema, code: str) -> bool:
        problems = schemas.problems(element)
        if problems is None:
            lacking.add(schema.title)
        for problem in problems or ():
            collector.add(code, schema=schema.title, problem=problem)
        return problems is not None

    if (own := schema_of(root)) is None:
        return {}
    etree.strip_elements(root, etree.Entity, with_tail=False)  # never resolved, and the validator stops at one
    if xml.local_name(root) == "mets":
        # METS lets any record in. Each is judged by its own schema and then set aside, so that one may be missing.
        for data in list(root.iter("{*}xmlData")):
            for record in xml.children(data):
                if (schema := schema_of(record)) and schema.is_record:
                    check(record, schema, "xml.embedded-invalid")
            if len(data):
                data[:] = [data.makeelement("checked")]
    checked = check(root, own, "xml.invalid")
    return known(schema=own.title if checked else None, schemas_not_at_hand=sorted(lacking))
