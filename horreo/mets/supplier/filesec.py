"""Match each entry of a supplier's fileSec to a delivered file."""

import posixpath
import re
from collections.abc import Callable, Iterable

from horreo.core import xml
from horreo.core.safe_names import is_system_file
from horreo.core.xml import Element
from horreo.mets.supplier.hrefs import is_remote, leads_to, normalise_href, references

_IMAGE = re.compile(r"\.(tiff?|jp2|jpx|j2k|jpe?g|png|gif)\Z", re.IGNORECASE)


def file_elements(mets: Element) -> list[Element]:
    return [file for section in xml.select(mets, "fileSec") for file in section.iter("{*}file")]


def is_image_name(path: str) -> bool:
    """Return True if a path has the extension of a page image."""
    return bool(_IMAGE.search(path))


def locate_files(
    mets: Element, resolve: Callable[[str], str | None], mets_path: str = ""
) -> tuple[dict[Element, str], list[str]]:
    """Return each file element's path in the item, and the reference of each element that has none."""
    claims: dict[str, list[tuple[str, Element]]] = {}
    missing = []
    for file in file_elements(mets):
        hrefs = references(file)
        if match := next(((href, path) for href in hrefs if (path := resolve(href))), None):
            claims.setdefault(match[1], []).append((match[0], file))
        else:
            missing += hrefs[:1]
    located: dict[Element, str] = {}
    for path, candidates in claims.items():
        chosen = _best_references({href for href, _ in candidates}, path, mets_path)
        located |= {file: path for href, file in candidates if href in chosen}
        missing += [href for href, _ in candidates if href not in chosen]
    return located, missing


def _best_references(hrefs: set[str], path: str, mets_path: str) -> set[str]:
    """Choose among references that resolve to the same path. An absent thumbs/1.jpg also resolves to 1.jpg."""
    if len(hrefs) == 1:
        return hrefs
    whole = {href for href in hrefs if "/" in path and normalise_href(href).endswith(normalise_href(path))}
    if exact := {href for href in hrefs if leads_to(href, mets_path, path)}:
        return exact | whole
    if local := [href for href in hrefs if not is_remote(href)]:
        return {min(local, key=lambda href: (len(href) < len(path), len(href), href))} | whole
    return whole  # an image server's sizes of one image differ only in their folders


def match_by_name(mets: Element, located: dict[Element, str], paths: Iterable[str]) -> dict[Element, str]:
    """Match the file elements that were not located to unlisted files of the same name.

    An image may also be of another format. This is enough to put a file on its page, but it does not show that the
    file is the one whose size and checksum the METS gives.
    """
    by_name: dict[str, list[str]] = {}
    for path in sorted(set(paths) - set(located.values())):
        name = normalise_href(posixpath.basename(path))
        for key in () if is_system_file(path) else {name, _IMAGE.sub("/image", name)}:
            by_name.setdefault(key, []).append(path)
    matched = {}
    for file in (file for file in file_elements(mets) if by_name and file not in located):
        # An image server's address has the name in the middle: …/0001.tif/full/max/0/default.jpg
        steps = [step for href in references(file) for step in reversed(re.split("[/?&=]", normalise_href(href)))]
        kind = "/image" if file.get("MIMETYPE", "").startswith("image/") else ".xml"  # for an address with no extension
        keys = (*steps, *(_IMAGE.sub("/image", step) for step in steps), *(step + kind for step in steps[:1]))
        if found := next((by_name[key] for key in keys if len(by_name.get(key, ())) == 1), None):
            matched[file] = found[0]
    return matched
