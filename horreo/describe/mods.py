"""MODS 3."""

from horreo.core import xml
from horreo.describe.description import Description, describe

_CREATOR_ROLES = {"aut", "cre", "ctg", "cmp", "author", "creator", "cartographer", "composer"}


def read_mods(record: xml.Element) -> Description:
    # What is described is the original, not its scanning.
    origins = [origin for origin in xml.select(record, "originInfo") if not _is_digitisation(origin)]
    names = xml.select(record, "name")
    hosts = [related for related in xml.select(record, "relatedItem") if related.get("type") == "host"]
    return describe(
        title=_titles(record),
        creator=[_name(name) for name in names if _is_creator(name)],
        contributor=[_name(name) for name in names if not _is_creator(name)],
        publisher=[text for origin in origins for text in xml.texts(origin, "publisher")],
        date=[text for tag in ("dateIssued", "dateCreated") for origin in origins for text in xml.texts(origin, tag)],
        language=xml.texts(record, "language/languageTerm"),
        subject=[" -- ".join(xml.texts(subject, "*")) for subject in xml.select(record, "subject")],
        description=xml.texts(record, "abstract"),
        type=xml.texts(record, "typeOfResource"),
        identifier=xml.texts(record, "identifier") + xml.texts(record, "recordInfo/recordIdentifier"),
        relation=[title for host in hosts for title in _titles(host)[:1]],
        rights=[xml.text(c) or c.get(f"{{{xml.XLINK}}}href", "") for c in xml.select(record, "accessCondition")],
    )


def _is_digitisation(origin: xml.Element) -> bool:
    return origin.get("eventType", "").lower().startswith("digiti")


def _titles(record: xml.Element) -> list[str]:
    """The title proper comes first: it is the one with no type."""
    return [
        " ".join(text for part in ("nonSort", "title", "partNumber", "partName") for text in xml.texts(info, part))
        for info in sorted(xml.select(record, "titleInfo"), key=lambda info: "type" in info.attrib)
    ]


def _name(name: xml.Element) -> str:
    return xml.first_text(name, "displayForm") or ", ".join(xml.texts(name, "namePart"))


def _is_creator(name: xml.Element) -> bool:
    roles = {role.lower() for role in xml.texts(name, "role/roleTerm")}
    return name.get("usage") == "primary" or bool(roles & _CREATOR_ROLES)
