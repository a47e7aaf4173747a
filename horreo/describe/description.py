"""The normalised description, and its Dublin Core form."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields

from horreo.core import xml
from horreo.core.names import nfc, xml_text


@dataclass(frozen=True)
class Description:
    """Each field is the Dublin Core element of that name."""

    title: tuple[str, ...] = ()
    creator: tuple[str, ...] = ()
    contributor: tuple[str, ...] = ()
    publisher: tuple[str, ...] = ()
    date: tuple[str, ...] = ()
    language: tuple[str, ...] = ()
    subject: tuple[str, ...] = ()
    description: tuple[str, ...] = ()
    type: tuple[str, ...] = ()
    identifier: tuple[str, ...] = ()
    relation: tuple[str, ...] = ()
    rights: tuple[str, ...] = ()

    def values(self) -> dict[str, tuple[str, ...]]:
        return {name: values for name, values in asdict(self).items() if values}


ELEMENTS = tuple(field.name for field in fields(Description))


def describe(**values: Iterable[str]) -> Description:
    """A description without blanks or repeats."""
    return Description(**{name: tuple(dict.fromkeys(nfc(v) for v in found if v)) for name, found in values.items()})


def merge(descriptions: list[Description]) -> Description:
    """Each field from the first description that has it."""
    values: dict[str, tuple[str, ...]] = {}
    for description in descriptions:
        values = description.values() | values
    return Description(**values)


def dublin_core(description: Description) -> xml.Element:
    record = xml.root("oai_dc", xml.OAI_DC, "dc", dc=xml.DC)
    for name, values in description.values().items():
        for value in values:
            element = xml.root("dc", xml.DC, name)
            element.text = xml_text(value)
            record.append(element)
    return record
