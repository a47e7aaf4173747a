"""Reading a descriptive record in XML, whichever scheme it follows."""

from horreo.core import xml
from horreo.describe.description import ELEMENTS, Description, describe, merge
from horreo.describe.marc import read_marc
from horreo.describe.mods import read_mods

_QUALIFIED = {"issued": "date", "created": "date", "abstract": "description", "isPartOf": "relation"}


def read_records(elements: list[xml.Element]) -> Description:
    """The description given by the elements that one METS section wraps."""
    descriptions, loose = [], []
    for element in elements:
        name, inside = xml.local_name(element), list(xml.children(element))
        if name == "record" and xml.select(element, "datafield"):
            descriptions.append(read_marc(element))
        elif name == "mods":
            descriptions.append(read_mods(element))
        elif xml.namespace(element).startswith("http://purl.org/dc/") and not inside:
            loose.append(element)
        else:
            descriptions.append(read_records(inside))  # a collection, or a wrapper of Dublin Core elements
    return merge([*descriptions, _read_dublin_core(loose)])


def _read_dublin_core(elements: list[xml.Element]) -> Description:
    values: dict[str, list[str]] = {name: [] for name in ELEMENTS}
    for element in elements:
        name = xml.local_name(element)
        values.get(_QUALIFIED.get(name, name), []).append(xml.text(element))
    return describe(**values)
