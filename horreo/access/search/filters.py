"""Turn a query's filters into SQL conditions on the `items` table, and list each filter's values."""

import difflib
import json

from horreo.access.search.item_entry import filter_key
from horreo.access.search.query import FILTERS, Query, longitudes
from horreo.access.search.schema import UNDATED, Index
from horreo.access.search.tokenise import key
from horreo.core.errors import UsageError
from horreo.core.safe_names import printable

_BY_PART = ("institution", "place", "format")  # Santiago finds Santiago de Compostela, and tiff finds image/tiff
_EXTENSIONS = {"tif": "tiff", "jpg": "jpeg", "jpeg2000": "jp2"}


def _count_column(public: bool) -> str:
    return "public" if public else "items"


def values(index: Index, name: str, public: bool) -> dict[str, tuple[str, int]]:
    """Map each key of a filter, in order, to its most common spelling and the number of items with any spelling."""
    n = _count_column(public)
    rows = index.rows(f"SELECT key, value, sum({n}), max({n}) FROM terms WHERE name = ? AND {n} GROUP BY key", (name,))
    return {row[0]: (row[1], row[2]) for row in rows}


def serial_key(index: Index, typed: str, public: bool) -> str:
    """Return the key of the serial that `typed` names, or raise UsageError with suggestions.

    Try the key or title first, then the control number or title code, then a part of the title that is unique.
    """
    titles, typed_key = {slug: title for slug, (title, _) in values(index, "serial", public).items()}, key(typed)
    if typed_key in titles:
        return typed_key
    query = f"SELECT value FROM terms WHERE name = 'serial-word' AND key = ? AND {_count_column(public)}"
    matches = (
        index.column(query, (typed_key,))
        or [slug for slug in titles if f"-{typed_key}-" in f"-{slug}-"]
        or [slug for slug in titles if typed_key and typed_key in slug]
    )
    if len(matches) == 1:
        return str(matches[0])
    similar = matches or _similar_keys(typed_key[:200], list(titles))
    names = ", ".join(f"`{titles[slug]}`" for slug in similar[:8]) + (" and others" if len(similar) > 8 else "")
    if matches:
        raise UsageError(f"`{printable(typed)}` matches several serials: {names}. Give more of the title.")
    hint = f" Did you mean {names}?" if similar else ""
    raise UsageError(f"There is no serial `{printable(typed)}`.{hint} `horreo holdings` lists them.")


def _similar_keys(typed_key: str, keys: list[str]) -> list[str]:
    """Return the keys that resemble `typed_key`, or else those with a word that resembles it."""
    words = {word: slug for slug in keys for word in slug.split("-")}
    return difflib.get_close_matches(typed_key, keys, 3, 0.7) or list(
        dict.fromkeys(words[word] for word in difflib.get_close_matches(typed_key, words, 3, 0.65))
    )


def _terms(index: Index, name: str, typed: str, public: bool) -> list[int]:
    typed_key = filter_key(name, typed)
    typed_key = _EXTENSIONS.get(typed_key, typed_key) if name == "format" else typed_key
    select = f"SELECT term FROM terms WHERE name IN (:name, :name || '-word') AND {_count_column(public)} AND"
    params = {"name": name, "key": typed_key}
    terms = index.column(f"{select} key = :key", params)
    if not terms and name in _BY_PART:
        return index.column(f"{select} instr('-' || key || '-', '-' || :key || '-')", params)
    return terms


def condition(index: Index, query: Query, public: bool) -> tuple[str, dict[str, object]]:
    """Return a WHERE clause and its parameters. An item dated by year or month matches if any of its days does."""
    parts, params = ["items.public" if public else "true"], dict[str, object]()
    if query.since:
        parts.append(f"issued >= substr(:since, 1, 4) AND issued || '~' >= :since AND issued < '{UNDATED}'")
        params["since"] = query.since
    if query.until:
        parts.append("issued <= :until || '~'")
        params["until"] = query.until
    for name in FILTERS:
        if not (typed := (getattr(query, name) or "").strip()):
            continue
        if name == "serial":
            parts.append("serial = :serial")
            params[name] = serial_key(index, typed, public)
            continue
        tags = f"FROM tags WHERE term IN (SELECT value FROM json_each(:{name})){' AND tags.public' if public else ''}"
        # With words, SQLite starts from the hits and checks each one's tags. Without, it starts from the tagged items.
        has_words = query.words.strip()
        parts.append(f"EXISTS (SELECT 1 {tags} AND n = items.n)" if has_words else f"items.n IN (SELECT n {tags})")
        params[name] = json.dumps(_terms(index, name, typed, public))
    if query.bbox:
        west, south, east, north = map(float, query.bbox)
        across = " OR ".join(f"(west <= {right} AND east >= {left})" for left, right in longitudes(west, east))
        parts.append(f"items.n IN (SELECT n FROM boxes WHERE south <= {north} AND north >= {south} AND ({across}))")
    return " AND ".join(parts), params
