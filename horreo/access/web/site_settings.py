"""Where the site listens, what it is called, and who is staff."""

import ipaddress
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from horreo.core.errors import UsageError, reason

PASSWORD = "HORREO_PASSWORD"
_SHORTEST = 8
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::[0-9]{1,5})?")


@dataclass(frozen=True)
class Setup:
    host: str = "127.0.0.1"
    url: str | None = None  # as visitors type it, with no slash at the end
    names: frozenset[str] = frozenset()
    password: str | None = field(default=None, repr=False)

    @property
    def prefix(self) -> str:
        return urlsplit(self.url or "").path

    @property
    def is_private(self) -> bool:
        """Whether only this machine is meant to reach it."""
        return all(map(is_loopback, (self.host, *self.names)))

    def answers_to(self, header: str) -> bool:
        """A page elsewhere can point a name of its own at this machine, but it cannot have a number for its name."""
        name = host_name(header)
        return bool(name) and (is_loopback(name) or name in self.names or (not self.is_private and _is_number(name)))


def host_name(authority: str) -> str:
    """Without the port. Empty if it is not a host."""
    match = _HOST.fullmatch(authority.lower())
    return (match[1] or match[2]).removesuffix(".") if match else ""


def _is_number(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def is_loopback(name: str) -> bool:
    return name == "localhost" or (_is_number(name) and ipaddress.ip_address(name).is_loopback)


def read_setup(host: str, url: str | None, allowed: Sequence[str], password_file: Path | None) -> Setup:
    """Refuses whatever would show the staff pages to another machine without a password."""
    host = host if _is_number(host) else _name(host, "--host")
    names = {host, *(_name(name, "--allow-host") for name in allowed)}
    if url is not None:
        parts = re.fullmatch(r"(https?://([^/]+)(?:/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*)/?", url)
        if not parts or not host_name(parts[2]):
            raise UsageError(f"--url is `{url}`. Give the site's whole address, such as https://example.org/archive.")
        url = parts[1]
        names.add(host_name(parts[2]))
    setup = Setup(host, url, frozenset(names), _password(password_file))
    if setup.password is None and not setup.is_private:
        beyond = min(name for name in names if not is_loopback(name))
        raise UsageError(
            f"Other machines could reach the site at {beyond}, so the staff pages need a password. "
            f"Put one in ${PASSWORD}, or in a file named by --password-file."
        )
    return setup


def _name(typed: str, option: str) -> str:
    if not (name := host_name(typed)):
        raise UsageError(f"{option} is `{typed}`. Give a host's name or number alone, such as archive.example.org.")
    return name


def _password(file: Path | None) -> str | None:
    text, source = os.environ.get(PASSWORD), f"${PASSWORD}"
    if file:
        try:
            with file.open("rb") as opened:
                data = opened.read(4096)
            text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
        except UnicodeError as error:
            raise UsageError(f"The password in {file} is not UTF-8 text. Save the file as UTF-8.") from error
        except OSError as error:
            raise UsageError(f"Could not read the password in {file}: {reason(error)}. Name a text file.") from error
        source = str(file)
    if text is None:
        return None
    # One that is set but empty is a slip, and must not open the site.
    if len(password := next(iter(text.strip().splitlines()), "").strip()) < _SHORTEST:
        raise UsageError(f"The password in {source} has fewer than {_SHORTEST} characters. Choose a longer one.")
    return password
