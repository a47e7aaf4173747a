"""This package parses MODS 3 records and converts them to descriptions."""

from horreo.describe.mods.description import describe_mods
from horreo.describe.mods.record import Mods, parse_mods

__all__ = ["Mods", "describe_mods", "parse_mods"]
