"""MODS 3."""

from horreo.core import xml
from horreo.core.findings import Tally
from horreo.describe import maps
from horreo.describe.dates import iso_date
from horreo.describe.description import Description, describe
from horreo.describe.kinds import material_of

_CREATOR_ROLES = {"aut", "cre", "ctg", "cmp", "author", "creator", "cartographer", "composer", "autor", "autora"}
_DCMI = {
    "text": "Text", "notated music": "Text", "manuscript": "Text", "cartographic": "Image", "still image": "Image",
    "sound recording": "Sound", "moving image": "MovingImage", "three dimensional object": "PhysicalObject",
}  # fmt: skip


def read_mods(record: xml.Element, tally: Tally) -> Description:
    # What is described is the original, not its scanning.
    origins = [origin for origin in xml.select(record, "originInfo") if not _is_digitisation(origin)]
    hosts, originals = _related(record, "host"), _related(record, "original")
    is_work = not hosts and xml.local_name(record) == "mods"  # a serial and its issues go by the title proper
    names, titles = xml.select(record, "name"), list(filter(None, _titles(record, subtitled=is_work)))
    serials = [title for host in hosts for title in _titles(host)[:1]]
    types = xml.texts(record, "typeOfResource")
    conditions = xml.select(record, "accessCondition")
    statements = xml.texts(record, "subject/cartographics/coordinates")
    # An issue has its title's subjects, and its imprint and language unless it gives its own.
    subjects = [subject for subject in _all([record, *hosts], "subject") if not xml.select(subject, "cartographics")]
    imprints = [origin for origin in _all(hosts, "originInfo") if not _is_digitisation(origin)]
    places = _places(origins) or _places(imprints)
    regions = [" -- ".join(xml.texts(place, "*")) for place in _all(subjects, "hierarchicalGeographic")]
    languages = xml.select(record, "language") or _all(hosts, "language")
    return describe(
        [holding for part in (record, *hosts, *originals) for holding in _holdings(part, part in hosts)],
        scheme=["MODS"],
        title=titles[:1],
        alternative=titles[1:],
        creator=[_name(name) for name in names if _is_creator(name)],
        contributor=[_name(name) for name in names if not _is_creator(name)],
        publisher=_publishers(origins) or _publishers(imprints),
        place=places,
        edition=_texts(origins, "edition"),
        date=_texts(origins, "dateIssued") + _texts(origins, "dateCreated"),
        created=_texts(origins, "dateCreated"),
        issued=_issued([*_all(origins, "dateIssued"), *_all(hosts, "part/date")] or _all(origins, "dateCreated")),
        language=[code for language in languages for code in _language(language)],
        subject=[" -- ".join(xml.texts(s, "*")) for s in subjects if not xml.select(s, "hierarchicalGeographic")],
        coverage=_texts(subjects, "geographic") + regions + _texts(subjects, "temporal"),
        description=xml.texts(record, "abstract"),
        physical=xml.texts(record, "physicalDescription/extent"),
        format=xml.texts(record, "physicalDescription/internetMediaType"),
        type=[_DCMI.get(kind.lower().partition("-")[0], kind) for kind in types],
        material=[_material(record, hosts)],
        identifier=xml.texts(record, "identifier") + xml.texts(record, "recordInfo/recordIdentifier"),
        source=[title for original in originals for title in _titles(original)[:1]],
        relation=serials,
        serial=serials,
        serial_id=_texts(hosts, "recordInfo/recordIdentifier") or _texts(hosts, "identifier"),
        numbering=_numbering([record, *hosts]),
        rights=[text for c in conditions for text in (xml.text(c), c.get(f"{{{xml.XLINK}}}href", ""))],
        scale=map(maps.stated_scale, xml.texts(record, "subject/cartographics/scale")),
        bbox=maps.union(maps.read_statement(text, "MODS", tally) for text in statements),
    )


