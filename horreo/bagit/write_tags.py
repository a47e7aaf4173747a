"""Write the tag files that turn a folder with a payload into a BagIt 1.0 bag (RFC 8493)."""

import stat
from collections.abc import Iterable, Mapping
from pathlib import Path

from horreo.core import durable
from horreo.core.clock import today
from horreo.core.digests import digest_of, file_digest
from horreo.core.safe_names import printable, to_bytes
from horreo.core.safe_reads import walk
from horreo.core.version import VERSION

OWN_LABELS = ("Bagging-Date", "Bag-Software-Agent", "Payload-Oxum")


def write_tag_files(folder: Path, manifests: Mapping[str, Mapping[str, str]], info: Iterable[tuple[str, str]]) -> None:
    """Write the tag files. `manifests` maps algorithm to path under data/ to digest; OWN_LABELS follow `info`."""
    paths = next(iter(manifests.values()))
    oxum = f"{sum((folder / 'data' / path).stat().st_size for path in paths)}.{len(paths)}"
    fields = (*info, *zip(OWN_LABELS, (today(), f"Horreo {VERSION}", oxum), strict=True))
    tags = {
        "bagit.txt": b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
        "bag-info.txt": "".join(f"{label}: {printable(value)}\n" for label, value in fields).encode(),
    }
    for algorithm, digests in manifests.items():
        tags[f"manifest-{algorithm}.txt"] = _manifest({f"data/{path}": digest for path, digest in digests.items()})
    tag_folders = [entry.name for entry in folder.iterdir() if entry.name != "data"]
    tag_manifests = {}
    for algorithm in manifests:
        listed = {name: digest_of(data, algorithm) for name, data in tags.items()}
        for top in tag_folders:
            listed |= {f"{top}/{path}": digest for path, digest in digests_under(folder / top, algorithm).items()}
        tag_manifests[f"tagmanifest-{algorithm}.txt"] = _manifest(listed)
    for name, data in (tags | tag_manifests).items():
        durable.write(folder / name, data)


def digests_under(folder: Path, algorithm: str, known: Mapping[str, str] | None = None) -> dict[str, str]:
    """Return the digest of each file in a folder that Horreo has just written. Files in `known` are not read."""
    digests = {}
    for path, info in sorted(walk(folder), key=lambda entry: entry[0]):
        if isinstance(info, OSError):
            raise info
        if known and path in known:
            digests[path] = known[path]
        elif not stat.S_ISDIR(info.st_mode):
            digests[path] = file_digest(folder / path, algorithm)
    return digests


def _manifest(digests: dict[str, str]) -> bytes:
    escapes = str.maketrans({"%": "%25", "\n": "%0A", "\r": "%0D"})
    return to_bytes("".join(f"{digest}  {path.translate(escapes)}\n" for path, digest in sorted(digests.items())))
