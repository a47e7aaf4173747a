"""A slip in the call shows when a watcher starts, and not days later, when the first bag comes."""

from collections.abc import Mapping
from pathlib import Path

from horreo.characterise.clamd import read_address
from horreo.config.profile import load_profile
from horreo.ingest.waivers import read_waivers


def validate_options(profile: str | None, waive: Mapping[str, str], clamd: str | None) -> None:
    if profile is not None:
        load_profile(profile)
    if clamd:
        read_address(clamd, Path())
    read_waivers(waive)
