"""Other systems' packages. A reader turns each into bags, one for each version, and the ingest does the rest."""

from horreo.imports.external.run import import_foreign, is_package

__all__ = ["import_foreign", "is_package"]
