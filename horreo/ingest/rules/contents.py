"""Which folders an item has, and which formats they hold."""

from collections.abc import Iterator, Sequence

from horreo.characterise.result import Characterisation
from horreo.core.findings import Finding
from horreo.core.names import is_system_file
from horreo.core.phrases import Phrase, files_count, joined, phrase
from horreo.ingest.rules.subject import Subject, folder_of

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
    return file.format.name if file.format.puid else phrase("in an unknown format")


def either(choices: Sequence[object]) -> Phrase:
    *others, last = choices
    return phrase("{others} or {last}", others=joined(others), last=last) if others else joined([last])


def format_names(formats: Sequence[str]) -> Phrase:
    return either([name if "/" in name else name.upper().replace("BIGT", "BigT") for name in formats])


def check(item: Subject) -> Iterator[Finding]:
    profile, present = item.profile, {folder_of(path) for path in (*item.files, *item.lost) if not is_system_file(path)}
    for folder in profile.required.folders:
        if folder not in present:
            yield item.finding("folder.missing", folder=folder)
    strays = []
    for path, role in item.roles.items():
        wanted, file = profile.formats.get(folder_of(path)), item.files[path]
        if wanted and role not in ("other", "metadata") and file.verdict != "invalid" and not is_one_of(file, wanted):
            values = {"found": format_name(file), "folder": folder_of(path), "wanted": format_names(wanted)}
            yield item.finding("file.format", path, **values)
        if role == "other" and folder_of(path) not in profile.folders and not is_system_file(path):
            strays.append(path)
    if strays and profile.layout == "contract":
        yield item.finding("folder.unexpected", strays[0], files=files_count(len(strays)))
