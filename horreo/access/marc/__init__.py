"""An item as a MARC 21 bibliographic record."""

from horreo.access.marc.item_record import described_record, inherited_description, marc_document, marc_record

__all__ = ["described_record", "inherited_description", "marc_document", "marc_record"]
