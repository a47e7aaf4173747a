"""An item as a BagIt 1.0 bag (RFC 8493)."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from horreo.core import durable
from horreo.core.digests import Sink, Tick
from horreo.export.history import write_history
from horreo.export.tagfiles import write_tag_files
from horreo.premis.records import Event
from horreo.storage.queries import Item
from horreo.storage.retrieve import Fault, Reader, UnsoundError

HISTORY_NAME = "premis.xml"


def write_bag(
    folder: Path, reader: Reader, item: Item, events: Sequence[Event], institution: str, tick: Tick
) -> list[Fault]:
    """Fill an empty folder, and give the faults met in other versions. Any in its own raise UnsoundError."""
    algorithm, payload = reader.stored.algorithm, folder / "data"
    faults: list[Fault] = []
    for path, digest in sorted(reader.state.items()):
        durable.make_folder((payload / path).parent)
        try:
            reader.save(path, digest, payload / path, tick)
        except UnsoundError as error:
            faults += error.faults
    if faults:
        raise UnsoundError(faults)
    with durable.create(payload / HISTORY_NAME) as file:
        faults = write_history(reader, events, history := _Digesting(file, algorithm))
    digests = reader.state | {HISTORY_NAME: history.digest.hexdigest()}
    info = {
        "Source-Organization": institution,
        "External-Identifier": item.id,
        "External-Description": item.title,
        "Bag-Group-Identifier": item.contract,
        "Internal-Sender-Identifier": f"{reader.stored.id}:v{item.version}",
    }
    write_tag_files(folder, {algorithm: digests}, ((label, value) for label, value in info.items() if value))
    return faults


class _Digesting:
    def __init__(self, sink: Sink, algorithm: str) -> None:
        self.sink = sink
        self.digest = hashlib.new(algorithm)

    def write(self, data: bytes, /) -> None:
        self.digest.update(data)
        self.sink.write(data)
