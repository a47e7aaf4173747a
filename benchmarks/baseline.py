"""Do the least work that an audit or an ingest can do. This is the I/O baseline.

python baseline.py FOLDER         reads every file once, into SHA-256
python baseline.py FOLDER COPY    also computes MD5, and writes and syncs a copy of each file in the folder COPY

It imports nothing of Horreo's, so that its start-up time is Python's own.
"""

import hashlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CHUNK = 1 << 20


def read(path: Path) -> None:
    with path.open("rb", buffering=0) as file:
        digest, chunk = hashlib.sha256(), memoryview(bytearray(CHUNK))
        while length := file.readinto(chunk):
            digest.update(chunk[:length])


def copy(path: Path, target: Path) -> None:
    with path.open("rb", buffering=0) as file, target.open("xb") as out:
        md5, sha256, chunk = hashlib.md5(), hashlib.sha256(), memoryview(bytearray(CHUNK))
        while length := file.readinto(chunk):
            for consume in (md5.update, sha256.update, out.write):
                consume(chunk[:length])
        out.flush()
        os.fsync(out.fileno())


if __name__ == "__main__":
    folder, *copy_folder = map(Path, sys.argv[1:])
    paths = list(filter(Path.is_file, folder.rglob("*")))
    with ThreadPoolExecutor(2 * (os.cpu_count() or 1)) as threads:
        if copy_folder:
            copy_folder[0].mkdir(parents=True)
            jobs = [threads.submit(copy, path, copy_folder[0] / f"{n}") for n, path in enumerate(paths)]
        else:
            jobs = [threads.submit(read, path) for path in paths]
    for job in jobs:
        job.result()
