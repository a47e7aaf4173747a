"""The events about copies, as the journal records them, and findings about copies as people see them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from horreo.core.errors import explain
from horreo.core.findings import Finding, detail, finding
from horreo.core.safe_names import printable
from horreo.premis.agents import EventAgents
from horreo.premis.model import new_event
from horreo.storage.copies.locations import offline
from horreo.storage.fixity import Copy, outcome
from horreo.storage.journal.record_types import EventRecord, EventSource
from horreo.storage.journal.records import event_record
from horreo.storage.location import Location
from horreo.storage.retrieve import Fault

_MOST_NOTES = 100


def with_location_paths(faults: Iterable[Fault]) -> list[Finding]:
    """With paths from the top of the location."""
    return [replace(found, path=copy.location.label(copy.key(found.path or ""))) for copy, found in faults]


def failure(location: Location, error: Exception) -> Finding:
    return finding("location.failed", name=location.name, cause=explain(error) if isinstance(error, OSError) else error)


def fault_notes(findings: Sequence[Finding]) -> tuple[str, ...]:
    notes = [printable(f"{found.code}: {found.path or 'the object'}: {detail(found)}") for found in findings]
    return (*notes[:_MOST_NOTES], *([f"And {len(notes) - _MOST_NOTES:,} more."] if notes[_MOST_NOTES:] else []))


def copy_record(
    copy: Copy,
    kind: str,
    result: str,
    words: str,
    agents: EventAgents,
    source: EventSource,
    findings: Sequence[Finding] = (),
) -> EventRecord:
    event = new_event(kind, result, words, agents.parts(), (), fault_notes(findings))
    return event_record(event, copy.stored.id, copy.held, source, copy.location.id)


def fault_records(faults: Iterable[Fault], agents: EventAgents, occasion: str) -> Iterator[EventRecord]:
    """Damage that was met on the way to something else. A location that has only gone offline has none."""
    by_copy: dict[Copy, list[Finding]] = {}
    for copy, found in dict.fromkeys(faults):
        by_copy.setdefault(copy, []).append(found)
    for copy, findings in by_copy.items():
        if outcome(findings) == "fail" and not offline(copy.location):
            words = f"Files in the location {copy.location.name} were compared with their digests {occasion}."
            yield copy_record(copy, "fixity check", "fail", words, agents, "export", findings)
