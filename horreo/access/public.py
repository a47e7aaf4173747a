"""What the statements of rights let the general public do."""

from collections.abc import Sequence
from dataclasses import dataclass

from horreo.core.jsontext import Json
from horreo.storage import queries
from horreo.storage.queries import Db, Item


@dataclass(frozen=True)
class Public:
    discover: bool  # learn that the item exists, and read its description
    display: bool  # see its pages and their text
    copy: bool  # download its files
    unseen: frozenset[str]  # files that a statement of their own keeps from display
    uncopied: frozenset[str]


def public(db: Db, held: Item) -> Public:
    """Each act needs the one before it. A statement about some files can only take away."""
    statements = queries.statements(db, held)
    whole = [statement for statement in statements if not statement["files"]]
    discover = held.withdrawn is None and _allows(whole, "DISCOVER")
    display = discover and _allows(whole, "DISPLAY")
    unseen = _closed(statements, "DISCOVER") | _closed(statements, "DISPLAY")
    return Public(discover, display, display and _allows(whole, "COPY"), unseen, unseen | _closed(statements, "COPY"))


def _allows(statements: Sequence[Json], act: str) -> bool:
    """One refusal decides. Where nothing is said of the act, only the public domain is open."""
    said = [
        context["acts"][act]
        for statement in statements
        for context in statement["permissions"]
        if context["users"] == "GENERAL PUBLIC" and act in context["acts"]
    ]
    return all(said) if said else {statement["status"] for statement in statements} == {"public-domain"}


def _closed(statements: Sequence[Json], act: str) -> frozenset[str]:
    return frozenset(path for statement in statements if not _allows([statement], act) for path in statement["files"])
