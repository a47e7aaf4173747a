"""A repository's horreo.toml."""

from pathlib import Path
from typing import Literal

import tomli_w

from horreo.config.toml import Strict, read_toml, validate
from horreo.core.errors import UsageError
from horreo.core.version import FORMAT_VERSION, VERSION

FILE_NAME = "horreo.toml"

IdentifierName = Literal["fido", "siegfried"]

_CHOICES = """
# What identifies formats. "siegfried" has current PRONOM, and needs the extra of that name.
# identifier = "fido"

# A newer signature file for fido.
# signatures = "formats-v116.xml"
"""


class Settings(Strict):
    format_version: int
    id: str
    digest: Literal["sha256", "sha512"] = "sha256"
    institution: str = ""
    identifier: IdentifierName = "fido"
    signatures: str = ""  # a path, from the repository's folder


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


def refuse_newer(format_version: object, source: Path) -> None:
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
