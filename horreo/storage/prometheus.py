"""Format the repository's status as Prometheus metrics, for node_exporter's textfile collector."""

import time
from collections.abc import Iterable, Iterator

from horreo.core.safe_names import printable
from horreo.storage.status import Status

Sample = tuple[dict[str, str], float]

_BY_LOCATION = {
    "online": ("online", "Whether the location can be reached."),
    "free": ("free_bytes", "Free space."),
    "copies": ("objects", "Objects that the location holds in their newest version."),
    "behind": ("behind_objects", "Objects with a version that the location lacks."),
    "unaudited": ("unaudited_objects", "Objects that have never been audited there."),
    "overdue": ("overdue_objects", "Objects that have not been audited within the audit interval."),
    "damaged": ("damaged_objects", "Objects that were damaged when they were last read."),
}


def _gauge(name: str, help_text: str, samples: Iterable[Sample], repository: str) -> Iterator[str]:
    yield f"# HELP horreo_{name} {help_text}\n# TYPE horreo_{name} gauge\n"
    for labels, value in samples:
        pairs = ",".join(f'{key}="{_escaped(text)}"' for key, text in ({"repository": repository} | labels).items())
        yield f"horreo_{name}{{{pairs}}} {int(value)}\n"


def _escaped(text: str) -> str:
    return printable(text).replace("\\", "\\\\").replace('"', '\\"')


def metrics_text(status: Status | None, repository: str) -> str:
    """Return the metrics. `status` is None if the repository could not be opened, which also needs attention."""
    gauges: list[tuple[str, str, list[Sample]]] = [
        ("status_timestamp_seconds", "When this was written.", [({}, time.time())]),
        ("attention", "Problems that need an operator.", [({}, len(status.attention) if status else 1)]),
    ]
    if status:
        gauges += [
            ("items", "Items that are not withdrawn.", [({}, status.items)]),
            ("withdrawn_items", "Items that are withdrawn.", [({}, status.withdrawn)]),
            ("files", "Files in the items' newest versions.", [({}, status.files)]),
            ("bytes", "The size of those files.", [({}, status.bytes)]),
        ]
        for field, (name, help_text) in _BY_LOCATION.items():
            values = (({"location": location.name}, getattr(location, field)) for location in status.locations)
            gauges.append((f"location_{name}", help_text, [sample for sample in values if sample[1] is not None]))
        for field in ("files", "bytes"):
            samples = [({"puid": f.puid or "unknown", "mime": f.mime}, getattr(f, field)) for f in status.formats]
            gauges.append((f"format_{field}", f"The {field} of each format.", samples))
    return "".join(line for gauge in gauges for line in _gauge(*gauge, repository))
