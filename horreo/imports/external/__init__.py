"""This package imports other systems' packages. A reader presents each version as a bag, which is then ingested."""
