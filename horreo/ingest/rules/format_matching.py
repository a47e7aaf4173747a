"""Whether a file has one of a profile's formats, and how formats are named in findings."""

from collections.abc import Sequence

from horreo.characterise.result import Characterisation
from horreo.core.phrases import Phrase, joined, phrase

_BY_MIME = {"image/tiff": "tiff", "image/jp2": "jp2", "image/jpeg": "jpeg", "application/pdf": "pdf"}


def is_one_of(file: Characterisation, formats: Sequence[str]) -> bool:
    """`formats` are short names, media types or PUIDs."""
    names = {value for found in (file.format, *file.other_formats) for value in (found.puid, found.mime)}
    if "root" in file.properties:
        names |= {"xml", file.properties["root"]}
    return not names.union(
        ["bigtiff" if file.properties.get("bigtiff") else _BY_MIME.get(file.format.mime)]
    ).isdisjoint(formats)


def format_name(file: Characterisation) -> str:
    if file.properties.get("bigtiff"):
        return "BigTIFF"
    return file.format.name if file.format.puid else phrase("unknown")


def either(choices: Sequence[object]) -> Phrase:
    *others, last = choices
    return phrase("{others} or {last}", others=joined(others), last=last) if others else joined([last])


def format_names(formats: Sequence[str]) -> Phrase:
    return either([name if "/" in name else name.upper().replace("BIGT", "BigT") for name in formats])
