"""This package implements OAI-PMH 2.0, independently of any web framework."""

from horreo.access.oai.index import update_index
from horreo.access.oai.urls import SiteUrls
from horreo.access.oai.verbs import respond

__all__ = ["SiteUrls", "respond", "update_index"]