def _all(parents: list[xml.Element], path: str) -> list[xml.Element]:
    return [element for parent in parents for element in xml.select(parent, path)]


def _texts(parents: list[xml.Element], path: str) -> list[str]:
    return [text for parent in parents for text in xml.texts(parent, path)]


def _places(origins: list[xml.Element]) -> list[str]:
    return [xml.text(term) for term in _all(origins, "place/placeTerm") if term.get("type") != "code"]


def _publishers(origins: list[xml.Element]) -> list[str]:
    return _texts(origins, "publisher") + _texts(origins, "agent/namePart")


def _related(record: xml.Element, kind: str) -> list[xml.Element]:
    return [related for related in xml.select(record, "relatedItem") if related.get("type") == kind]


def _holdings(part: xml.Element, is_host: bool) -> list[tuple[str, str]]:
    """The Galician rules put the holding library's code in the host's recordOrigin. Elsewhere that is prose."""
    keeper = (xml.first_text(part, "recordInfo/recordOrigin") or "") if is_host else ""
    found = [
        (keeper or xml.first_text(location, "physicalLocation") or "", mark)
        for location in xml.select(part, "location")
        for mark in xml.texts(location, "shelfLocator")
        or xml.texts(location, "holdingSimple/copyInformation/shelfLocator")
        or [""]
    ]
    return found or [(keeper, "")]


def _issued(dates: list[xml.Element]) -> list[str]:
    """An approximate day is there to fill a calendar, so only its year is known. An end of a span is no date."""
    known = [
        iso[:4] if date.get("qualifier") == "approximate" else iso
        for date in dates
        if date.get("qualifier") != "questionable" and not date.get("point") and (iso := iso_date(xml.text(date)))
    ]
    return [max((iso for iso in known if iso.startswith(known[0])), key=len)] if known else []


def _language(language: xml.Element) -> list[str]:
    """A code and a name in one element are the same language."""
    codes = [xml.text(term) for term in xml.select(language, "languageTerm") if term.get("type") == "code"]
    return codes or xml.texts(language, "languageTerm")


def _numbering(parts: list[xml.Element]) -> list[str]:
    details = [detail for detail in _all(parts, "part/detail") if detail.get("type") != "edition"]
    numbers = [" ".join(xml.texts(detail, "caption") + xml.texts(detail, "number")) for detail in details]
    return [number for number in numbers if number]


def _material(record: xml.Element, hosts: list[xml.Element]) -> str:
    types = xml.select(record, "typeOfResource")
    material = material_of(map(xml.text, types))
    if material in ("", "print") and any(kind.get("manuscript") == "yes" for kind in types):
        return "manuscript"
    return material or ("print" if hosts else "")


def _is_digitisation(origin: xml.Element) -> bool:
    return origin.get("eventType", "").lower().startswith("digiti")


def _titles(record: xml.Element, subtitled: bool = False) -> list[str]:
    """The title proper comes first: it is the one with no type."""

    def title(info: xml.Element) -> str:
        article = " ".join(xml.texts(info, "nonSort"))
        words = " : ".join(xml.texts(info, "title") + (xml.texts(info, "subTitle") if subtitled else []))
        whole = article + ("" if article.endswith(("'", "\u2019")) else " ") + words
        return " ".join([whole, *xml.texts(info, "partNumber"), *xml.texts(info, "partName")]).strip()

    return list(map(title, sorted(xml.select(record, "titleInfo"), key=lambda info: "type" in info.attrib)))


def _name(name: xml.Element) -> str:
    parts = sorted(xml.select(name, "namePart"), key=lambda part: part.get("type") != "family")
    return xml.first_text(name, "displayForm") or ", ".join(filter(None, map(xml.text, parts)))


def _is_creator(name: xml.Element) -> bool:
    roles = {role.lower() for role in xml.texts(name, "role/roleTerm")}
    return name.get("usage") == "primary" or bool(roles & _CREATOR_ROLES)
