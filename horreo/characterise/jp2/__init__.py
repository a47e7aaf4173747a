"""JPEG 2000 Part 1."""
