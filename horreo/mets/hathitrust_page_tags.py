"""Interpret HathiTrust's page tags, such as FRONT_COVER, which take the place of a page label."""

from collections.abc import Sequence
from itertools import pairwise

from horreo.mets.aip.model import Division, LogicalDivision

_OPENINGS = ("CHAPTER_START", "FIRST_CONTENT_CHAPTER_START", "MULTIWORK_BOUNDARY")  # each runs on to the next part
_SECTIONS = ("FRONT_COVER", "TITLE", "COPYRIGHT", "TABLE_OF_CONTENTS", "PREFACE", "REFERENCES", "INDEX", "BACK_COVER")
_OTHERS = ("BLANK", "FOLDOUT", "MISSING")  # every other tag has an underscore


def page_tags(label: str | None) -> list[str]:
    """Return the tags that a label consists of, or an empty list for an ordinary label."""
    tags = (label or "").replace(",", " ").split()
    is_upper_case = all(tag.isupper() and tag.replace("_", "").isalpha() for tag in tags)
    return tags if is_upper_case and all("_" in tag or tag in _SECTIONS + _OTHERS for tag in tags) else []


def page_label(page: Division) -> str | None:
    """Return a page's name for display: its label, else its printed number, else its tags in words."""
    if tags := page_tags(page.label):
        return page.order_label or ", ".join(tags).replace("_", " ").capitalize()
    return page.label or page.order_label


def tagged_parts(pages: Sequence[Division]) -> tuple[LogicalDivision, ...]:
    """Make a part of each chapter, and of each run of pages that are tagged as a cover, an index or the like."""
    tags = [page_tags(page.label) for page in pages]
    kinds = [next((kind for kind in (*_OPENINGS, *_SECTIONS) if kind in own), "") for own in tags]
    starts = [at for at, kind in enumerate(kinds) if kind in _OPENINGS or (kind and kinds[at - 1 : at] != [kind])]
    parts = []
    for start, end in pairwise([*starts, len(pages)]):
        own = (at + 1 for at in range(start, end) if kinds[start] in (*_OPENINGS, kinds[at]))
        parts.append(LogicalDivision(kinds[start], None, tuple(own)))
    return tuple(parts)
