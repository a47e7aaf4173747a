"""Which folders an item has, and which formats they hold."""

from collections.abc import Iterator

from horreo.core.findings import Finding
from horreo.core.phrases import files_count
from horreo.core.safe_names import is_system_file
from horreo.ingest.rules.format_matching import format_name, format_names
from horreo.ingest.rules.item_view import Subject, folder_of


def check(item: Subject) -> Iterator[Finding]:
    profile, present = item.profile, {folder_of(path) for path in (*item.files, *item.lost) if not is_system_file(path)}
    for folder in profile.required.folders:
        if folder not in present:
            yield item.finding("folder.missing", folder=folder)
    outside = []
    for path, role in item.roles.items():
        if path in item.unbagged and (path in item.strays or role == "other"):
            continue  # that the manifest lacks it is the one fault
        if not item.fits(path) and (path in item.strays or item.files[path].verdict != "invalid"):
            yield _wrong_format(item, path)
        elif item.is_unread(path):
            yield item.finding("file.unchecked", path)
        if role != "metadata" and folder_of(path) not in profile.folders and not is_system_file(path):
            outside.append(path)
    if outside and profile.layout == "contract":
        yield item.finding("folder.unexpected", outside[0], files=files_count(len(outside)))


def _wrong_format(item: Subject, path: str) -> Finding:
    found, wanted = format_name(item.files[path]), format_names(item.formats(path))
    if item.roles[path] == "master" and path not in item.strays:
        return item.finding("master.format", path, found=found, wanted=wanted)
    return item.finding("file.format", path, found=found, folder=folder_of(path) or ".", wanted=wanted)
