"""These types hold the result of characterising a file: its format, verdict, properties and findings."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

from horreo.core.findings import Finding
from horreo.core.version import VERSION

Verdict = Literal["valid", "invalid", "unchecked"]
Properties = dict[str, Any]  # plain JSON values; what is unknown is left out


@dataclass(frozen=True)
class Tool:
    name: str
    version: str


HORREO = Tool("Horreo", VERSION)


@cache
def installed(distribution: str) -> Tool:
    from importlib.metadata import version

    return Tool(distribution, version(distribution))


@dataclass(frozen=True)
class Format:
    puid: str | None
    name: str
    mime: str
    basis: str  # what the identification rests on, such as "signature"
    version: str | None = None
    signatures: str | None = None  # the signature set that was used


@dataclass(frozen=True)
class Check:
    """A check records which program validated a file, and what that program examined."""

    tool: Tool
    scope: str


@dataclass(frozen=True)
class Characterisation:
    format: Format
    verdict: Verdict
    properties: Properties = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    check: Check | None = None
    other_formats: tuple[Format, ...] = ()  # other formats that match equally well


class ValidatorError(Exception):
    """The validator could not finish. This does not mean that the file is invalid."""

    def __init__(self, cause: str, properties: Properties | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.properties = properties or {}  # those read before the failure


class LimitError(ValidatorError):
    """The file exceeds a documented limit, so it is not read any further."""


def known(**values: object) -> Properties:
    """Return the properties whose values are not None or empty."""
    return {key: value for key, value in values.items() if value not in (None, "", [])}


def ppi(value: float | None) -> float | None:
    """Round a resolution for reporting. Return None if it is zero, negative or absurdly large."""
    return round(value, 2) if value is not None and 0.01 <= value < 1e9 else None
