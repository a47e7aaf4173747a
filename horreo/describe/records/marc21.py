"""Convert a MARC 21 record to a description."""

import re

from horreo.core.findings import FindingCollector
from horreo.describe import coordinates
from horreo.describe.dates import first_date, iso_date
from horreo.describe.model import Description, describe
from horreo.describe.record_licence import is_about_record
from horreo.marc.privacy import public_record
from horreo.marc.record import Field, Record, display_text

# Leader position 06 -> DCMI type, material
_KINDS = {
    "a": ("Text", "print"), "t": ("Text", "manuscript"), "c": ("Text", "music"), "d": ("Text", "music"),
    "e": ("Image", "map"), "f": ("Image", "map"), "k": ("Image", "picture"), "g": ("MovingImage", "other"),
    "i": ("Sound", "other"), "j": ("Sound", "other"), "m": ("Software", "other"), "o": ("Collection", "other"),
    "p": ("Collection", "other"), "r": ("PhysicalObject", "other"),
}  # fmt: skip
_WEB_ADDRESS = re.compile(r"https?://", re.IGNORECASE)


def read_marc(record: Record, collector: FindingCollector) -> Description:
    """Describe an item from the public part of its record. Values in another script (880) follow the others."""
    record = public_record(record)
    holdings = [(field.text("a"), field.shelfmark) for field in _without_linked_880s(record.in_all_scripts("852"))]
    if record.is_holdings:  # its numbers and dates describe the copy, not the work
        numbering = [display_text(text) for field in record.tagged("863") for text in field.each("abcdef")]
        return describe(holdings, scheme=["MARC"], numbering=numbering, **_terms(record))
    values, each, fixed = record.values, record.each, record.control("008")
    statements = record.in_all_scripts("260|264")
    imprints = [field for field in statements if field.regular_tag == "260" or field.indicator2 not in "234"]
    dates = _dates(imprints) or _dates(statements)
    dcmi, material = _KINDS.get(record.kind, ("", ""))
    own_links, related_links = _links(record)
    places = [" -- ".join(map(display_text, field.each("abcd"))) for field in record.in_all_scripts("752")]
    hosts = record.in_all_scripts("773")
    serials = [field for field in hosts if not _is_monograph(field)]
    return describe(
        holdings,
        scheme=["MARC"],
        title=values("245", "abknp"),
        alternative=values("130|240|246|740", "abnp"),
        creator=values("100|110|111", "abcdq"),
        contributor=values("700|710|711", "abcdq"),
        publisher=[field.text("b") for field in imprints],
        place=[*(display_text(text) for field in imprints for text in field.each("a")), *places],
        date=dates or re.findall(r"^\d{4}$", fixed[7:11]),
        issued=_issued(dates, fixed),
        edition=values("250", "ab"),
        language=re.findall("[a-z]{3}", " ".join([fixed[35:38], *each("041", "a")])),
        subject=values("600|610|611|630|650|651", "avxyz", " -- "),
        coverage=each("522|651", "a"),
        description=values("520", "a"),
        physical=values("300", "abc"),
        type=[dcmi],
        material=[material],
        format=each("856", "q"),
        identifier=[record.number(), *(" ".join(copy).strip() for copy in holdings), *each("020|022", "a"), *own_links],
        source=values("534", "patcl") + values("786", "ato"),
        relation=values("773", "t") + related_links,
        serial=[field.text("t") for field in serials],
        serial_id=[display_text(text) for field in serials for text in field.each("w")],
        host=[field.text("t") for field in hosts if field not in serials],
        numbering=[display_text(text) for field in _without_linked_880s(hosts) for text in field.each("g")],
        scale=_scales(record, collector),
        bbox=_box(record, collector),
        **_terms(record),
    )


def _without_linked_880s(fields: list[Field]) -> list[Field]:
    """Omit each 880 whose regular field is also present, for values that must not be counted twice."""
    regular = {field.link for field in fields if field.tag != "880" and field.link and field.link.occurrence}
    return [field for field in fields if field.tag != "880" or field.link not in regular]


