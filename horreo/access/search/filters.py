"""A query's filters as SQL over the table `items`, and the values that they can take."""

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

Condition = tuple[str, dict[str, object]]


def _counted(public: bool) -> str:
    return "public" if public else "items"


def values(index: Index, name: str, public: bool) -> dict[str, tuple[str, int]]:
    """By key, in order: the commonest spelling, and how many items have any."""
    n = _counted(public)
    rows = index.rows(f"SELECT key, value, sum({n}), max({n}) FROM terms WHERE name = ? AND {n} GROUP BY key", (name,))
    return {row[0]: (row[1], row[2]) for row in rows}


def serial_key(index: Index, typed: str, public: bool) -> str:
    """By key or title; else by control number or title code; else by a part of the title that no other has."""
    titles, wanted = {found: title for found, (title, _) in values(index, "serial", public).items()}, key(typed)
    if wanted in titles:
        return wanted
    query = f"SELECT value FROM terms WHERE name = 'serial-word' AND key = ? AND {_counted(public)}"
    fitting = (
        [row[0] for row in index.rows(query, (wanted,))]
        or [found for found in titles if f"-{wanted}-" in f"-{found}-"]
        or [found for found in titles if wanted and wanted in found]
    )
    if len(fitting) == 1:
        return str(fitting[0])
    near = fitting or _near(wanted[:200], list(titles))
    names = ", ".join(f"`{titles[found]}`" for found in near[:8]) + " and others" * (len(near) > 8)
    if fitting:
        raise UsageError(f"`{printable(typed)}` fits several serials: {names}. Give more of the title.")
    hint = f" Did you mean {names}?" if near else ""
    raise UsageError(f"There is no serial `{printable(typed)}`.{hint} `horreo holdings` lists them.")


def _near(wanted: str, keys: list[str]) -> list[str]:
    """The titles that look like it, or else that have a word which does."""
    words = {word: found for found in keys for word in found.split("-")}
    return difflib.get_close_matches(wanted, keys, 3, 0.7) or list(
        dict.fromkeys(words[word] for word in difflib.get_close_matches(wanted, words, 3, 0.65))
    )


def _terms(index: Index, name: str, typed: str, public: bool) -> list[int]:
    wanted = filter_key(name, typed)
    wanted = _EXTENSIONS.get(wanted, wanted) if name == "format" else wanted
    select = f"SELECT term FROM terms WHERE name IN (:name, :name || '-word') AND {_counted(public)} AND"
    given = {"name": name, "key": wanted}
    rows = index.rows(f"{select} key = :key", given)
    if not rows and name in _BY_PART:
        rows = index.rows(f"{select} instr('-' || key || '-', '-' || :key || '-')", given)
    return [row[0] for row in rows]


def condition(index: Index, query: Query, public: bool) -> Condition:
    """An item whose date is only a year or a month passes if any of that time does."""
    parts, given = ["items.public" if public else "true"], dict[str, object]()
    if query.since:
        parts.append(f"issued >= substr(:since, 1, 4) AND issued || '~' >= :since AND issued < '{UNDATED}'")
        given["since"] = query.since
    if query.until:
        parts.append("issued <= :until || '~'")
        given["until"] = query.until
    for name in FILTERS:
        if not (typed := (getattr(query, name) or "").strip()):
            continue
        if name == "serial":
            parts.append("serial = :serial")
            given[name] = serial_key(index, typed, public)
            continue
        tags = f"FROM tags WHERE term IN (SELECT value FROM json_each(:{name})){' AND tags.public' * public}"
        # With words the hits lead, and each is looked up. Without, the tag's own items lead.
        has_words = query.words.strip()
        parts.append(f"EXISTS (SELECT 1 {tags} AND n = items.n)" if has_words else f"items.n IN (SELECT n {tags})")
        given[name] = json.dumps(_terms(index, name, typed, public))
    if query.bbox:
        west, south, east, north = map(float, query.bbox)
        across = " OR ".join(f"(west <= {right} AND east >= {left})" for left, right in longitudes(west, east))
        parts.append(f"items.n IN (SELECT n FROM boxes WHERE south <= {north} AND north >= {south} AND ({across}))")
    return " AND ".join(parts), given
