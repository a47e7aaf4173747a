"""This package builds the MARC 21 bibliographic record that Horreo publishes for a stored item."""

from horreo.access.marc.item_record import inherited_description, marc_document, marc_record, record_from_catalogue

__all__ = ["inherited_description", "marc_document", "marc_record", "record_from_catalogue"]
