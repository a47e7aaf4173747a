"""Writing a large XML document piece by piece, indented, without holding its tree."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from lxml import etree

from horreo.core import xml
from horreo.core.digests import Sink
from horreo.core.names import xml_text


class Stream:
    def __init__(self, file: Any, namespace: str) -> None:
        self._file = file
        self._namespace = namespace
        self._depth = 1

    def _new_line(self) -> None:
        self._file.write("\n" + "  " * self._depth)

    @contextmanager
    def element(self, name: str, /, **attrs: object) -> Iterator[None]:
        self._new_line()
        with self._file.element(f"{{{self._namespace}}}{name}", xml.attributes(attrs)):
            self._depth += 1
            yield
            self._depth -= 1
            self._new_line()

    def leaf(self, name: str, text: str = "", /, **attrs: object) -> None:
        self._new_line()
        with self._file.element(f"{{{self._namespace}}}{name}", xml.attributes(attrs)):
            self._file.write(xml_text(text))

    def embed(self, element: xml.Element, indent: bool = True) -> None:
        if indent:
            etree.indent(element, level=self._depth)
        self._new_line()
        self._file.write(element, with_tail=False)


@contextmanager
def document(sink: Sink, tag: str, nsmap: dict[str, str], attrs: dict[str, object]) -> Iterator[Stream]:
    with etree.xmlfile(cast(Any, sink), encoding="UTF-8") as file:
        file.write_declaration()
        with file.element(tag, xml.attributes(attrs), nsmap=nsmap):
            yield Stream(file, tag[1:].partition("}")[0])
            file.write("\n")
    sink.write(b"\n")
