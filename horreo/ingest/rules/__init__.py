"""Holding one item to its profile's rules. A module a kind of rule."""

from horreo.core.findings import Finding
from horreo.ingest.rules import (
    descriptive_record,
    duplicate_images,
    folders,
    master_images,
    names,
    ocr,
    page_sequence,
    page_text,
    supplier_mets,
)
from horreo.ingest.rules.item_view import Subject
from horreo.ingest.rules.redundant_findings import without_echoes

__all__ = ["Subject", "apply_rules", "without_echoes"]


def apply_rules(item: Subject) -> list[Finding]:
    modules = (
        names,
        folders,
        master_images,
        page_sequence,
        duplicate_images,
        ocr,
        page_text,
        supplier_mets,
        descriptive_record,
    )
    return [found for module in modules for found in module.check(item)]
