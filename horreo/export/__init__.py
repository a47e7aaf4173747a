"""Packages that leave the repository. A module a format."""
