"""Dublin Core, simple or qualified, from XML elements or from a sheet's cells."""

import re
from collections.abc import Iterable, Mapping
from itertools import zip_longest

from horreo.core import xml
from horreo.core.findings import Tally
from horreo.describe import maps
from horreo.describe.columns import ITEM, SIDES, field_of
from horreo.describe.dates import first_date
from horreo.describe.description import FIELDS, Description, describe
from horreo.describe.kinds import material_of

_RESOURCE = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}resource"
# In these a semicolon is punctuation.
_PROSE = {"title", "description", "source", "access_rights", "physical", "bbox", ITEM}
_APART = re.compile(r"(?<=\s);(?=\s|$)")
_CODES_APART = re.compile("[;,|]")


def is_element(element: xml.Element) -> bool:
    """Whether it holds one value. DSpace writes them all as `dcvalue`."""
    in_namespace = xml.namespace(element).startswith("http://purl.org/dc/") and field_of(xml.local_name(element))
    return bool(in_namespace) or element.tag == "dcvalue"


def read_dublin_core(elements: Iterable[xml.Element], tally: Tally) -> Description:
    values: dict[str, list[str]] = {}
    for element in elements:
        name = xml.local_name(element)
        if name == "dcvalue":
            name = f"dc.{element.get('element')}.{element.get('qualifier', '')}"
        if (field := field_of(name)) and (text := xml.text(element) or element.get(_RESOURCE, "")):
            values.setdefault(field, []).extend(split_values(field, text))
    return from_fields(values, "DC", "Dublin Core", tally)


def split_values(field: str, cell: str) -> list[str]:
    if field in _PROSE:
        parts = [cell]
    elif field in ("language", "type"):
        parts = _CODES_APART.split(cell)
    else:
        parts = []
        for part in _APART.split(cell):
            if parts and (parts[-1].count("“") > parts[-1].count("”") or parts[-1].count("«") > parts[-1].count("»")):
                parts[-1] += f";{part}"  # inside a quotation
            else:
                parts.append(part)
    return [text for part in parts if (text := " ".join(part.replace("\u200b", "").split()))]


def from_fields(given: Mapping[str, list[str]], scheme: str, source: str, tally: Tally) -> Description:
    """`given` is by field, as written. `source` is what findings call it."""
    values = {name: list(given.get(name, ())) for name in FIELDS}
    holdings = zip_longest(values.pop("institution"), values.pop("shelfmark"), fillvalue="")
    if len(keepers := given.get("institution", [])) == 1:
        holdings = zip_longest((), given.get("shelfmark", [""]), fillvalue=keepers[0])
    stated = values["bbox"] + [text for text in values["coverage"] if re.search("(?i)northlimit", text)]
    boxes = [maps.read_statement(text, source, tally) for text in stated]
    boxes.append(maps.read_box([" ".join(given.get(side, ())) for side in SIDES], source, tally))
    values |= {
        "scheme": [scheme],
        "date": values["date"] + values["created"] + values["issued"],
        "issued": first_date(values["issued"] or values["date"]),
        "material": [material_of(values["material"]) or material_of(values["type"])],
        "scale": [maps.read_scale(text, source, tally) for text in values["scale"]],
        "bbox": maps.union(boxes),
    }
    return describe(holdings, **values)
