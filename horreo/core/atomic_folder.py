"""A folder that appears whole under its name, or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from horreo.core import durable


@contextmanager
def atomic_folder(target: Path) -> Iterator[Path]:
    """An empty folder to fill. It is synced and renamed to `target` if the block ends well, and else removed."""
    draft = target.with_name(f".horreo-unfinished-{os.urandom(6).hex()}")
    try:
        durable.make_lasting_folder(draft)
        yield draft
        durable.sync_tree(draft)
        durable.rename(draft, target)  # fails if anything but an empty folder has appeared there meanwhile
        durable.sync_folder(target.parent)
    finally:
        with suppress(OSError):
            durable.remove(draft)
