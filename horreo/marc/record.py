"""Extend pymarc's MARC 21 record and field classes with the queries that Horreo needs."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import pymarc

from horreo.marc.nonsort import without_sort_marks

Subfield = tuple[str, str]

_DIRECTION_MARKS = re.compile("[\u200e\u200f\u202a-\u202e]")  # Hebrew and Arabic fields have them around punctuation
_ISBD_MARKS = " /:;,=\u060c\u061b\uff0c\uff0f\uff1a\uff1b"  # with their Arabic and full-width forms


class Link(NamedTuple):
    """A link pairs a regular field with its 880, which has the same content in another script."""

    tag: str  # of the regular field
    occurrence: int  # 0 for an 880 that has no regular field


class Field(pymarc.Field):
    """A field is a data field or a control field. Fields with the same content are equal."""

    def _content(self) -> tuple[object, ...]:
        return self.tag, self.data, self.indicators, tuple(self.subfields)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Field) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def each(self, codes: str) -> list[str]:
        """Return the subfields that have one of these codes, exactly as written."""
        return self.get_subfields(*codes)

    def text(self, codes: str, separator: str = " ") -> str:
        """Return these subfields as one text for display."""
        return display_text(separator.join(self.each(codes)))

    def with_subfields(self, subfields: Iterable[Subfield]) -> "Field":
        return field(self.tag, self.indicator1 + self.indicator2, *subfields)

    @property
    def link(self) -> Link | None:
        """Return the link in `$6`, or None if it is missing or unreadable."""
        if not (match := re.search(r"([0-9]{3})(?: ?- ?([0-9]{1,6}))?", self.get("6", ""))):
            return None
        return Link(match[1] if self.tag == "880" else self.tag, int(match[2] or 0))

    @property
    def regular_tag(self) -> str:
        """Return the tag, or for an 880 the tag of its regular field."""
        return link.tag if self.tag == "880" and (link := self.link) else self.tag

    @property
    def shelfmark(self) -> str:
        """Return an 852's shelving control number, or else its call number with any prefix and suffix."""
        return self.text("j") or (self.text("khim") if self.each("hi") else "")


class Record(pymarc.Record):
    """A record is either bibliographic or a holdings record."""

    def __init__(
        self, leader: str = "", controls: Iterable[tuple[str, str]] = (), fields: Iterable[Field] = ()
    ) -> None:
        super().__init__(force_utf8=True)
        self.leader = pymarc.Leader(_aligned_leader(leader))
        self.fields = [*(_control_field(tag, value) for tag, value in controls), *fields]

    @property
    def controls(self) -> list[tuple[str, str]]:
        """Return each control field's tag and value."""
        return [(entry.tag, entry.data or "") for entry in self.fields if entry.control_field]

    @property
    def data_fields(self) -> list[Field]:
        return [entry for entry in self.fields if isinstance(entry, Field) and not entry.control_field]

    def with_fields(self, fields: Iterable[Field]) -> "Record":
        """Return a record with the same leader and control fields, and these data fields."""
        return Record(str(self.leader), self.controls, fields)

    def control(self, tag: str) -> str:
        """Return a control field with its blanks, since its data is positional."""
        return next((value for entry, value in self.controls if entry == tag), "")

    def number(self, tag: str = "001") -> str:
        return self.control(tag).strip()

    def tagged(self, pattern: str) -> list[Field]:
        """Return the data fields whose tag matches a regular expression, such as `6..` or `260|264`."""
        matches = re.compile(pattern).fullmatch
        return [entry for entry in self.data_fields if matches(entry.tag)]

    def in_all_scripts(self, pattern: str) -> list[Field]:
        """Return the matching fields, and then the 880s for the same tags, linked or not."""
        return self.tagged(pattern) + [f for f in self.tagged("880") if re.fullmatch(pattern, f.regular_tag)]

    def first(self, pattern: str, code: str) -> str:
        return next((text for entry in self.tagged(pattern) for text in entry.each(code)), "")

    def values(self, pattern: str, codes: str, separator: str = " ") -> list[str]:
        """Return a text for display from each matching field, in all scripts."""
        return [text for entry in self.in_all_scripts(pattern) if (text := entry.text(codes, separator))]

    def each(self, pattern: str, codes: str) -> list[str]:
        """Return a text for display from each matching subfield, in all scripts."""
        texts = (display_text(text) for entry in self.in_all_scripts(pattern) for text in entry.each(codes))
        return list(filter(None, texts))

    @property
    def kind(self) -> str:
        """Return leader/06, the type of record."""
        return self.leader[6]

    @property
    def level(self) -> str:
        """Return leader/07: m for a monograph, s for a serial, and a, b or d for a part."""
        return self.leader[7]

    @property
    def is_holdings(self) -> bool:
        return self.kind in "uvxy" or (not self.tagged("245") and bool(self.number("004")))


def field(tag: str, indicators: str = "  ", *pairs: Subfield, **named: str | Iterable[str]) -> Field:
    """Build a data field, omitting blank subfields. A field with no subfields is never written."""
    more = [(code, text) for code, given in named.items() for text in ([given] if isinstance(given, str) else given)]
    subfields = [pymarc.Subfield(code, text) for code, text in (*pairs, *more) if text.strip()]
    return Field(tag, pymarc.Indicators(*indicators), subfields)


def in_order(fields: Iterable[Field]) -> tuple[Field, ...]:
    """Sort fields by tag, omitting empty and repeated fields."""
    return tuple(sorted(dict.fromkeys(entry for entry in fields if entry.subfields), key=lambda entry: entry.tag))


def display_text(text: str) -> str:
    """Remove sorting marks, and the punctuation that leads to the next subfield.

    A full stop after an initial stays, and so does the slash or equals sign that ends an address.
    """
    text = " ".join(without_sort_marks(_DIRECTION_MARKS.sub("", text)).split())
    if address := re.search(r"(://\S+)(?: [/:;=])?$", text):
        return text[: address.end(1)].rstrip(".,;")
    return re.sub(r"(?<=\w{4})\.$", "", text.rstrip(_ISBD_MARKS))


def _control_field(tag: str, value: str) -> Field:
    control = Field(tag)
    control.control_field, control.data = True, value  # pymarc knows only 001 to 009, and MARCXML allows 00A too
    return control


def _aligned_leader(text: str) -> str:
    """Restore a leader to its 24 positions, replacing placeholders such as `^` and `-` with blanks.

    In XML the five digits of the length are often blanks, and tools may trim, collapse or add blanks.
    """
    text = re.sub("[^0-9A-Za-z]", " ", text)
    if re.match(r" +\d{5}[a-z ][a-z]", text):
        text = text.lstrip()
    elif len(text) != 24 and re.match(" *[acdnp][a-z]", text):
        text = " " * 5 + text.lstrip()
    if len(text) < 24 and (parts := re.fullmatch("(.{8,10})(22[0-9]{5}.{0,3})4500", text)):
        text = f"{parts[1]:10}{parts[2]:10}4500"
    return text.ljust(24)[:24]
