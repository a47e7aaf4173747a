"""Check that an item has the required folders, and that each folder holds only its allowed formats."""

from collections.abc import Iterator

from horreo.core.findings import Finding
from horreo.core.safe_names import is_system_file
from horreo.core.translatable import files_count
from horreo.ingest.rules.format_matching import format_name, format_names
from horreo.ingest.rules.item_view import ItemView, folder_of


def check(item: ItemView) -> Iterator[Finding]:
    profile = item.profile
    present = {folder_of(path) for path in (*item.files, *item.missing) if not is_system_file(path)}
    for folder in profile.required.folders:
        if folder not in present:
            yield item.finding("folder.missing", folder=folder)
    outside = []
    for path, role in item.roles.items():
        if path in item.not_in_manifest and (path in item.strays or role == "other"):
            continue  # already reported as missing from the manifest
        if not item.has_allowed_format(path) and (path in item.strays or item.files[path].verdict != "invalid"):
            yield _wrong_format(item, path)
        elif item.validator_failed(path):
            yield item.finding("file.unchecked", path)
        if role != "metadata" and folder_of(path) not in profile.folders and not is_system_file(path):
            outside.append(path)
    if outside and profile.layout == "contract":
        yield item.finding("folder.unexpected", outside[0], files=files_count(len(outside)))


def _wrong_format(item: ItemView, path: str) -> Finding:
    found, wanted = format_name(item.files[path]), format_names(item.formats(path))
    if item.roles[path] == "master" and path not in item.strays:
        return item.finding("master.format", path, found=found, wanted=wanted)
    return item.finding("file.format", path, found=found, folder=folder_of(path) or ".", wanted=wanted)
