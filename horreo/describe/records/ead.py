"""Read an item's description from an EAD finding aid that is embedded in its METS."""

import re

from horreo.core import xml
from horreo.core.xml import Element
from horreo.describe.dates import first_date
from horreo.describe.model import Description, describe


def read_ead(ead: Element) -> Description:
    """Describe the finding aid's only file or item, or else its top level."""
    chain = xml.select(ead, "archdesc")[:1]
    while chain and len(components := _components(chain[-1])) == 1:
        chain += components
    if not chain:
        return Description()
    is_single = chain[-1].get("level") in ("file", "item") and not _components(chain[-1])
    unit = chain[-1] if is_single else chain[0]

    def texts(path: str) -> list[str]:
        return [xml.text(element) for element in xml.select(unit, path) if element.get("audience") != "internal"]

    normal = [date.get("normal", "") for date in xml.select(unit, "did/unitdate")]
    return describe(
        scheme=["EAD"],
        title=texts("did/unittitle"),
        creator=texts("did/origination"),
        date=texts("did/unitdate"),
        issued=first_date([*normal, *texts("did/unitdate")]),
        identifier=texts("did/unitid"),
        physical=texts("did/physdesc"),
        host=xml.texts(chain[0], "did/unittitle")[:1] if unit is not chain[0] else [],
    )


def _components(parent: Element) -> list[Element]:
    children = (*xml.children(parent), *xml.select(parent, "dsc/*"))
    return [child for child in children if re.fullmatch(r"c(?:\d\d)?", xml.local_name(child))]
