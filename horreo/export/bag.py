"""An item as a BagIt 1.0 bag (RFC 8493)."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from horreo.core import durable
from horreo.core.clock import now
from horreo.core.digests import Sink, Tick, digest_of
from horreo.core.findings import Finding
from horreo.core.names import printable, to_bytes
from horreo.core.version import VERSION
from horreo.export.history import write_history
from horreo.premis.records import Event
from horreo.storage.queries import Item
from horreo.storage.retrieve import Reader, UnsoundError

HISTORY_NAME = "premis.xml"


def write_bag(
    folder: Path, reader: Reader, item: Item, events: Sequence[Event], institution: str, tick: Tick
) -> list[Finding]:
    """Fill an empty folder, and give the faults met in older versions. Any in the newest raise UnsoundError."""
    algorithm, payload = reader.stored.algorithm, folder / "data"
    faults: list[Finding] = []
    for path, digest in sorted(reader.state.items()):
        durable.make_folder((payload / path).parent)
        with durable.create(payload / path) as file:
            if fault := reader.copy(path, digest, file, tick):
                faults.append(fault)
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
        "Bagging-Date": now()[:10],
        "Bag-Software-Agent": f"Horreo {VERSION}",
        "Payload-Oxum": f"{sum((payload / path).stat().st_size for path in digests)}.{len(digests)}",
    }
    tags = {
        "bagit.txt": b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
        "bag-info.txt": "".join(f"{label}: {printable(value)}\n" for label, value in info.items() if value).encode(),
        f"manifest-{algorithm}.txt": _manifest({f"data/{path}": digest for path, digest in digests.items()}),
    }
    tags[f"tagmanifest-{algorithm}.txt"] = _manifest({name: digest_of(data, algorithm) for name, data in tags.items()})
    for name, data in tags.items():
        durable.write(folder / name, data)
    return faults


def _manifest(digests: dict[str, str]) -> bytes:
    escapes = str.maketrans({"%": "%25", "\n": "%0A", "\r": "%0D"})
    return to_bytes("".join(f"{digest}  {path.translate(escapes)}\n" for path, digest in sorted(digests.items())))


class _Digesting:
    def __init__(self, sink: Sink, algorithm: str) -> None:
        self.sink = sink
        self.digest = hashlib.new(algorithm)

    def write(self, data: bytes, /) -> None:
        self.digest.update(data)
        self.sink.write(data)
