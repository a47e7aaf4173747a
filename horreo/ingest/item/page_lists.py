"""Read the page lists that come in place of a METS: HathiTrust's meta.yml and the Internet Archive's scandata.xml."""

import posixpath
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from horreo.characterise.page_text.parsing import decode
from horreo.characterise.result import Characterisation
from horreo.core import xml
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import files_count, phrase
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.model import Description
from horreo.mets.supplier.descriptions import Descriptions
from horreo.mets.supplier.provenance import Provenance, ReportedEvent
from horreo.mets.supplier.read import SupplierMets
from horreo.mets.supplier.structure import StatedPage
from horreo.premis.model import Agent, LinkingAgent
from horreo.premis.read import StatedEvent

_MAX_YAML_SIZE = 8 << 20  # bytes
_NAME = re.compile(r"(.*/)?(meta\.ya?ml|([^/]*_)?scandata\.xml)", re.IGNORECASE)
_KEYS = {"pagedata", "capture_date", "scanner_user", "scanning_order", "reading_order"}


@dataclass(frozen=True)
class _PageList:
    pages: list[StatedPage]
    absent: list[str]  # pages that are listed but not in the item
    events: tuple[ReportedEvent, ...] = ()


def read_page_list(
    files: Mapping[str, Characterisation], local: Mapping[str, Path], prefix: str
) -> tuple[SupplierMets | None, list[Finding]]:
    """Read an item's page list, if it has one, into the same form as a supplier's METS.

    `files` and `local` use paths in the item. `prefix` is the item's folder in the bag.
    """
    paths = sorted(path for path in files if not is_system_file(path))
    if not (lists := list(filter(_NAME.fullmatch, paths))):
        return None, []
    path, folder = lists[0], posixpath.dirname(lists[0])
    images = [image for image in paths if image.startswith(folder) and files[image].format.mime.startswith("image/")]
    try:
        if len(lists) > 1:
            raise UnreadableError(phrase("the item has several such files, so it may hold several volumes"))
        read = _read_scandata if path.lower().endswith(".xml") else _read_meta_yml
        page_list = read(local[path], images)
    except UnreadableError as error:
        return None, [finding("pages.list-unreadable", prefix + path, problem=error.problem)]
    mets = SupplierMets(
        path=path,
        description=Description(),
        files={},
        unresolved=(),
        remote=0,
        pages=tuple(page_list.pages),
        rights=(),
        provenance=Provenance(creator=None, agents=(), events=page_list.events, entities=frozenset(), fixity={}),
        described=Descriptions((), frozenset()),
        gives_order=False,
    )
    absent, count = page_list.absent, files_count(len(page_list.absent))
    return mets, [finding("pages.list-unmatched", prefix + path, files=count, first=absent[0])] if absent else []


def _read_scandata(local: Path, images: Iterable[str]) -> _PageList:
    """Read scandata.xml, whose `leafNum` is the number at the end of an image's name."""
    try:
        leaves = xml.select(xml.parse(local), "pageData/page")
    except xml.XmlError as error:
        raise UnreadableError(phrase("its XML cannot be read ({problem})", problem=error)) from error
    if not leaves:
        raise UnreadableError(phrase("it has no pages"))
    by_number: dict[str, list[str]] = {}
    for image in images:
        for number in re.findall(r"[0-9]+\Z", _stem(image)):
            by_number.setdefault(number.lstrip("0"), []).append(image)
    pages, absent = [], []
    for leaf in leaves:
        number, kind = leaf.get("leafNum", ""), xml.first_text(leaf, "pageType") or "page"
        if number and (paths := by_number.get(number.lstrip("0"))):
            printed = xml.first_text(leaf, "pageNumber")
            label = None if printed or kind in ("Normal", "page") else kind
            pages.append(StatedPage(kind, label, printed, tuple(paths)))
        elif xml.first_text(leaf, "addToAccessFormats") != "false":
            absent.append(f'leafNum="{number}"')
    return _PageList(pages, absent)


def _read_meta_yml(local: Path, images: Iterable[str]) -> _PageList:
    """Read meta.yml. Names are matched without their extensions, since the images may have been converted."""
    meta = _load_yaml(local)
    data = meta.get("pagedata") or {}
    if not isinstance(data, dict) or not all(isinstance(page or {}, dict) for page in data.values()):
        raise UnreadableError(phrase("`pagedata` should give each file's name with its `orderlabel` and `label`"))
    by_stem: dict[str, list[str]] = {}
    for image in images:
        by_stem.setdefault(_stem(image), []).append(image)
    pages = [
        StatedPage("page", _text(page or {}, "label") or None, _text(page or {}, "orderlabel") or None, tuple(paths))
        for name, page in data.items()
        if (paths := by_stem.get(_stem(name)))
    ]
    return _PageList(pages, [name for name in data if _stem(name) not in by_stem], tuple(_events(meta)))


def _load_yaml(local: Path) -> dict[str, object]:
    import yaml

    with open_regular(local) as file:
        data = file.read(_MAX_YAML_SIZE + 1)
    if len(data) > _MAX_YAML_SIZE:
        raise UnreadableError(phrase("it is larger than {most:,} MiB", most=_MAX_YAML_SIZE >> 20))
    try:
        # BaseLoader builds only strings, lists and dicts, so page 010 stays "010" and no tag can run code.
        meta = yaml.load(decode(data).replace("\xa0", " ").expandtabs(2), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise UnreadableError(phrase("it is not YAML ({problem})", problem=" ".join(str(error).split()))) from error
    if not isinstance(meta, dict) or _KEYS.isdisjoint(meta):
        raise UnreadableError(phrase("it has none of the keys of a HathiTrust submission"))
    return meta


def _stem(name: str) -> str:
    return posixpath.splitext(posixpath.basename(name))[0].casefold()


def _text(table: Mapping[str, object], key: str) -> str:
    value = table.get(key)
    values = value if isinstance(value, list) else [value]
    return ", ".join(" ".join(text.split()) for text in values if isinstance(text, str))


def _events(meta: Mapping[str, object]) -> Iterable[ReportedEvent]:
    for kind, date, agent, tools in (
        ("capture", "capture_date", "scanner_user", ("scanner_make", "scanner_model")),
        ("compression", "image_compression_date", "image_compression_agent", ("image_compression_tool",)),
    ):
        if time := _text(meta, date):
            details = tuple(f"{key}: {value}." for key in tools if (value := _text(meta, key)))
            agents = (LinkingAgent(Agent(name, None), "implementer"),) if (name := _text(meta, agent)) else ()
            stated = StatedEvent(None, kind, time, outcome=None, details=details, notes=(), agents=(), objects=())
            yield ReportedEvent(stated, agents, paths=(), elsewhere=())
