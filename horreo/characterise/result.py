"""What characterisation gives back."""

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
    basis: str
    version: str | None = None
    signatures: str | None = None  # the set that it was matched against


@dataclass(frozen=True)
class Check:
    """Which program judged a file, and how deeply."""

    tool: Tool
    scope: str


@dataclass(frozen=True)
class Characterisation:
    format: Format
    verdict: Verdict
    properties: Properties = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    check: Check | None = None
    other_formats: tuple[Format, ...] = ()  # that match the file equally well


class ValidatorError(Exception):
    """The validator could not judge the file, which says nothing about the file."""

    def __init__(self, cause: str, properties: Properties | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.properties = properties or {}  # what it had learnt by then


class LimitError(ValidatorError):
    """The file is past a stated limit, and is refused unread."""


def known(**values: object) -> Properties:
    return {key: value for key, value in values.items() if value not in (None, "", [])}


def ppi(value: float | None) -> float | None:
    """A resolution as it is reported. Zero or less means that none was given."""
    return round(value, 2) if value is not None and 0.01 <= value < 1e9 else None
