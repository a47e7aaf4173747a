"""Pack a package's folder into one zip or tar file."""

import io
import os
import shutil
import tarfile
import zipfile
from pathlib import Path
from typing import Any, Literal

from horreo.core import durable
from horreo.core.findings import finding
from horreo.core.safe_names import is_utf8
from horreo.core.safe_reads import open_regular
from horreo.export.source import NotExportableError

Archive = Literal["zip", "tar"]


class _Seekable(io.RawIOBase):
    """This wrapper makes a new file seekable, because zipfile goes back to fill in each member's header."""

    def __init__(self, file: durable.NewFile) -> None:
        self._file = file

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._file.write(bytes(data))
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return os.lseek(self._file.descriptor, offset, whence)


def pack(folder: Path, target: Path, kind: Archive | Literal["tar.gz"]) -> None:
    """Pack the folder as the archive's one top folder (RFC 8493). A zip is not compressed, as images gain nothing."""
    members = [(path, path.relative_to(folder.parent).as_posix()) for path in sorted(folder.rglob("*"))]
    with durable.create(target) as file:
        sink: Any = _Seekable(file)
        if kind != "zip":
            with tarfile.open(mode="w|gz" if kind == "tar.gz" else "w|", fileobj=sink, bufsize=1 << 20) as tar:
                for path, name in members:
                    tar.add(path, name, recursive=False, filter=_anonymous)
            return
        with zipfile.ZipFile(sink, "w") as archive:
            for path, name in members:
                if not is_utf8(name) or "\\" in name:
                    raise NotExportableError(finding("export.zip-name", name))
                if path.is_file():
                    info = zipfile.ZipInfo.from_file(path, name)
                    with open_regular(path) as source, archive.open(info, "w") as member:
                        shutil.copyfileobj(source, member, 1 << 20)


def _anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)
