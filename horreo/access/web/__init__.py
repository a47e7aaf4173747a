"""The web catalogue. It never writes to the storage or the journal."""
