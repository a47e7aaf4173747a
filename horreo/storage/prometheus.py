"""The status in Prometheus's text format, for node_exporter's textfile collector."""

import time
from collections.abc import Iterable, Iterator

from horreo.core.safe_names import printable
from horreo.storage.status import Status

Sample = tuple[dict[str, str], float]

_BY_LOCATION = {
    "online": ("online", "Whether the location can be reached."),
    "free": ("free_bytes", "Free space."),
    "copies": ("objects", "Objects that it holds in their newest version."),
    "behind": ("behind_objects", "Objects of which it lacks a version."),
    "unaudited": ("unaudited_objects", "Objects that have never been audited there."),
    "overdue": ("overdue_objects", "Objects that have gone unread for longer than the interval."),
    "damaged": ("damaged_objects", "Objects that were damaged when they were last read."),
}


def _gauge(name: str, meaning: str, samples: Iterable[Sample], repository: str) -> Iterator[str]:
    yield f"# HELP horreo_{name} {meaning}\n# TYPE horreo_{name} gauge\n"
    for labels, value in samples:
        pairs = ",".join(f'{key}="{_escaped(text)}"' for key, text in ({"repository": repository} | labels).items())
        yield f"horreo_{name}{{{pairs}}} {int(value)}\n"


def _escaped(text: str) -> str:
    return printable(text).replace("\\", "\\\\").replace('"', '\\"')


def metrics_text(status: Status | None, repository: str) -> str:
    """None is for a repository that could not be opened, which must raise the alarm too."""
    gauges: list[tuple[str, str, list[Sample]]] = [
        ("status_timestamp_seconds", "When this was written.", [({}, time.time())]),
        ("attention", "How many things need a person.", [({}, len(status.attention) if status else 1)]),
    ]
    if status:
        gauges += [
            (name, meaning, [({}, getattr(status, name.split("_")[0]))])
            for name, meaning in (
                ("items", "Items that are not withdrawn."),
                ("withdrawn_items", "Items that are withdrawn."),
                ("files", "Files in the items' newest versions."),
                ("bytes", "The size of those files."),
            )
        ]
        for field, (name, meaning) in _BY_LOCATION.items():
            values = (({"location": place.name}, getattr(place, field)) for place in status.locations)
            gauges.append((f"location_{name}", meaning, [sample for sample in values if sample[1] is not None]))
        for field in ("files", "bytes"):
            samples = [({"puid": f.puid or "unknown", "mime": f.mime}, getattr(f, field)) for f in status.formats]
            gauges.append((f"format_{field}", f"The {field} of each format.", samples))
    return "".join(line for gauge in gauges for line in _gauge(*gauge, repository))
