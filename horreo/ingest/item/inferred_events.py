"""Capture and migration events that nobody reported, derived from what the files and bag-info.txt show."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set

from horreo.characterise.result import Properties
from horreo.core.clock import date_time
from horreo.core.safe_names import count, printable
from horreo.premis.model import Agent, Event, FileObject, LinkingAgent, derived_uuid

_LABELS = {
    "capture": re.compile(
        r"(capture|scan(ning)?|digiti[sz]ation)[-_ ]date|date[-_ ](captured|scanned|digiti[sz]ed)", re.I
    ),
    "migration": re.compile(r"(migration|conversion)[-_ ]date", re.I),
}


def derived_events(
    item_id: str,
    masters: Sequence[FileObject],
    derivatives: Sequence[FileObject],
    bag_info: Sequence[tuple[str, str]],
    kinds: Set[str],
) -> Iterator[Event]:
    """With no evidence there is no event. None has an outcome, since none was reported."""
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
    """A real year, month, day or moment in ISO 8601. 03/04/2024 could be either of two days, and is no evidence."""
    return any(date_time(text + rest) for rest in ("", ":00", "T00:00:00", "-01T00:00:00", "-01-01T00:00:00"))


def _agents(kind: str, properties: Properties) -> tuple[LinkingAgent, ...]:
    """Software alone shows that a master was saved, and not that it was scanned."""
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
    identity = derived_uuid("derived event", item_id, kind, time, [file.digests["sha256"] for file in files])
    return Event(identity, kind, time, None, detail, agents, tuple(file.id for file in files))
