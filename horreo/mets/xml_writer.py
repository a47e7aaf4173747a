"""Writing a large XML document piece by piece, indented, without holding its tree."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from lxml import etree

from horreo.core import xml
from horreo.core.digests import Sink
from horreo.core.safe_names import xml_text

_LEAST_WRITE = 1 << 18


class Stream:
    def __init__(self, file: Any, namespace: str, drain: Callable[[], None]) -> None:
        self._file = file
        self._namespace = namespace
        self._drain = drain
        self._depth = 1

    def _new_line(self) -> None:
        self._drain()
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
    # lxml only ever writes to memory: it loses an error from its last write, which a full disk would then survive.
    buffer = io.BytesIO()

    def drain(least: int = _LEAST_WRITE) -> None:
        if buffer.tell() >= least:
            sink.write(buffer.getvalue())
            buffer.seek(0)
            buffer.truncate()

    with etree.xmlfile(buffer, encoding="UTF-8") as file:
        file.write_declaration()
        with file.element(tag, xml.attributes(attrs), nsmap=nsmap):
            yield Stream(file, tag[1:].partition("}")[0], drain)
            file.write("\n")
    buffer.write(b"\n")
    drain(0)
