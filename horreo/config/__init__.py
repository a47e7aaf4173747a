"""This package loads and validates repository settings and contract profiles."""
