"""A record for an item that came with no MARC, from its description."""

from dataclasses import replace

from horreo.describe.model import Description
from horreo.describe.to_marc import descriptive_fields, record_kind
from horreo.marc.fixed_fields import made_record
from horreo.marc.record import Field, Record, field
from horreo.storage.catalogue.queries import Item


def description_of(item: Item) -> Description:
    return Description(**{name: tuple(values) for name, values in item.description.items()})


def from_description(item: Item, note: str, more: list[Field]) -> Record:
    """Make an item's record from its description, with a `note` that says so and any `more` fields."""
    said = description_of(item)
    host = (said.serial or said.host)[:1]
    fields = [
        *(field("024", "8 ", a=value) for value in said.identifier if value != item.id),
        *descriptive_fields(replace(said, title=said.title or (f"[{item.id}]",))),
        field("588", a=note),
        *(field("720", a=name, e="creator") for name in said.creator),
        *(field("720", a=name, e="contributor") for name in said.contributor),
        field("773", "0 ", t=host, g=", ".join(said.numbering) if host else "", w=said.serial_id),
        *(field("852", a=institution, j=shelfmark) for institution, shelfmark in said.holdings),
    ]
    return made_record(item.id, item.ingested, record_kind(said), next(iter(said.issued), ""), fields + more)
