"""Write a large XML document incrementally and indented, without keeping its tree in memory."""

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from lxml import etree

from horreo.core import xml
from horreo.core.digests import Sink
from horreo.core.safe_names import xml_text

_MIN_WRITE_BYTES = 1 << 18


class XmlWriter:
    def __init__(self, file: Any, namespace: str, flush: Callable[[], None]) -> None:
        self._file = file
        self._namespace = namespace
        self._flush = flush
        self._depth = 1

    def _new_line(self) -> None:
        self._flush()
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
def xml_document(sink: Sink, tag: str, nsmap: dict[str, str], attrs: Mapping[str, object]) -> Iterator[XmlWriter]:
    # lxml writes only to memory, because it ignores an error in its last write and so would hide a full disk.
    buffer = io.BytesIO()

    def flush(min_bytes: int = _MIN_WRITE_BYTES) -> None:
        if buffer.tell() >= min_bytes:
            sink.write(buffer.getvalue())
            buffer.seek(0)
            buffer.truncate()

    with etree.xmlfile(buffer, encoding="UTF-8") as file:
        file.write_declaration()
        with file.element(tag, xml.attributes(attrs), nsmap=nsmap):
            yield XmlWriter(file, tag[1:].partition("}")[0], flush)
            file.write("\n")
    buffer.write(b"\n")
    flush(0)