def _is_monograph(host: Field) -> bool:
    """Return True if a 773 names a monograph, by its bibliographic level (`$7`) or else an ISBN with no ISSN."""
    level = host.get("7", "")[3:4]
    return level in "mcd" if level.isalpha() else bool(host.each("z") and not host.each("x"))


def _dates(imprints: list[Field]) -> list[str]:
    dated = _without_linked_880s([field for field in imprints if field.each("c")])
    return [date for field in dated if (date := field.text("c"))]


def _uris(field: Field) -> list[str]:
    """Return a field's `$u` with its punctuation, since any character may end a URI."""
    return [text.strip() for text in field.each("u")]


def _links(record: Record) -> tuple[list[str], list[str]]:
    """Return the web addresses in 856 as two lists: the resource or its versions, and everything else."""
    links = [(uri, field) for field in record.tagged("856") for uri in _uris(field) if _WEB_ADDRESS.match(uri)]
    own = [uri for uri, field in links if field.indicator2 not in "234" and not field.each("3")]
    return own, [uri for uri, _ in links if uri not in own]


def _terms(record: Record) -> dict[str, list[str]]:
    """Return the terms of use and of access. Each URI is a value of its own, so that it can be recognised."""
    rights, access = [], []
    for field in record.in_all_scripts("540|845"):  # 845 is the 540 of a holdings record
        if not is_about_record(field.text("3")):
            rights.append(field.text("a"))
        if not is_about_record(field.text("3a")):
            authorities = [text.strip() for text in field.each("01") if _WEB_ADDRESS.match(text.strip())]
            rights += [*map(display_text, field.each("f")), *_uris(field), *authorities]
    rights += record.each("542", "l")
    rights += [uri for field in record.in_all_scripts("506|542") for uri in _uris(field)]
    for field in record.in_all_scripts("506"):
        materials = f"{field.text('3')}: " if field.each("3") else ""  # such as "Originals"
        words = [field.text("a"), *map(display_text, field.each("f"))]
        access += [*(materials + text for text in words if text), *_uris(field)]
        access += [f"{materials}Restrictions apply"] if field.indicator1 == "1" else []
        access += [f"Available from {iso_date(text) or text.strip()}" for text in field.each("g")]
    return {"rights": rights, "access_rights": access}


def _issued(dates: list[str], fixed: str) -> list[str]:
    """Return the imprint's date, or the 008 date if that agrees and is more exact. An uncertain imprint has none."""
    coded = iso_date(fixed[7:11]) if fixed[6:7] in ("s", "t", "r", "p", "e") else ""
    if coded and fixed[6] == "e":  # a detailed date
        coded = iso_date("-".join([coded, *re.findall(r"\d\d", fixed[11:15].partition("u")[0])])) or coded
    stated = first_date(dates)
    if any(re.search(r"\?|\bca\b|\bcirca\b|\d-", date) for date in dates) and not stated:
        return []
    return [coded] if coded.startswith("".join(stated)) else stated


def _scales(record: Record, collector: FindingCollector) -> list[str]:
    coded = [coordinates.read_scale(text, "MARC 034", collector) for text in record.each("034", "b")]
    return coded if any(coded) else [coordinates.stated_scale(text) for text in record.each("255|507", "a")]


def _box(record: Record, collector: FindingCollector) -> list[str]:
    on_earth = [field for field in record.tagged("034") if not field.each("z")]  # $z names a moon or planet
    if record.tagged("034") and not on_earth:
        return []
    coded = coordinates.union(
        coordinates.read_box([field.text(code) for code in "dgef"], "MARC 034", collector) for field in on_earth
    )
    return coded or coordinates.union(
        coordinates.read_box_statement(text, "MARC 255", collector) for text in record.each("255", "c")
    )
