"""This package is the web catalogue. It never writes to the storage or the journal."""
