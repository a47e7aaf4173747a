"""What the index holds of an item, apart from its pages. All of it comes from the catalogue."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from horreo.access.permissions import PublicAccess, public
from horreo.access.search.serial_position import Placing, placing
from horreo.access.search.tokenise import key
from horreo.characterise.pagetext.detect import form_of
from horreo.core.safe_names import identifier, xml_text
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db, File, Item

_STRUCTURES = (".xml", ".mets", ".yml", ".yaml")
BETWEEN = " ¦ "  # two values of a description
# What an issue shares with its serial, and what is its own
_SHARED = ("serial", "host", "publisher", "place", "subject", "coverage", "serial_id")
_OWN = (
    "title", "alternative", "creator", "contributor", "date", "issued", "numbering", "edition", "description", "type",
    "physical", "source", "relation", "institution", "shelfmark", "identifier",
)  # fmt: skip


@dataclass(frozen=True)
class Tag:
    name: str  # of a filter; or "format-word" and "serial-word", for other words that those filters take
    key: str
    value: str


@dataclass(frozen=True)
class Entry:
    id: str
    version: int
    inventory: str  # its digest, which tells this version from any other of the same number
    title: str | None
    placing: Placing
    public: bool
    shared: str
    own: str
    tags: dict[Tag, bool]  # whether the public may know of each
    boxes: list[str]
    ocr_size: int


def entry(db: Db, held: Item, inventory: str) -> Entry:
    held = replace(held, description={name: list(map(xml_text, said)) for name, said in held.description.items()})
    placed, allowed, files = placing(held), public(db, held), queries.files(db, held)
    shared = [placed.serial or "", *_values(held, _SHARED)]
    own = [*_values(held, _OWN), placed.issued or "", held.id]
    if placed.serial is None:
        shared, own = own[:1] + shared + own, []
    return Entry(
        held.id,
        held.version,
        inventory,
        held.title,
        placed,
        allowed.discover,
        _joined(shared),
        _joined(value for value in own if value not in shared),
        dict.fromkeys(_tags(held, placed), allowed.discover) | _formats(files, allowed),
        held.description.get("bbox", []),
        sum(file.size for file in files_to_read(files)),
    )


def files_to_read(files: list[File]) -> list[File]:
    """Return the files that may hold page text. Failing those, any that the item's headings may have come from."""
    texts = [file for file in files if file.size and form_of(file.path, file.mime, file.use)]
    return texts or [file for file in files if file.use == "metadata" and file.path.lower().endswith(_STRUCTURES)]


def _values(held: Item, fields: Iterable[str]) -> list[str]:
    return [" ".join(value.split()) for field in fields for value in held.description.get(field, ())]


def _joined(values: Iterable[str]) -> str:
    return BETWEEN.join(dict.fromkeys(filter(None, values)))


def filter_key(name: str, value: str) -> str:
    """A contract's code is taken as it is written."""
    return identifier(value) if name == "contract" else key(language_code(value) if name == "language" else value)


@lru_cache(1024)
def language_code(value: str) -> str:
    """gl, gl-ES and Galician are all glg. What ISO 639 does not know stays as it is."""
    from iso639 import Lang, is_language

    code = re.sub(r"^([a-z]{2,3})[-_][a-z0-9]{2,8}$", r"\1", value.strip().lower())
    known = next((Lang(form) for form in (code, value.strip().title()) if is_language(form)), None)
    return (known and (known.pt2b or known.pt3)) or value


def _tags(held: Item, placed: Placing) -> Iterator[Tag]:
    regions = [value for value in _values(held, ["coverage"]) if not re.search("[0-9]", value)]  # not the periods
    said: dict[str, Iterable[str | None]] = {
        "serial": [placed.serial],
        "institution": [placed.institution],
        "language": map(language_code, _values(held, ["language"])),
        "place": [level.strip("[] ") for value in _values(held, ["place"]) + regions for level in value.split("--")],
        "contract": [held.contract],
        "rights": held.rights,
        "format-word": _values(held, ["material"]),
    }
    for name, values in said.items():
        yield from {(k := filter_key(name, value)): Tag(name, k, value) for value in values if value}.values()
    if placed.serial:
        yield from (
            Tag("serial-word", key(word), key(placed.serial)) for word in (placed.serial_id, placed.code) if word
        )


def _formats(files: list[File], allowed: PublicAccess) -> dict[Tag, bool]:
    kinds: dict[tuple[str, str], bool] = {}
    for file in files:
        is_alto = file.use == "ocr" and file.mime.endswith("xml")
        for name, value in (("format", file.mime), ("format-word", file.puid), ("format-word", is_alto and "alto")):
            if value:
                kinds[name, value] = kinds.get((name, value)) or (allowed.discover and file.path not in allowed.unseen)
    return {Tag(name, key(value), value): known for (name, value), known in kinds.items()}
