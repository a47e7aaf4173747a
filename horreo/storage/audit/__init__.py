"""This package verifies stored copies and repairs damaged ones."""
