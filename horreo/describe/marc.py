"""MARC 21 in XML."""

import re

from horreo.core import xml
from horreo.describe.description import Description, describe

# Leader position 06
_TYPES = {
    "a": "text", "t": "manuscript", "c": "notated music", "d": "notated music", "e": "cartographic",
    "f": "cartographic", "k": "still image",
}  # fmt: skip


def read_marc(record: xml.Element) -> Description:
    def values(tags: str, codes: str, joint: str = " ") -> list[str]:
        return [
            _unpunctuated(joint.join(xml.text(part) for part in xml.select(field, "subfield") if _is(part, codes)))
            for field in xml.select(record, "datafield")
            if field.get("tag") in tags.split()
        ]

    # Positions count in the leader and in 008, so their blanks must stay.
    control = {field.get("tag"): field.text or "" for field in xml.select(record, "controlfield")}
    leader = next((field.text or "" for field in xml.select(record, "leader")), "")
    year, language = control.get("008", "")[7:11], control.get("008", "")[35:38]
    return describe(
        title=values("245", "abnp"),
        creator=values("100 110 111", "abcdq"),
        contributor=values("700 710 711", "abcdq"),
        publisher=values("260 264", "b"),
        date=[date for date in values("260 264", "c") if date] or [year if year.isdecimal() else ""],
        language=[language if language.isalpha() else "", *re.findall("[a-z]{3}", " ".join(values("041", "a")))],
        subject=values("600 610 611 630 650 651", "avxyz", " -- "),
        description=values("520", "a"),
        type=[_TYPES.get(leader[6:7], "")],
        identifier=[control.get("001", "").strip(), *values("852", "aj")],
        relation=values("773", "t"),
        rights=values("540", "au"),
    )


def _is(subfield: xml.Element, codes: str) -> bool:
    return subfield.get("code") in set(codes)


def _unpunctuated(text: str) -> str:
    """Drop the cataloguing mark that leads to the next subfield. A full stop after an initial stays."""
    return re.sub(r"(?<=\w{4})\.$", "", text.rstrip(" /:;,="))
