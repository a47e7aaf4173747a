"""Each field of a directory on its own: its type, its count, its text and its value."""

from horreo.characterise.tiff.directory import Directory, IfdEntry
from horreo.characterise.tiff.tags import ASCII, INTEGERS, RULES, is_mistyped_metadata, tag_name
from horreo.core.findings import FindingCollector

_TEXT_END = 256  # bytes looked at for padding


def check_fields(directory: Directory, collector: FindingCollector) -> None:
    for tag, entry in directory.entries.items():
        if entry.type == ASCII:
            _check_text(directory, tag, entry, collector)
        if (rule := RULES.get(tag)) is None:
            continue
        if entry.type not in rule.types:
            collector.add("tiff.tag-type", tag=tag_name(tag), type=entry.type)
        elif rule.count and entry.count != rule.count:
            collector.add("tiff.tag-count", tag=tag_name(tag), found=entry.count, wanted=rule.count)
        if rule.values is not None and entry.type in INTEGERS:
            for value in {value for value in directory.integers(tag) if value not in rule.values}:
                collector.add("tiff.unknown-value", tag=tag_name(tag), value=value)


def check_types(directory: Directory, collector: FindingCollector) -> None:
    """Check only the field types, for a directory whose values no decoder depends on."""
    for tag, entry in directory.entries.items():
        if is_mistyped_metadata(tag, entry.type):
            collector.add("tiff.tag-type", tag=tag_name(tag), type=entry.type)


def _check_text(directory: Directory, tag: int, entry: IfdEntry, collector: FindingCollector) -> None:
    length = min(entry.count, _TEXT_END)
    end = directory.source.read(entry.offset + entry.count - length, length)
    if not end.endswith(b"\0"):
        collector.add("tiff.ascii", tag=tag_name(tag))
    elif b"\0\0" in end:
        collector.add("tiff.ascii-padding", tag=tag_name(tag))
