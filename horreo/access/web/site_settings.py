"""Read and validate the site's settings: its address, its accepted host names and the staff password."""

import ipaddress
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from horreo.core.errors import UsageError, reason

PASSWORD_VARIABLE = "HORREO_PASSWORD"
_MIN_PASSWORD = 8  # characters
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::[0-9]{1,5})?")


@dataclass(frozen=True)
class SiteSettings:
    host: str = "127.0.0.1"
    url: str | None = None  # as visitors type it, with no trailing slash
    names: frozenset[str] = frozenset()
    password: str | None = field(default=None, repr=False)

    @property
    def prefix(self) -> str:
        return urlsplit(self.url or "").path

    @property
    def is_private(self) -> bool:
        """Return whether the site is meant to be reached only from this machine."""
        return all(map(is_loopback, (self.host, *self.names)))

    def accepts_host(self, header: str) -> bool:
        """Return whether to accept a Host header. This stops DNS rebinding, which cannot use a bare IP address."""
        name = host_name(header)
        return bool(name) and (is_loopback(name) or name in self.names or (not self.is_private and _is_ip(name)))


def host_name(authority: str) -> str:
    """Return the host without its port, or an empty string if it is malformed."""
    match = _HOST.fullmatch(authority.lower())
    return (match[1] or match[2]).removesuffix(".") if match else ""


def _is_ip(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def is_loopback(name: str) -> bool:
    return name == "localhost" or (_is_ip(name) and ipaddress.ip_address(name).is_loopback)


def read_site_settings(host: str, url: str | None, allowed: Sequence[str], password_file: Path | None) -> SiteSettings:
    """Return the settings. Refuse any that would expose the staff pages to other machines without a password."""
    host = host if _is_ip(host) else _name(host, "--host")
    names = {host, *(_name(name, "--allow-host") for name in allowed)}
    if url is not None:
        parts = re.fullmatch(r"(https?://([^/]+)(?:/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*)/?", url)
        if not parts or not host_name(parts[2]):
            raise UsageError(f"--url is `{url}`. Give the site's whole address, such as https://example.org/archive.")
        url = parts[1]
        names.add(host_name(parts[2]))
    setup = SiteSettings(host, url, frozenset(names), _password(password_file))
    if setup.password is None and not setup.is_private:
        remote = min(name for name in names if not is_loopback(name))
        raise UsageError(
            f"Other machines could reach the site at {remote}, so the staff pages need a password. "
            f"Put one in ${PASSWORD_VARIABLE}, or in a file named by --password-file."
        )
    return setup


def _name(typed: str, option: str) -> str:
    if not (name := host_name(typed)):
        raise UsageError(f"{option} is `{typed}`. Give a host's name or IP address alone, such as archive.example.org.")
    return name


def _password(file: Path | None) -> str | None:
    text, source = os.environ.get(PASSWORD_VARIABLE), f"${PASSWORD_VARIABLE}"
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
    # An empty password is a mistake, and must not leave the site open.
    if len(password := next(iter(text.strip().splitlines()), "").strip()) < _MIN_PASSWORD:
        raise UsageError(f"The password in {source} has fewer than {_MIN_PASSWORD} characters. Choose a longer one.")
    return password
