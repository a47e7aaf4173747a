"""A minimal MARCXML or MODS record, for an item that has only another kind of description."""

import re
from collections.abc import Iterable

from horreo.core import xml
from horreo.core.clock import now
from horreo.core.xml import Element, add, put
from horreo.describe.description import Description
from horreo.export.galiciana.load import MAKER

# Galiciana catalogues in Galician.
ORIGIN = f"Rexistro mínimo xerado automaticamente por {MAKER} a partir da descrición do obxecto."
_KINDS = {"manuscript": "t", "map": "e", "picture": "k", "music": "c"}


def leader(kind: str) -> str:
    """Of a record whose level of cataloguing and rules are unknown."""
    return f"00000n{kind}  a2200000un 4500" if kind in "uvxy" else f"00000n{kind}m a2200000uu 4500"


def add_field(record: Element, tag: str, parts: Iterable[tuple[str, str]], indicators: str = "  ") -> None:
    if given := [(code, text) for code, text in parts if text]:
        field = add(record, "datafield", tag=tag, ind1=indicators[0], ind2=indicators[1])
        for code, text in given:
            put(field, "subfield", text, code=code)


def _language_code(text: str) -> str | None:
    from iso639 import Lang, is_language

    return Lang(text.lower()).pt2b or None if is_language(text.lower(), ("pt1", "pt2b", "pt2t")) else None


def minimal_marc(found: Description) -> Element:
    """Names and subjects go in the fields for uncontrolled ones, as no authority file was consulted."""
    record = xml.root("marc", xml.MARC, "record")
    put(record, "leader", leader(_KINDS.get("".join(found.material[:1]), "a")))
    year = "".join(found.issued[:1])[:4]
    dates, entered = f"s{year}    " if year else "nuuuuuuuu", re.sub("-", "", now())[2:8]
    codes = [code for code in map(_language_code, found.language) if code]
    put(record, "controlfield", f"{entered}{dates}xx {'|' * 17}{codes[0] if codes else '|||'} d", tag="008")
    imprint = zip("abc", (found.place, found.publisher, found.date or found.issued or found.created), strict=True)
    add_field(record, "041", (("a", code) for code in codes if codes[1:]))
    add_field(record, "245", (("a", title) for title in found.title[:1]), "00")

    def each(*fields: tuple[str, str, Iterable[str]]) -> None:
        for tag, indicators, values in fields:
            for value in values:
                add_field(record, tag, [("a", value)], indicators)

    each(
        ("246", "3 ", (*found.title[1:], *found.alternative)),
        ("250", "  ", found.edition),
        ("255", "  ", (f"1:{scale}" for scale in found.scale)),
    )
    add_field(record, "264", ((code, value) for code, values in imprint for value in values), " 1")
    each(
        ("300", "  ", found.physical),
        ("506", "  ", found.access_rights),
        ("520", "  ", found.description),
        ("540", "  ", found.rights),
        ("546", "  ", (text for text in found.language if not _language_code(text))),
        ("588", "  ", [ORIGIN]),
        ("653", "  ", (*found.subject, *found.coverage)),
        ("720", "  ", (*found.creator, *found.contributor)),
    )
    return record


def minimal_mods(found: Description) -> Element:
    """Without its host and its date, which are added to any record that lacks them."""
    record = xml.root("mods", xml.MODS, "mods")
    for path, values in (
        ("titleInfo/title", found.title[:1]),
        ("originInfo/publisher", found.publisher),
        ("originInfo/edition", found.edition),
        ("physicalDescription/extent", found.physical),
        ("abstract", found.description),
        ("accessCondition", (*found.rights, *found.access_rights)),
    ):
        for value in values:
            put(record, path, value)
    for place in found.place:
        put(add(record, "originInfo"), "place/placeTerm", place, type="text")
    for name in (*found.creator, *found.contributor):
        put(add(record, "name"), "namePart", name)
    for subject in found.subject:
        put(add(record, "subject"), "topic", subject)
    for text in found.language:
        code = _language_code(text)
        kind = {"type": "code", "authority": "iso639-2b"} if code else {"type": "text"}
        put(add(record, "language"), "languageTerm", code or text, **kind)
    put(record, "recordInfo/recordOrigin", ORIGIN)
    return record
