"""This package parses MODS 3 records and converts them to descriptions."""

from horreo.describe.mods.parse import Mods, parse_mods
from horreo.describe.mods.to_description import describe_mods

__all__ = ["Mods", "describe_mods", "parse_mods"]
