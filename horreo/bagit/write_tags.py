"""The tag files that make a folder with a payload into a BagIt 1.0 bag (RFC 8493)."""

import stat
from collections.abc import Iterable, Mapping
from pathlib import Path

from horreo.core import durable
from horreo.core.clock import now
from horreo.core.digests import digest_of, file_digest
from horreo.core.safe_names import printable, to_bytes
from horreo.core.safe_reads import walk
from horreo.core.version import VERSION

OWN_LABELS = ("Bagging-Date", "Bag-Software-Agent", "Payload-Oxum")


def write_tag_files(folder: Path, manifests: Mapping[str, Mapping[str, str]], info: Iterable[tuple[str, str]]) -> None:
    """`manifests` is algorithm -> path under data/ -> digest. OWN_LABELS follow `info` in bag-info.txt."""
    paths = next(iter(manifests.values()))
    oxum = f"{sum((folder / 'data' / path).stat().st_size for path in paths)}.{len(paths)}"
    fields = (*info, *zip(OWN_LABELS, (now()[:10], f"Horreo {VERSION}", oxum), strict=True))
    tags = {
        "bagit.txt": b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
        "bag-info.txt": "".join(f"{label}: {printable(value)}\n" for label, value in fields).encode(),
    }
    for algorithm, digests in manifests.items():
        tags[f"manifest-{algorithm}.txt"] = _manifest({f"data/{path}": digest for path, digest in digests.items()})
    others = [entry.name for entry in folder.iterdir() if entry.name != "data"]  # folders of tag files
    tags |= {
        f"tagmanifest-{algorithm}.txt": _manifest(
            {name: digest_of(data, algorithm) for name, data in tags.items()}
            | {f"{top}/{path}": d for top in others for path, d in digests_under(folder / top, algorithm).items()}
        )
        for algorithm in manifests
    }
    for name, data in tags.items():
        durable.write(folder / name, data)


def digests_under(folder: Path, algorithm: str, known: Mapping[str, str] | None = None) -> dict[str, str]:
    """Of each file in a folder that we have just written, by its path there."""
    digests = {}
    for path, info in sorted(walk(folder), key=lambda leaf: leaf[0]):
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
