"""Start a real clamd that detects one harmless sentence, or a fake one for cases that a real one cannot produce."""

import os
import shutil
import socket
import socketserver
import struct
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

MARKED = b"A harmless sentence that only the tests of Horreo take for a virus."
SIGNATURE = "Horreo.Test.Sentence"


@contextmanager
def real_clamd(*settings, allowed=None):
    program = shutil.which("clamd", path=os.environ["PATH"] + ":/usr/sbin")
    if not program:
        pytest.skip("clamd is not installed (Debian: clamav-daemon)")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="clamd-") as name:  # a socket's path must be short
        folder = Path(name)
        (folder / "db").mkdir()
        (folder / "db/own.ndb").write_text(f"{SIGNATURE}:0:*:{MARKED.hex()}\n")
        if allowed:
            (folder / "db/allowed.sfp").write_text(allowed)
        own = f"LocalSocket {folder}/socket", f"DatabaseDirectory {folder}/db", f"TemporaryDirectory {folder}"
        lines = "Foreground yes", "TCPAddr 127.0.0.1", f"TCPSocket {port}", *own, *settings
        (folder / "conf").write_text("\n".join(lines) + "\n")
        with (folder / "log").open("w") as log:
            process = subprocess.Popen([program, "-c", folder / "conf"], stdout=log, stderr=log)
        try:
            while not (folder / "socket").exists():
                assert process.poll() is None, (folder / "log").read_text()
                time.sleep(0.02)
            yield SimpleNamespace(socket=str(folder / "socket"), tcp=f"127.0.0.1:{port}", process=process)
        finally:
            process.kill()
            process.wait()


@contextmanager
def stand_in(answer, version=lambda: b"ClamAV 1.0.7/27000/Mon Jan  1 08:00:00 2024\0"):
    """Run a fake clamd, and yield its address. `answer` returns the reply to a file's bytes."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with suppress(struct.error, ConnectionError):  # an ingest that has failed hangs up on its other scans
                self.answer()

        def answer(self):
            if self.rfile.read(9) == b"zVERSION\0":
                self.wfile.write(version())
                return
            self.rfile.read(1)
            data = b""
            while size := struct.unpack("!I", self.rfile.read(4))[0]:
                data += self.rfile.read(size)
            self.wfile.write(answer(data))

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()
