"""BagIt bags (RFC 8493 and its drafts): reading one without opening its payload, and making one of a plain folder."""
