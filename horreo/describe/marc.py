"""MARC 21 in XML."""

import re
from dataclasses import dataclass

from horreo.core import xml
from horreo.core.findings import Tally
from horreo.describe import maps
from horreo.describe.dates import first_date, iso_date
from horreo.describe.description import Description, describe

# Leader position 06 -> DCMI type, material
_KINDS = {
    "a": ("Text", "print"), "t": ("Text", "manuscript"), "c": ("Text", "music"), "d": ("Text", "music"),
    "e": ("Image", "map"), "f": ("Image", "map"), "k": ("Image", "picture"), "g": ("MovingImage", "other"),
    "i": ("Sound", "other"), "j": ("Sound", "other"), "m": ("Software", "other"), "o": ("Collection", "other"),
    "p": ("Collection", "other"), "r": ("PhysicalObject", "other"),
}  # fmt: skip


@dataclass(frozen=True)
class _Field:
    tag: str
    second: str  # indicator
    subfields: list[tuple[str, str]]

    def each(self, codes: str) -> list[str]:
        return [text for code, text in self.subfields if len(code) == 1 and code in codes and text]

    def text(self, codes: str, joint: str = " ") -> str:
        return _unpunctuated(joint.join(self.each(codes)))


class Marc:
    def __init__(self, record: xml.Element) -> None:
        # Positions count in the leader and in 008, so their blanks must stay.
        self.control = {field.get("tag", ""): field.text or "" for field in xml.select(record, "controlfield")}
        leader = next((field.text or "" for field in xml.select(record, "leader")), "")
        self.kind = (leader.lstrip() if re.match(r"\s+\d{5}", leader) else leader)[6:7]
        self._fields = [
            _Field(
                field.get("tag", ""),
                field.get("ind2", ""),
                [(part.get("code", ""), xml.text(part)) for part in xml.select(field, "subfield")],
            )
            for field in xml.select(record, "datafield")
        ]

    def fields(self, tags: str) -> list[_Field]:
        return [field for field in self._fields if field.tag in tags.split()]

    def values(self, tags: str, codes: str, joint: str = " ") -> list[str]:
        """One for each field."""
        return [text for field in self.fields(tags) if (text := field.text(codes, joint))]

    def each(self, tags: str, codes: str) -> list[str]:
        """One for each subfield."""
        return [_unpunctuated(text) for field in self.fields(tags) for text in field.each(codes)]

    def number(self, tag: str = "001") -> str:
        return self.control.get(tag, "").strip()

    @property
    def is_holdings(self) -> bool:
        return self.kind in ("u", "v", "x", "y") or (not self.fields("245") and bool(self.number("004")))


def read_marc(record: Marc, tally: Tally) -> Description:
    holdings = [(field.text("a"), field.text("j")) for field in record.fields("852")]
    if record.is_holdings:  # its numbers and dates are the copy's, not the work's
        return describe(holdings, scheme=["MARC"], numbering=record.each("863", "abcdef"))
    values, each, fixed = record.values, record.each, record.control.get("008", "")
    imprints = [
        field for field in record.fields("260 264") if field.tag == "260" or field.second not in ("2", "3", "4")
    ]
    dates = [date for field in imprints if (date := field.text("c"))] or values("264", "c")
    dcmi, material = _KINDS.get(record.kind, ("", ""))
    return describe(
        holdings,
        scheme=["MARC"],
        title=values("245", "abknp"),
        alternative=values("130 240 246 740", "abnp"),
        creator=values("100 110 111", "abcdq"),
        contributor=values("700 710 711", "abcdq"),
        publisher=[field.text("b") for field in imprints],
        place=[*(_unpunctuated(text) for field in imprints for text in field.each("a")), *_hierarchies(record)],
        date=dates or re.findall(r"^\d{4}$", fixed[7:11]),
        issued=_issued(dates, fixed),
        edition=values("250", "ab"),
        language=re.findall("[a-z]{3}", " ".join([fixed[35:38], *each("041", "a")])),
        subject=values("600 610 611 630 650 651", "avxyz", " -- "),
        coverage=each("522 651", "a"),
        description=values("520", "a"),
        physical=values("300", "abc"),
        type=[dcmi],
        material=[material],
        format=each("856", "q"),
        identifier=[record.number(), *values("852", "aj"), *each("020 022", "a")],
        source=values("534", "patcl") + values("786", "ato"),
        relation=values("773", "t"),
        serial=values("773", "t"),
        serial_id=each("773", "w"),
        numbering=each("773", "g"),
        rights=values("540", "au") + each("506 542", "u"),
        access_rights=values("506", "a"),
        scale=_scales(record, tally),
        bbox=_box(record, tally),
    )


def _hierarchies(record: Marc) -> list[str]:
    return [" -- ".join(map(_unpunctuated, field.each("abcd"))) for field in record.fields("752")]


def _issued(dates: list[str], fixed: str) -> list[str]:
    """The imprint's date, or that of 008 where it agrees and is more exact. A doubt in the imprint stands."""
    coded = iso_date(fixed[7:11]) if fixed[6:7] in ("s", "t", "r", "p", "e") else ""
    if coded and fixed[6] == "e":  # a detailed date
        coded = iso_date("-".join([coded, *re.findall(r"\d\d", fixed[11:15].partition("u")[0])])) or coded
    stated = first_date(dates)
    if any(re.search(r"\?|\bca\b|\bcirca\b|\d-", date) for date in dates) and not stated:
        return []
    return [coded] if coded.startswith("".join(stated)) else stated


def _scales(record: Marc, tally: Tally) -> list[str]:
    coded = [scale for text in record.each("034", "b") if (scale := maps.read_scale(text, "MARC 034", tally))]
    return coded or [maps.stated_scale(text) for text in record.each("255 507", "a")]


def _box(record: Marc, tally: Tally) -> list[str]:
    on_earth = [field for field in record.fields("034") if not field.each("z")]  # $z names a moon or planet
    if record.fields("034") and not on_earth:
        return []
    coded = maps.union(maps.read_box([field.text(code) for code in "dgef"], "MARC 034", tally) for field in on_earth)
    return coded or maps.union(maps.read_statement(text, "MARC 255", tally) for text in record.each("255", "c"))


def _unpunctuated(text: str) -> str:
    """Drop the cataloguing mark that leads to the next subfield. A full stop after an initial stays."""
    return re.sub(r"(?<=\w{4})\.$", "", text.rstrip(" /:;,="))
