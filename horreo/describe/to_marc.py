"""Writing a description as MARC 21, for an item that came with no MARC record."""

from horreo.describe.model import Description
from horreo.marc.fixed_fields import language_fields
from horreo.marc.record import Field, field

# Material or DCMI type -> leader/06
_KINDS = {
    "print": "a", "manuscript": "t", "music": "c", "map": "e", "picture": "k",
    "MovingImage": "g", "Sound": "i", "Software": "m", "Collection": "p", "PhysicalObject": "r",
}  # fmt: skip


def record_kind(said: Description) -> str:
    """Return leader/06 and 07. MARC has no code for an unknown kind, so that becomes a monograph of text."""
    return next((_KINDS[word] for word in (*said.material, *said.type) if word in _KINDS), "a") + "m"


def descriptive_fields(said: Description) -> list[Field]:
    """Return the fields that describe the work, leaving its names, identifiers, copies, host and rights to the caller.

    Subjects go into the uncontrolled field: a description does not say what kind of heading they are.
    """
    return [
        _coordinates(said),
        *language_fields(said.language),
        field("245", "00", a=said.title[:1]),
        *(field("246", "3 ", a=title) for title in (*said.title[1:], *said.alternative)),
        *(field("250", a=value) for value in said.edition),
        *(field("255", a=f"1:{scale}") for scale in said.scale),
        field("260", a=said.place, b=said.publisher, c=said.date or said.issued or said.created),
        *(field("300", a=value) for value in said.physical),
        *(field("500", a=value) for value in said.coverage),
        *(field("520", a=value) for value in said.description),
        *(field("653", a=value) for value in said.subject),
        *(field("655", " 4", a=value) for value in said.type),
        *(field("786", "0 ", n=value) for value in said.source),
        *(field("787", "0 ", n=value) for value in said.relation if value not in (*said.serial, *said.host)),
    ]


def _coordinates(said: Description) -> Field:
    if not (said.scale or said.bbox):
        return field("034")
    sides = [float(side) for box in said.bbox[:1] for side in box.split()]
    corners = sorted((code, f"{side:+011.6f}") for code, side in zip("dgef", sides, strict=False))
    scales = [("b", scale) for scale in said.scale]
    return field("034", "1 " if scales else "0 ", ("a", "a"), *scales, *corners)
