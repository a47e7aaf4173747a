"""Build an item's search index entry from the catalogue: everything except its page text."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from horreo.access.permissions import public_access
from horreo.access.search.issue_numbering import SerialPosition, serial_position
from horreo.access.search.tokenise import key
from horreo.characterise.page_text.detect import text_form
from horreo.core.safe_names import identifier, xml_text
from horreo.premis.public_access import PublicAccess
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db, File, Item

_STRUCTURES = (".xml", ".mets", ".yml", ".yaml")
SEPARATOR = " ¦ "  # between two values of a description
# The fields that an issue shares with its serial, and the fields that are its own
_SHARED = ("serial", "host", "publisher", "place", "subject", "coverage", "serial_id")
_OWN = (
    "title", "alternative", "creator", "contributor", "date", "issued", "numbering", "edition", "description", "type",
    "physical", "source", "relation", "institution", "shelfmark", "identifier",
)  # fmt: skip


@dataclass(frozen=True)
class Tag:
    name: str  # a filter's name, or "format-word" or "serial-word" for the aliases that those filters accept
    key: str
    value: str


@dataclass(frozen=True)
class IndexEntry:
    id: str
    version: int
    inventory: str  # the digest, which distinguishes this version from any other with the same number
    title: str | None
    position: SerialPosition
    public: bool
    shared: str
    own: str
    tags: dict[Tag, bool]  # whether each tag is public
    boxes: list[str]
    ocr_size: int


def build_entry(db: Db, item: Item, inventory: str) -> IndexEntry:
    item = replace(item, description={name: list(map(xml_text, texts)) for name, texts in item.description.items()})
    position, allowed, files = serial_position(item), public_access(db, item), queries.files(db, item)
    shared = [position.serial or "", *_values(item, _SHARED)]
    own = [*_values(item, _OWN), position.issued or "", item.id]
    if position.serial is None:
        shared, own = own[:1] + shared + own, []
    return IndexEntry(
        id=item.id,
        version=item.version,
        inventory=inventory,
        title=item.title,
        position=position,
        public=allowed.discover,
        shared=_joined(shared),
        own=_joined(value for value in own if value not in shared),
        tags=dict.fromkeys(_tags(item, position), allowed.discover) | _formats(files, allowed),
        boxes=item.description.get("bbox", []),
        ocr_size=sum(file.size for file in files_to_read(files)),
    )


def files_to_read(files: list[File]) -> list[File]:
    """Return the files that may hold page text or, if there are none, the files that may hold headings."""
    texts = [file for file in files if file.size and text_form(file.path, file.mime, file.use)]
    return texts or [file for file in files if file.use == "metadata" and file.path.lower().endswith(_STRUCTURES)]


def _values(item: Item, fields: Iterable[str]) -> list[str]:
    return [" ".join(value.split()) for field in fields for value in item.description.get(field, ())]


def _joined(values: Iterable[str]) -> str:
    return SEPARATOR.join(dict.fromkeys(filter(None, values)))


def filter_key(name: str, value: str) -> str:
    """Return the key under which a filter's value is indexed. A contract code is not normalised."""
    return identifier(value) if name == "contract" else key(language_code(value) if name == "language" else value)


@lru_cache(1024)
def language_code(value: str) -> str:
    """Return a language's three-letter code: glg for gl, gl-ES or Galician. A value not in ISO 639 is unchanged."""
    from iso639 import Lang, is_language

    code = re.sub(r"^([a-z]{2,3})[-_][a-z0-9]{2,8}$", r"\1", value.strip().lower())
    known = next((Lang(form) for form in (code, value.strip().title()) if is_language(form)), None)
    return (known.pt2b or known.pt3 or value) if known else value


def _tags(item: Item, position: SerialPosition) -> Iterator[Tag]:
    regions = [value for value in _values(item, ["coverage"]) if not re.search("[0-9]", value)]  # not the periods
    by_filter: dict[str, Iterable[str | None]] = {
        "serial": [position.serial],
        "institution": [position.institution],
        "language": map(language_code, _values(item, ["language"])),
        "place": [level.strip("[] ") for value in _values(item, ["place"]) + regions for level in value.split("--")],
        "contract": [item.contract],
        "rights": item.rights,
        "format-word": _values(item, ["material"]),
    }
    for name, values in by_filter.items():
        yield from {(k := filter_key(name, value)): Tag(name, k, value) for value in values if value}.values()
    if position.serial:
        aliases = filter(None, (position.serial_id, position.code))
        yield from (Tag("serial-word", key(alias), key(position.serial)) for alias in aliases)


def _formats(files: list[File], allowed: PublicAccess) -> dict[Tag, bool]:
    kinds: dict[tuple[str, str], bool] = {}
    for file in files:
        alias = "alto" if file.use == "ocr" and file.mime.endswith("xml") else None
        for name, value in (("format", file.mime), ("format-word", file.puid), ("format-word", alias)):
            if value:
                kinds[name, value] = kinds.get((name, value)) or (
                    allowed.discover and file.path not in allowed.no_display
                )
    return {Tag(name, key(value), value): is_public for (name, value), is_public in kinds.items()}
