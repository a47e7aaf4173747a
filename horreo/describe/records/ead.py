"""The description of an item in an EAD finding aid that its METS holds."""

import re

from horreo.core import xml
from horreo.core.xml import Element
from horreo.describe.dates import first_date
from horreo.describe.model import Description, describe


def read_ead(ead: Element) -> Description:
    """Describe the one file or item that the finding aid leads down to, or else the whole of what it lists."""
    line = xml.select(ead, "archdesc")[:1]
    while line and len(components := _components(line[-1])) == 1:
        line += components
    if not line:
        return Description()
    is_single = line[-1].get("level") in ("file", "item") and not _components(line[-1])
    unit = line[-1] if is_single else line[0]

    def texts(path: str) -> list[str]:
        return [xml.text(found) for found in xml.select(unit, path) if found.get("audience") != "internal"]

    normal = [date.get("normal", "") for date in xml.select(unit, "did/unitdate")]
    return describe(
        scheme=["EAD"],
        title=texts("did/unittitle"),
        creator=texts("did/origination"),
        date=texts("did/unitdate"),
        issued=first_date([*normal, *texts("did/unitdate")]),
        identifier=texts("did/unitid"),
        physical=texts("did/physdesc"),
        host=xml.texts(line[0], "did/unittitle")[:1] if unit is not line[0] else [],
    )


def _components(parent: Element) -> list[Element]:
    children = (*xml.children(parent), *xml.select(parent, "dsc/*"))
    return [child for child in children if re.fullmatch(r"c(?:\d\d)?", xml.local_name(child))]
