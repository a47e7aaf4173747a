"""Return the entries of a table of contents that the current visitor may see."""

from horreo.access.table_of_contents import Part, every_part, table_of_contents
from horreo.access.web.item_access import VisibleItem
from horreo.access.web.urls import link
from horreo.core.jsontext import Json


def visible_parts(visible: VisibleItem) -> tuple[Part, ...]:
    """Return the top level of the table of contents. Headings are page text, so they need the right to display."""
    if not visible.allowed.display:
        return ()
    aip = visible.opened.aip
    return table_of_contents(aip.contents, set(range(1, len(aip.pages) + 1)) - visible.pages.keys())


def contents(visible: VisibleItem) -> Json:
    """Return the whole table as a tree, with the number of its entries at all levels."""

    def branch(part: Part) -> Json:
        return _row(visible, part) | {"children": list(map(branch, part.children))}

    parts = visible_parts(visible)
    return {"total": sum(1 for _ in every_part(parts)), "rows": list(map(branch, parts))}


def parts_on_page(visible: VisibleItem, number: int) -> list[Json]:
    return [_row(visible, part) for part in every_part(visible_parts(visible)) if number in part.pages]


def _row(visible: VisibleItem, part: Part) -> Json:
    first = next(iter(part.pages), None)
    return {
        "label": part.label,
        "type": part.type,
        "page": first,
        "pages": part.pages,
        "page_label": first and visible.label(first),
        "url": first and link("viewer.view", item_id=visible.item.id, number=first),
    }
