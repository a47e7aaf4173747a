"""Infer unreported capture and migration events from the files' tags and from bag-info.txt."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set

from horreo.characterise.result import Properties
from horreo.core.clock import date_time
from horreo.core.safe_names import count, printable
from horreo.premis.model import Agent, Event, FileObject, LinkingAgent, derived_uuid

_CAPTURE_LABEL = r"(capture|scan(ning)?|digiti[sz]ation)[-_ ]date|date[-_ ](captured|scanned|digiti[sz]ed)"
_LABELS = {
    "capture": re.compile(_CAPTURE_LABEL, re.I),
    "migration": re.compile("(migration|conversion)[-_ ]date", re.I),
}


def inferred_events(
    item_id: str,
    masters: Sequence[FileObject],
    derivatives: Sequence[FileObject],
    bag_info: Sequence[tuple[str, str]],
    kinds: Set[str],
) -> Iterator[Event]:
    """Yield an event of each of `kinds` for which there is evidence. It has no outcome, since none was reported."""
    for kind, files in (("capture", masters), ("migration", derivatives)):
        if kind not in kinds:
            continue
        stated = {label: value for label, value in bag_info if _LABELS[kind].fullmatch(label) and _is_date(value)}
        groups: dict[tuple[LinkingAgent, ...], list[FileObject]] = {}
        for file in files:
            groups.setdefault(_agents(kind, file.characterisation.properties), []).append(file)
        for agents, group in groups.items():
            if agents or stated:
                yield _event(item_id, kind, agents, group, stated)


def _is_date(text: str) -> bool:
    """Return whether text is a valid ISO 8601 year, month, day or time. 03/04/2024 is ambiguous, so is not."""
    return any(date_time(text + rest) for rest in ("", ":00", "T00:00:00", "-01T00:00:00", "-01-01T00:00:00"))


def _agents(kind: str, properties: Properties) -> tuple[LinkingAgent, ...]:
    """Return the device or software in a file's tags. Software alone does not show that a master was scanned."""
    device = " ".join(properties[name] for name in ("make", "model") if name in properties)
    if kind == "capture":
        return (LinkingAgent(Agent(printable(device), "hardware"), "capture device"),) if device else ()
    software = properties.get("software")
    return (LinkingAgent(Agent(printable(software), "software"), "executing program"),) if software else ()


def _event(
    item_id: str, kind: str, agents: tuple[LinkingAgent, ...], files: list[FileObject], stated: Mapping[str, str]
) -> Event:
    names = ("captured", "created") if kind == "capture" else ("created",)
    tags = (next(filter(None, map(file.characterisation.properties.get, names)), None) for file in files)
    times = sorted(filter(None, tags)) if agents else []
    sources = [f"the tags of {count(len(files), 'file')}"] if agents else []
    if stated and not times:
        label, value = next(iter(stated.items()))
        times, sources = [value], [*sources, f"{printable(label)} in bag-info.txt"]
    time = "/".join(dict.fromkeys(times[:1] + times[-1:])) or "unknown"
    detail = f"Derived by Horreo from {' and '.join(sources)}. The supplier did not report this event."
    event_id = derived_uuid("derived event", item_id, kind, time, [file.digests["sha256"] for file in files])
    return Event(event_id, kind, time, outcome=None, detail=detail, agents=agents, objects=tuple(f.id for f in files))
