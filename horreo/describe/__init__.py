"""Descriptive records and sheets into one Description."""
