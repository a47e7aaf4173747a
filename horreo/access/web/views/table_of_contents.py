"""The table of contents as this visitor may see it."""

from horreo.access.table_of_contents import Part, every_part, table_of_contents
from horreo.access.web.item_access import Sight
from horreo.access.web.urls import link
from horreo.core.jsontext import Json


def visible_parts(sight: Sight) -> tuple[Part, ...]:
    """Return the top level of the table of contents. Headings are page text, so they need the right to display."""
    if not sight.allowed.display:
        return ()
    aip = sight.shelved.aip
    return table_of_contents(aip.contents, set(range(1, len(aip.pages) + 1)) - sight.pages.keys())


def contents(sight: Sight) -> Json:
    """Return the whole table as a tree, with the number of its entries at all levels."""

    def branch(part: Part) -> Json:
        return _row(sight, part) | {"children": list(map(branch, part.children))}

    parts = visible_parts(sight)
    return {"total": sum(1 for _ in every_part(parts)), "rows": list(map(branch, parts))}


def parts_on_page(sight: Sight, number: int) -> list[Json]:
    return [_row(sight, part) for part in every_part(visible_parts(sight)) if number in part.pages]


def _row(sight: Sight, part: Part) -> Json:
    first = next(iter(part.pages), None)
    return {
        "label": part.label,
        "type": part.type,
        "page": first,
        "pages": part.pages,
        "page_label": first and sight.label(first),
        "url": first and link("viewer.view", item_id=sight.item.id, number=first),
    }
