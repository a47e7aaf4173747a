"""Convert a description to MARC 21 fields, for an item that was delivered without a MARC record."""

from horreo.describe.model import Description
from horreo.marc.fixed_fields import language_fields
from horreo.marc.record import Field, field

# Material or DCMI type -> leader/06
_KINDS = {
    "print": "a", "manuscript": "t", "music": "c", "map": "e", "picture": "k",
    "MovingImage": "g", "Sound": "i", "Software": "m", "Collection": "p", "PhysicalObject": "r",
}  # fmt: skip


def record_kind(item: Description) -> str:
    """Return leader/06 and 07. MARC has no code for an unknown kind, so the default is a textual monograph."""
    return next((_KINDS[word] for word in (*item.material, *item.type) if word in _KINDS), "a") + "m"


def descriptive_fields(item: Description) -> list[Field]:
    """Return the fields that describe the work, leaving its names, identifiers, copies, host and rights to the caller.

    Subjects go into 653 (uncontrolled), because a description does not record what kind of heading they are.
    """
    return [
        _coordinates(item),
        *language_fields(item.language),
        field("245", "00", a=item.title[:1]),
        *(field("246", "3 ", a=title) for title in (*item.title[1:], *item.alternative)),
        *(field("250", a=value) for value in item.edition),
        *(field("255", a=f"1:{scale}") for scale in item.scale),
        field("260", a=item.place, b=item.publisher, c=item.date or item.issued or item.created),
        *(field("300", a=value) for value in item.physical),
        *(field("500", a=value) for value in item.coverage),
        *(field("520", a=value) for value in item.description),
        *(field("653", a=value) for value in item.subject),
        *(field("655", " 4", a=value) for value in item.type),
        *(field("786", "0 ", n=value) for value in item.source),
        *(field("787", "0 ", n=value) for value in item.relation if value not in (*item.serial, *item.host)),
    ]


def _coordinates(item: Description) -> Field:
    if not (item.scale or item.bbox):
        return field("034")
    sides = [float(side) for box in item.bbox[:1] for side in box.split()]
    corners = sorted((code, f"{side:+011.6f}") for code, side in zip("dgef", sides, strict=False))
    scales = [("b", scale) for scale in item.scale]
    return field("034", "1 " if scales else "0 ", ("a", "a"), *scales, *corners)
