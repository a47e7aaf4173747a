"""The supplier's records in an AIP, told apart."""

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
class Sources:
    work: Record | None  # a MARC record of anything but a serial as a whole
    serial: Record | None
    holdings: tuple[Record, ...]  # of the work, or else of the serial
    mods: Element | None
    other_mods: tuple[Element, ...] = ()  # of the volume and the serial, which are stored after the item's own


def sources(aip: StoredAip, *, with_private: bool = False) -> Sources:
    """Sort an AIP's records by what they describe. What MARC marks as private is left out unless it is asked for."""
    found = list(_records(aip.records))
    groups: list[list[Record]] = [[]]  # each bibliographic record with the holdings that follow it
    for element in (element for scheme, element in found if scheme == "MARC"):
        record = read_record(element)
        if not record.is_holdings:
            groups.append([])
        groups[-1].append(record if with_private else public_record(record))
    work = next((group for group in groups[1:] if group[0].level != "s"), [])
    serial = next((group for group in groups[1:] if group[0].level == "s"), [])
    mods = [element if with_private else _public_mods(element) for scheme, element in found if scheme == "MODS"]
    return Sources(
        next(iter(work), None),
        next(iter(serial), None),
        (*groups[0], *(work or serial)[1:]),
        next(iter(mods), None),
        tuple(mods[1:]),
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
