"""Match a file against a profile's list of formats, and name formats in findings."""

from collections.abc import Sequence

from horreo.characterise.result import Characterisation
from horreo.core.translatable import Phrase, joined, phrase

_SHORT_NAMES = {"image/tiff": "tiff", "image/jp2": "jp2", "image/jpeg": "jpeg", "application/pdf": "pdf"}


def has_format(file: Characterisation, formats: Sequence[str]) -> bool:
    """Return whether the file has one of the formats, which are short names, media types or PUIDs."""
    names = {value for found in (file.format, *file.other_formats) for value in (found.puid, found.mime)}
    names.add("bigtiff" if file.properties.get("bigtiff") else _SHORT_NAMES.get(file.format.mime))
    if "root" in file.properties:
        names |= {"xml", file.properties["root"]}
    return not names.isdisjoint(formats)


def format_name(file: Characterisation) -> str:
    if file.properties.get("bigtiff"):
        return "BigTIFF"
    return file.format.name if file.format.puid else phrase("unknown")


def or_list(choices: Sequence[object]) -> Phrase:
    *others, last = choices
    return phrase("{others} or {last}", others=joined(others), last=last) if others else joined([last])


def format_names(formats: Sequence[str]) -> Phrase:
    return or_list([name if "/" in name else name.upper().replace("BIGT", "BigT") for name in formats])
