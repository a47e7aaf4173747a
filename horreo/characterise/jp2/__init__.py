"""Validate and read JP2 files (JPEG 2000 Part 1)."""
