"""Sort the supplier's MARC and MODS records in an AIP by what each describes."""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass

from horreo.core import xml
from horreo.core.xml import Element
from horreo.describe.records.read import scheme_of
from horreo.marc.marcxml import read_record
from horreo.marc.privacy import public_record, remove_private
from horreo.marc.record import Record
from horreo.mets.aip.read import StoredAip


@dataclass(frozen=True)
class SupplierRecords:
    work: Record | None  # a MARC record of anything other than a whole serial
    serial: Record | None
    holdings: tuple[Record, ...]  # of the work, or else of the serial
    mods: Element | None
    other_mods: tuple[Element, ...] = ()  # the volume's and the serial's, which are stored after the item's own


def supplier_records(aip: StoredAip, *, with_private: bool = False) -> SupplierRecords:
    """Return an AIP's records, sorted by role. Data that MARC marks as private is left out unless `with_private`."""
    elements = list(_records(aip.records))
    groups: list[list[Record]] = [[]]  # each bibliographic record with the holdings that follow it
    for element in (element for scheme, element in elements if scheme == "MARC"):
        record = read_record(element)
        if not record.is_holdings:
            groups.append([])
        groups[-1].append(record if with_private else public_record(record))
    work = next((group for group in groups[1:] if group[0].level != "s"), [])
    serial = next((group for group in groups[1:] if group[0].level == "s"), [])
    mods = [element if with_private else _public_mods(element) for scheme, element in elements if scheme == "MODS"]
    return SupplierRecords(
        work=work[0] if work else None,
        serial=serial[0] if serial else None,
        holdings=(*groups[0], *(work or serial)[1:]),
        mods=mods[0] if mods else None,
        other_mods=tuple(mods[1:]),
    )


def _public_mods(record: Element) -> Element:
    remove_private(copy := deepcopy(record))
    return copy


def _records(elements: Iterable[Element]) -> Iterator[tuple[str, Element]]:
    for element in elements:
        if scheme := scheme_of(element):
            yield scheme, element
        else:  # a collection
            yield from _records(xml.children(element))
