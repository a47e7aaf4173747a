"""Add lossless JP2 masters to stored items, as new versions. `run.py` is the entry point."""
