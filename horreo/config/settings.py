"""Read and write a repository's settings file, horreo.toml."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from horreo.config.toml_files import read_toml
from horreo.config.validate_settings import between, matches, validate_dataclass
from horreo.core.clock import seconds
from horreo.core.errors import UsageError
from horreo.core.version import FORMAT_VERSION, VERSION

FILE_NAME = "horreo.toml"
DEFAULT_SCAN_MB = 25  # MaxFileSize in Debian's clamd.conf; ClamAV's own default is higher
MAX_SCAN_MB = 2047  # ClamAV never scans a file of 2 GiB or more, whatever its settings

IdentifierName = Literal["fido", "siegfried"]

_OPTIONAL_SETTINGS = """
# The tool that identifies formats. "siegfried" has current PRONOM signatures, and needs Horreo's siegfried extra.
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

# `horreo status` reports a problem when a location has less free space than this.
# min_free_gb = 1

# Details for OAI-PMH harvesters. Choose the namespace before the first harvest: it is part of every identifier.
# oai.name = "Example Library: digital collections"
# oai.admin_email = "archive@example.org"
# oai.namespace = "archive.example.org"
# oai.data_provider = "Example Library"
"""


@dataclass(frozen=True)
class OaiSettings:
    name: str = ""
    admin_email: Annotated[str, matches(r"[^\s@]+@[^\s@.]+(\.[^\s@.]+)+", "archive@example.org")] = ""
    namespace: Annotated[
        str, matches(r"[A-Za-z][A-Za-z0-9-]*(\.[A-Za-z][A-Za-z0-9-]*)+", "the domain name archive.example.org")
    ] = ""
    data_provider: str = ""
    provider: str = ""  # the aggregator that passes the records to Europeana
    page_size: Annotated[int, between(1, 5000)] = 200


@dataclass(frozen=True)
class Settings:
    format_version: int
    id: str
    digest: Literal["sha256", "sha512"] = "sha256"
    institution: str = ""
    identifier: IdentifierName = "fido"
    signatures: str = ""  # a path, relative to the repository's folder
    clamd: str = ""
    clamd_limit_mb: Annotated[int, between(1, MAX_SCAN_MB)] = DEFAULT_SCAN_MB
    audit_interval: Annotated[str, seconds] = "90d"
    min_free_gb: Annotated[float, between(0, 10**9)] = 1
    oai: OaiSettings = OaiSettings()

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
    check_format_version(values.get("format_version"), path)
    return validate_dataclass(Settings, values, path)


def check_format_version(format_version: object, source: object) -> None:
    if isinstance(format_version, int) and format_version > FORMAT_VERSION:
        raise UsageError(
            f"{source} is in format {format_version}, and Horreo {VERSION} reads up to format {FORMAT_VERSION}. "
            "Install a newer Horreo."
        )


def settings_text(settings: Settings) -> str:
    import tomli_w

    fixed = tomli_w.dumps({key: getattr(settings, key) for key in ("format_version", "id", "digest")})
    return (
        f"# Set when the repository was made. Leave these as they are.\n{fixed}\n"
        "# The institution that keeps the repository, named as an agent in what it stores.\n"
        + tomli_w.dumps({"institution": settings.institution})
        + _OPTIONAL_SETTINGS
    )
