"""These dataclasses represent the PREMIS objects, events and agents that Horreo stores."""

import json
import uuid
from dataclasses import dataclass

from horreo.characterise.result import Characterisation
from horreo.core.clock import now

_NAMESPACE = uuid.UUID("6f1d3c0e-52a7-4b0c-9d67-8a3e41c7b925")  # part of the stored format: never change it


def derived_uuid(*parts: object) -> str:
    """Return a UUID that depends only on `parts`, so it is the same in every item, version and repository."""
    return str(uuid.uuid5(_NAMESPACE, json.dumps(parts)))


@dataclass(frozen=True)
class Identifier:
    type: str
    value: str


@dataclass(frozen=True)
class Agent:
    name: str
    type: str | None  # organization, person, software or hardware; a supplier may say otherwise, or nothing
    version: str | None = None
    note: str | None = None

    @property
    def id(self) -> str:
        return derived_uuid("agent", self.name, self.type, self.version, self.note)

    @property
    def label(self) -> str:
        return f"{self.name} {self.version}" if self.version else self.name


@dataclass(frozen=True)
class LinkingAgent:
    """A linking agent is an agent with its role in one event."""

    agent: Agent
    role: str | None


@dataclass(frozen=True)
class Event:
    id: str
    type: str
    time: str
    outcome: str | None
    detail: str
    agents: tuple[LinkingAgent, ...]
    objects: tuple[Identifier, ...] = ()
    notes: tuple[str, ...] = ()
    sources: tuple[Identifier, ...] = ()  # the inputs among `objects`; the others are then its outputs


def new_event(
    kind: str,
    outcome: str,
    detail: str,
    agents: tuple[LinkingAgent, ...],
    objects: tuple[Identifier, ...],
    notes: tuple[str, ...] = (),
    time: str | None = None,
) -> Event:
    return Event(str(uuid.uuid4()), kind, time or now(), outcome, detail, agents=agents, objects=objects, notes=notes)


@dataclass(frozen=True)
class FileObject:
    id: Identifier
    path: str  # in the AIP
    original_name: str  # the path in the bag; empty for a file that Horreo made
    size: int
    digests: dict[str, str]
    characterisation: Characterisation
    sources: tuple[Identifier, ...] = ()  # the masters from which this file was made
    significant: tuple[tuple[str, str], ...] = ()  # (name, value) of each property compared with the source file
