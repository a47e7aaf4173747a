"""Build the PREMIS agents of Horreo's own events: the software, the operator and the institution."""

import getpass
import os
from dataclasses import dataclass

from horreo.characterise.result import HORREO, Tool
from horreo.core.safe_names import printable
from horreo.premis.model import Agent, LinkingAgent


def software_agent(tool: Tool) -> LinkingAgent:
    return LinkingAgent(Agent(tool.name, "software", tool.version), "executing program")


@dataclass(frozen=True)
class EventAgents:
    institution: Agent
    operator: Agent

    def for_event(self, *tools: Tool) -> tuple[LinkingAgent, ...]:
        """Return the agents of an event that Horreo carries out with these tools."""
        programs = map(software_agent, dict.fromkeys((*tools, HORREO)))
        return (*programs, LinkingAgent(self.operator, "implementer"), LinkingAgent(self.institution, "authorizer"))


def event_agents(institution: str, operator: str | None) -> EventAgents:
    """Return the agents for this run. If a name is missing, use a substitute with a note that explains it."""
    unnamed = Agent("Unnamed institution", "organization", note="The repository's settings name no institution.")
    if operator and operator.strip():
        person = Agent(printable(operator.strip()), "person")
    else:
        person = Agent(printable(_system_account()), "person", note="The system account that ran Horreo.")
    return EventAgents(Agent(institution, "organization") if institution else unnamed, person)


def _system_account() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under a user id that has no name
        return f"uid {os.getuid()}"
