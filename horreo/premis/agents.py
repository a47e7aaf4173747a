"""Who is at work in this run."""

import getpass
import os
from dataclasses import dataclass

from horreo.characterise.result import HORREO, Tool
from horreo.core.safe_names import printable
from horreo.premis.model import Agent, LinkingAgent


def program(tool: Tool) -> LinkingAgent:
    return LinkingAgent(Agent(tool.name, "software", tool.version), "executing program")


@dataclass(frozen=True)
class EventAgents:
    institution: Agent
    operator: Agent

    def parts(self, *tools: Tool) -> tuple[LinkingAgent, ...]:
        """The agents of an event that Horreo carries out, with the help of these programs."""
        programs = map(program, dict.fromkeys((*tools, HORREO)))
        return (*programs, LinkingAgent(self.operator, "implementer"), LinkingAgent(self.institution, "authorizer"))


def event_agents(institution: str, operator: str | None) -> EventAgents:
    """A name that was not given is not made up: the record says what is known in its place."""
    keeper = Agent(institution, "organization")
    if not institution:
        keeper = Agent("Unnamed institution", "organization", note="The repository's settings name no institution.")
    if operator and operator.strip():
        return EventAgents(keeper, Agent(printable(operator.strip()), "person"))
    return EventAgents(keeper, Agent(printable(_account()), "person", note="The system account that ran Horreo."))


def _account() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under a number with no name
        return f"uid {os.getuid()}"
