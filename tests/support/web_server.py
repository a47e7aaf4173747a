"""Run a real `horreo serve` on loopback, with a client that sends paths exactly as they are given."""

import base64
import http.client
import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import quote, urlsplit

import lxml.html

import horreo

PASSWORD = "millo e centeo"


def item_path(item_id):
    return f"/items/{quote(item_id, safe='')}"


@dataclass(frozen=True)
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        assert self.status == 200, self.body
        return json.loads(self.body)

    @property
    def html(self):
        return lxml.html.fromstring(self.body.decode())

    @property
    def words(self):
        return " ".join(self.html.find(".//main").text_content().split())


@dataclass(frozen=True)
class Visitor:
    url: str
    cache: Path
    headers: dict = field(default_factory=dict)

    def with_headers(self, **headers):
        return replace(self, headers=self.headers | {name.replace("_", "-"): text for name, text in headers.items()})

    def with_password(self, password=PASSWORD):
        return self.with_headers(Authorization="Basic " + base64.b64encode(f"staff:{password}".encode()).decode())

    def connect(self):
        return closing(http.client.HTTPConnection(urlsplit(self.url).netloc, timeout=80))

    def get(self, path, method="GET", body=None):
        with self.connect() as connection:
            connection.request(method, path, body, self.headers)
            reply = connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read())

    def post(self, path, body=""):
        return self.with_headers(Content_Type="application/x-www-form-urlencoded").get(path, "POST", body)


@contextmanager
def serving(repo, folder, *options, password=None):
    """Start a server and yield a client. Check that the server exits cleanly, with no traceback in its log."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("HORREO_")}
    environment |= {"XDG_CACHE_HOME": str(folder / "cache"), "PYTHONPATH": str(Path(horreo.__file__).parents[1])}
    environment |= {"HORREO_PASSWORD": password} if password else {}
    words = [sys.executable, "-m", "horreo", "serve", "--repo", repo.path, "--port", "0", "--json", *options]
    log = folder / "serve.log"
    with (
        log.open("wb") as errors,
        subprocess.Popen(words, stdout=subprocess.PIPE, stderr=errors, env=environment) as run,
    ):
        try:
            line = run.stdout.readline()
            assert line, log.read_text()
            yield Visitor(json.loads(line)["listening"].rstrip("/"), folder / "cache/horreo/previews")
        finally:
            run.terminate()
    assert run.returncode == 0
    assert "Traceback" not in log.read_text(), log.read_text()
