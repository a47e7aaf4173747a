"""A repository's horreo.toml."""

import re
from pathlib import Path
from typing import Annotated, Literal

import tomli_w
from pydantic import AfterValidator, Field

from horreo.config.toml import Strict, read_toml, validate
from horreo.core.clock import seconds
from horreo.core.errors import UsageError
from horreo.core.version import FORMAT_VERSION, VERSION

FILE_NAME = "horreo.toml"
USUAL_SCAN_MB = 25  # MaxFileSize in Debian's clamd.conf; ClamAV's own default is higher
LARGEST_SCAN_MB = 2047  # ClamAV scans no file of 2 GiB, whatever its settings


def _duration(text: str) -> str:
    seconds(text)
    return text


def _like(pattern: str, example: str) -> AfterValidator:
    def check(text: str) -> str:
        if text and not re.fullmatch(pattern, text):
            raise ValueError(f"it must be like {example}")
        return text

    return AfterValidator(check)


Duration = Annotated[str, AfterValidator(_duration)]
IdentifierName = Literal["fido", "siegfried"]

_CHOICES = """
# What identifies formats. "siegfried" has current PRONOM, and needs the extra of that name.
# identifier = "fido"

# A newer signature file for fido.
# signatures = "formats-v116.xml"

# Where clamd listens, as a socket's path or host:port. Every file is then checked for viruses.
# clamd = "/run/clamav/clamd.ctl"

# The largest file that clamd really scans, in units of 1,048,576 bytes. Past its own limits clamd answers OK without
# scanning, so keep this at or below MaxFileSize and MaxScanSize in clamd.conf.
# clamd_limit_mb = 25

# How often `horreo audit --due` reads each copy.
# audit_interval = "90d"

# `horreo status` asks for a person when a location has less room than this.
# min_free_gb = 1

# What OAI-PMH tells harvesters. Choose the namespace before the first harvest: it is part of every identifier.
# oai.name = "Example Library: digital collections"
# oai.admin_email = "archive@example.org"
# oai.namespace = "archive.example.org"
# oai.data_provider = "Example Library"
"""


class Oai(Strict):
    name: str = ""
    admin_email: Annotated[str, _like(r"[^\s@]+@[^\s@.]+(\.[^\s@.]+)+", "archive@example.org")] = ""
    namespace: Annotated[
        str, _like(r"[A-Za-z][A-Za-z0-9-]*(\.[A-Za-z][A-Za-z0-9-]*)+", "the domain name archive.example.org")
    ] = ""
    data_provider: str = ""
    provider: str = ""  # the aggregator that passes the records to Europeana
    page_size: int = Field(default=200, ge=1, le=5000)


class Settings(Strict):
    format_version: int
    id: str
    digest: Literal["sha256", "sha512"] = "sha256"
    institution: str = ""
    identifier: IdentifierName = "fido"
    signatures: str = ""  # a path, from the repository's folder
    clamd: str = ""
    clamd_limit_mb: int = Field(default=USUAL_SCAN_MB, ge=1, le=LARGEST_SCAN_MB)
    audit_interval: Duration = "90d"
    min_free_gb: float = Field(default=1, ge=0)
    oai: Oai = Oai()

    @property
    def public_name(self) -> str:
        return self.oai.name or self.institution or "Horreo"

    @property
    def interval(self) -> float:
        return seconds(self.audit_interval)


def read_settings(repository: Path) -> Settings:
    path = repository / FILE_NAME
    if not path.is_file():
        raise UsageError(
            f"{repository} is not a Horreo repository: it has no {FILE_NAME}. "
            "Check the path and that its disk is mounted, or make a repository with `horreo init`."
        )
    values = read_toml(path)
    refuse_newer(values.get("format_version"), path)
    return validate(Settings, values, path)


def refuse_newer(format_version: object, source: object) -> None:
    if isinstance(format_version, int) and format_version > FORMAT_VERSION:
        raise UsageError(
            f"{source} is in format {format_version}, and Horreo {VERSION} reads up to format {FORMAT_VERSION}. "
            "Install a newer Horreo."
        )


def settings_text(settings: Settings) -> str:
    fixed = tomli_w.dumps(settings.model_dump(include={"format_version", "id", "digest"}))
    return (
        f"# Set when the repository was made. Leave these as they are.\n{fixed}\n"
        "# The institution that keeps the repository, named as an agent in what it stores.\n"
        + tomli_w.dumps({"institution": settings.institution})
        + _CHOICES
    )
