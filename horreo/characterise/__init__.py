"""Identify, validate and describe single files. `run.py` is the entry point, and `validators.py` lists the formats."""
