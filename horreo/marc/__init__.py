"""This package holds the MARC 21 record model, MARCXML, and the standard's own rules, such as those on privacy."""
