"""Read simple or qualified Dublin Core from XML elements or from the cells of a sheet."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice, zip_longest

from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.describe import coordinates
from horreo.describe.dates import first_date
from horreo.describe.material_types import material_of
from horreo.describe.model import ELEMENTS, FIELDS, Description, describe
from horreo.describe.sheets.column_names import ITEM, SIDES, field_of, is_embargo
from horreo.describe.text import alnum_key

_RESOURCE = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}resource"
# In these fields a semicolon is punctuation, not a separator.
_PROSE = {"title", "description", "source", "access_rights", "physical", "bbox", ITEM}
_SEPARATOR = re.compile(r"(?<=\s);(?=\s|$)")
_CODE_SEPARATOR = re.compile("[;,|]")
# DSpace puts an authority key and a confidence after a value.
_AUTHORITY = re.compile(r"::(virtual::|will be \w+::\w+::)?((?!::).)*::(-1|0|[1-6]00)\s*$")
_DC_ROOTS = {"dc", "simpledc", "qualifieddc", "dublincore", "oaidc"}
_RECORD_PARENTS = {"xmlData", "records", "metadata", "collection"}
_MAX_SIBLINGS = 200  # elements examined to recognise the kind of record


def is_element(element: xml.Element) -> bool:
    """Return True if an element holds one value of a Dublin Core record."""
    return _field_name(element) is not None


def _field_name(element: xml.Element) -> str | None:
    """Return the name of a value's field as a sheet's header would give it, such as `dc.date.issued`."""
    name, namespace, parent = xml.local_name(element), xml.namespace(element), element.getparent()
    if name == "dcvalue" or (name in ("field", "value") and element.get("element")):  # DSpace
        schemas = (element.get("mdschema"), element.get("schema"), None if parent is None else parent.get("schema"))
        steps = (next(filter(None, schemas), "dc"), element.get("element"), element.get("qualifier"))
        return ".".join(step for step in steps if step and step != "none")
    if name == "statement" and "epdcx" in namespace:  # SWORD
        term = next((value for key, value in element.items() if key.endswith("propertyURI")), "")
        return f"dc.{term.rpartition('/')[2]}" if term.startswith("http://purl.org/dc/") and xml.text(element) else None
    if namespace.startswith("http://purl.org/dc/"):
        return name if field_of(name) else None
    is_plain = parent is not None and namespace in ("", xml.namespace(parent)) and not len(element)
    return name if parent is not None and is_plain and _is_bare_record(parent) and field_of(name) else None


def _is_bare_record(element: xml.Element) -> bool:
    """Return True if an element is a Dublin Core record whose values are outside the Dublin Core namespace."""
    name, parent = xml.local_name(element), element.getparent()
    if alnum_key(name) in _DC_ROOTS:
        return True
    if xml.namespace(element) or (parent is not None and xml.local_name(parent) not in _RECORD_PARENTS):
        return False
    names = {xml.local_name(child).lower() for child in islice(xml.children(element), _MAX_SIBLINGS)}
    known = len(names.intersection(ELEMENTS))
    # Many formats have a title, a description and a type, so any other root needs more evidence.
    return "title" in names and (known >= 2 if name in ("metadata", "record") else known >= max(4, len(names) / 2))


def read_dublin_core(elements: Iterable[xml.Element], collector: FindingCollector) -> Description:
    values: dict[str, list[str]] = {}
    omitted: dict[str, None] = {}
    for element in elements:
        name, text = _field_name(element) or "", xml.text(element) or element.get(_RESOURCE, "")
        if field := field_of(name):
            values.setdefault(field, []).extend(cell_values(name, field, text))
        elif name and text:
            omitted[f"`{name}`"] = None
    if omitted:
        collector.add("description.administrative", fields=", ".join(omitted))
    return from_fields(values, "DC", "Dublin Core", collector)


def cell_values(header: str, field: str, cell: str) -> list[str]:
    """Return the values in one cell or element. DSpace separates them with `||`."""
    values = [value for part in cell.split("||") for value in _split_values(field, _AUTHORITY.sub("", part))]
    if field == "access_rights" and (is_embargo(header) or "restricted" in header.lower()):
        # A bare date or "true" is meaningless without its header.
        label = "Embargo" if is_embargo(header) else "Restricted"
        return [f"{label}: {value}" for value in values if value.lower() not in ("no", "none", "false", "0")]
    return [value for value in values if (field, value) != (ITEM, "+")]  # DSpace's id for a new item


def _split_values(field: str, cell: str) -> list[str]:
    if field in _PROSE:
        parts = [cell]
    elif field in ("language", "type"):
        parts = _CODE_SEPARATOR.split(cell)
    else:
        parts = []
        for part in _SEPARATOR.split(cell):
            if parts and (parts[-1].count("“") > parts[-1].count("”") or parts[-1].count("«") > parts[-1].count("»")):
                parts[-1] += f";{part}"  # inside a quotation
            else:
                parts.append(part)
    return [text for part in parts if (text := " ".join(re.sub("[\u200b\0]", "", part).split()))]


def from_fields(given: Mapping[str, list[str]], scheme: str, source: str, collector: FindingCollector) -> Description:
    """Build a description from the raw values of each field. `source` names the row or record in findings."""
    values = {name: list(given.get(name, ())) for name in FIELDS}
    holdings = zip_longest(values.pop("institution"), values.pop("shelfmark"), fillvalue="")
    if len(institutions := given.get("institution", [])) == 1:
        holdings = zip_longest((), given.get("shelfmark", [""]), fillvalue=institutions[0])
    stated = values["bbox"] + [text for text in values["coverage"] if re.search("(?i)northlimit", text)]
    boxes = [coordinates.read_box_statement(text, source, collector) for text in stated]
    boxes.append(coordinates.read_box([" ".join(given.get(side, ())) for side in SIDES], source, collector))
    values |= {
        "scheme": [scheme],
        "date": values["date"] + values["created"] + values["issued"],
        "issued": first_date(values["issued"] or values["date"]),
        "material": [material_of(values["material"]) or material_of(values["type"])],
        "scale": [coordinates.read_scale(text, source, collector) for text in values["scale"]],
        "bbox": coordinates.union(boxes),
    }
    return describe(holdings, **values)
