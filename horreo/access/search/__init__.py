"""This package searches descriptions and page text. Each search first brings its SQLite index up to date."""

from horreo.access.search.execute import counts, facets, find
from horreo.access.search.open_index import discard, update
from horreo.access.search.query import FILTERS, KINDS, Query
from horreo.access.search.results import Found, Hit, Results

__all__ = ["FILTERS", "KINDS", "Found", "Hit", "Query", "Results", "counts", "discard", "facets", "find", "update"]
