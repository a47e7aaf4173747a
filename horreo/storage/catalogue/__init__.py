"""The catalogue is a SQLite index of the journal, which can always be rebuilt from it."""
