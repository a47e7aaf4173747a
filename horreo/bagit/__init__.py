"""This package reads BagIt bags (RFC 8493 and its drafts) without opening their payload, and creates new bags."""
