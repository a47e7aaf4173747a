"""OAI-PMH 2.0, apart from any web framework."""

from horreo.access.oai.index import bring_level
from horreo.access.oai.urls import Site
from horreo.access.oai.verbs import respond

__all__ = ["Site", "bring_level", "respond"]
