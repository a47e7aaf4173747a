"""Search of descriptions and page text, in an index of its own that each query first brings up to date."""

from horreo.access.search.execute import counts, facets, find
from horreo.access.search.highlights import marks, page_text, shown_text
from horreo.access.search.open_index import discard, update
from horreo.access.search.query import FILTERS, KINDS, Kind, Query
from horreo.access.search.results import Found, Hit, Results
from horreo.characterise.pagetext.model import Box

__all__ = [
    "FILTERS",
    "KINDS",
    "Box",
    "Found",
    "Hit",
    "Kind",
    "Query",
    "Results",
    "counts",
    "discard",
    "facets",
    "find",
    "marks",
    "page_text",
    "shown_text",
    "update",
]
