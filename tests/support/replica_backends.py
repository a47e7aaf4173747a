"""These helpers read and damage a replica's folder or bucket without using Horreo's code."""

import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import botocore.config
import botocore.exceptions
import botocore.session

from tests.support.samples import snapshot, write

KEYS = {"AWS_ACCESS_KEY_ID": "dummy-key-id", "AWS_SECRET_ACCESS_KEY": "dummy-secret"}
WEED = Path(sys.executable).with_name("weed")


def free_ports(number):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(number)]
        return [one.getsockname()[1] for one in sockets]


def client(endpoint):
    config = botocore.config.Config(retries={"total_max_attempts": 1}, read_timeout=20, s3={"addressing_style": "path"})
    keys = {name.lower(): value for name, value in KEYS.items()}
    return botocore.session.Session().create_client("s3", "us-east-1", endpoint_url=endpoint, config=config, **keys)


@contextmanager
def seaweed(folder):
    """Run a real S3 server on loopback, with one bucket and one pair of keys, and yield its address."""
    services = [f"{name}.port{grpc}" for name in ("s3", "master", "volume", "filer") for grpc in ("", ".grpc")]
    ports = dict(zip(services, free_ports(len(services)), strict=True))
    identity = (
        '{"identities": [{"name": "t", "credentials": [{"accessKey": "%s", "secretKey": "%s"}], "actions": ["Admin"]}]}'
    )
    write(folder, {"s3.json": identity % tuple(KEYS.values())})
    words = [WEED, "server", "-s3", f"-dir={folder}", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"]
    words += [
        f"-s3.config={folder}/s3.json",
        "-master.volumeSizeLimitMB=64",
        "-volume.max=40",
        "-volume.minFreeSpace=1MiB",
    ]
    words += ["-s3.port.iceberg=0", "-s3.port.lance=0"]
    words += [f"-{name}={port}" for name, port in ports.items()]
    endpoint = f"http://127.0.0.1:{ports['s3.port']}"
    with (
        (folder / "log").open("wb") as log,
        subprocess.Popen(words, cwd=folder, stdout=log, stderr=log, process_group=0) as server,
    ):
        try:
            _wait_for(client(endpoint), server, folder / "log")
            yield endpoint
        finally:
            os.killpg(server.pid, signal.SIGKILL)


def _wait_for(s3, server, log):
    for _ in range(600):
        with suppress(botocore.exceptions.BotoCoreError, botocore.exceptions.ClientError):
            s3.create_bucket(Bucket="archive")
        with suppress(botocore.exceptions.BotoCoreError, botocore.exceptions.ClientError):
            s3.put_object(Bucket="archive", Key="ready", Body=b"x" * 4096)
            return
        assert server.poll() is None, log.read_text()
        time.sleep(0.2)
    raise AssertionError(log.read_text())


class Folder:
    def __init__(self, root):
        self.root, self.address, self.options = root, str(root), {}

    def files(self, prefix=""):
        return snapshot(self.root / prefix)

    def put(self, key, data):
        write(self.root, {key: data})

    def delete(self, key):
        (self.root / key).unlink()
        if not any((folder := (self.root / key).parent).iterdir()):
            os.removedirs(folder)


class Bucket:
    def __init__(self, endpoint):
        self.s3, self.prefix = client(endpoint), f"{uuid.uuid4().hex}/a ñ/"
        self.address, self.options = f"s3://archive/{self.prefix}", {"endpoint": endpoint}

    def files(self, prefix=""):
        start = self.prefix + (prefix and f"{prefix}/")
        pages = self.s3.get_paginator("list_objects_v2").paginate(Bucket="archive", Prefix=start)
        keys = (entry["Key"] for page in pages for entry in page.get("Contents", ()))
        return {key.removeprefix(start): self.s3.get_object(Bucket="archive", Key=key)["Body"].read() for key in keys}

    def put(self, key, data):
        self.s3.put_object(Bucket="archive", Key=self.prefix + key, Body=data)

    def delete(self, key):
        self.s3.delete_object(Bucket="archive", Key=self.prefix + key)


def key_of(place, ending):
    (key,) = (key for key in place.files("ocfl") if key.endswith(ending))
    return f"ocfl/{key}"


@contextmanager
def unmounted(place):
    identity = place.files()["location.json"]
    place.delete("location.json")
    yield
    place.put("location.json", identity)
