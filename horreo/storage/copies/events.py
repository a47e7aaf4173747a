"""Build the journal's events about copies, and the findings about copies that are shown to the operator."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from horreo.core.errors import explain
from horreo.core.findings import Finding, detail, finding
from horreo.core.safe_names import printable
from horreo.premis.agents import EventAgents
from horreo.premis.model import new_event
from horreo.storage.copies.locations import offline_reason
from horreo.storage.fixity import Copy, outcome
from horreo.storage.journal.build_records import event_record
from horreo.storage.journal.record_types import EventRecord, EventSource
from horreo.storage.location import Location
from horreo.storage.retrieve import Fault

_MAX_NOTES = 100


def with_location_paths(faults: Iterable[Fault]) -> list[Finding]:
    """Return the findings with their paths relative to the location's root instead of the object's folder."""
    return [replace(found, path=copy.location.label(copy.key(found.path or ""))) for copy, found in faults]


def write_failure(location: Location, error: Exception) -> Finding:
    return finding("location.failed", name=location.name, cause=explain(error) if isinstance(error, OSError) else error)


def fault_notes(findings: Sequence[Finding]) -> tuple[str, ...]:
    notes = [printable(f"{found.code}: {found.path or 'the object'}: {detail(found)}") for found in findings]
    excess = len(notes) - _MAX_NOTES
    return (*notes[:_MAX_NOTES], f"And {excess:,} more.") if excess > 0 else tuple(notes)


def copy_event(
    copy: Copy,
    kind: str,
    result: str,
    text: str,
    agents: EventAgents,
    source: EventSource,
    findings: Sequence[Finding] = (),
) -> EventRecord:
    """Return the journal record of a new PREMIS event about one copy."""
    event = new_event(kind, result, text, agents.for_event(), (), notes=fault_notes(findings))
    return event_record(event, copy.stored.id, copy.version, source, copy.location.id)


def fault_records(faults: Iterable[Fault], agents: EventAgents, occasion: str) -> Iterator[EventRecord]:
    """Yield a failed fixity check for each copy found damaged during other work, unless its location is offline."""
    by_copy: dict[Copy, list[Finding]] = {}
    for copy, found in dict.fromkeys(faults):
        by_copy.setdefault(copy, []).append(found)
    for copy, findings in by_copy.items():
        if outcome(findings) == "fail" and not offline_reason(copy.location):
            text = f"Files in the location {copy.location.name} were compared with their digests {occasion}."
            yield copy_event(copy, "fixity check", "fail", text, agents, source="export", findings=findings)
