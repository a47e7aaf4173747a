"""A record for an item that came with no MARC, from its description."""

from horreo.access.marc.coded import language_fields, made_record
from horreo.access.marc.record import Field, Record, field
from horreo.describe.description import Description
from horreo.storage.queries import Item

# Material or DCMI type -> leader/06
_KINDS = {
    "print": "a", "manuscript": "t", "music": "c", "map": "e", "picture": "k",
    "MovingImage": "g", "Sound": "i", "Software": "m", "Collection": "p", "PhysicalObject": "r",
}  # fmt: skip


def description_of(item: Item) -> Description:
    return Description(**{name: tuple(values) for name, values in item.description.items()})


def from_description(item: Item, note: str, more: list[Field]) -> Record:
    """Names and subjects go into the uncontrolled fields: a description does not say what kind of heading they are."""
    said = description_of(item)
    kind = next((_KINDS[word] for word in (*said.material, *said.type) if word in _KINDS), "a")
    fields = [
        *(field("024", "8 ", a=value) for value in said.identifier if value != item.id),
        _coordinates(said),
        *language_fields(said.language),
        field("245", "00", a=said.title[:1] or f"[{item.id}]"),
        *(field("246", "3 ", a=title) for title in (*said.title[1:], *said.alternative)),
        field("260", a=said.place, b=said.publisher, c=said.date),
        *(field("500", a=value) for value in said.coverage),
        *(field("520", a=value) for value in said.description),
        field("588", a=note),
        *(field("653", a=value) for value in said.subject),
        *(field("655", " 4", a=value) for value in said.type),
        *(field("720", a=name, e="creator") for name in said.creator),
        *(field("720", a=name, e="contributor") for name in said.contributor),
        field("773", "0 ", t=said.serial[:1], g=", ".join(said.numbering) if said.serial else "", w=said.serial_id),
        *(field("786", "0 ", n=value) for value in said.source),
        *(field("787", "0 ", n=value) for value in said.relation if value not in said.serial),
        *(field("852", a=institution, j=shelfmark) for institution, shelfmark in said.holdings),
        *(field("250", a=value) for value in said.edition),
        *(field("300", a=value) for value in said.physical),
    ]
    return made_record(item, f"{kind}m", next(iter(said.issued), ""), fields + more)


def _coordinates(said: Description) -> Field:
    if not (said.scale or said.bbox):
        return field("034")
    sides = [float(side) for box in said.bbox[:1] for side in box.split()]
    corners = sorted((code, f"{side:+011.6f}") for code, side in zip("dgef", sides, strict=False))
    scales = [("b", scale) for scale in said.scale]
    return field("034", "1 " if scales else "0 ", ("a", "a"), *scales, *corners)
