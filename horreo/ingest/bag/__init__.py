"""Reading a BagIt bag (RFC 8493 and its drafts) without opening its payload."""
