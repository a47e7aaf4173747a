"""Serve each page's data twice: as HTML through a template, and as JSON under /api. Long lists are paginated."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from flask import Blueprint, Response, render_template, request

from horreo.access.web.errors import HttpError
from horreo.access.web.request_context import context
from horreo.access.web.urls import current_url
from horreo.core import jsontext
from horreo.core.jsontext import Json
from horreo.core.translatable import phrase

F = TypeVar("F", bound=Callable[..., Json])
T = TypeVar("T")
_MAX_LIMIT = 200


def page(routes: Blueprint, rule: str, template: str) -> Callable[[F], F]:
    """Register a function that returns a page's data, both at `rule` and at /api followed by `rule`."""

    def register(data: F) -> F:
        def html(**values: Any) -> str:
            return render_template(template, **data(**values), as_json=current_url("/api"))

        def api(**values: Any) -> Response:
            return Response(jsontext.line(translated(data(**values))), mimetype="application/json")

        routes.add_url_rule(rule, data.__name__, html)
        routes.add_url_rule(f"/api{rule}", f"{data.__name__}_api", api, strict_slashes=False)
        return data

    return register


def translated(value: object) -> object:
    """Return the data with every phrase translated into the visitor's language."""
    if isinstance(value, dict):
        return {key: translated(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [translated(inner) for inner in value]
    return context().language.translate(value) if isinstance(value, str) else value


def positive_integer(name: str, default: int) -> int:
    typed = request.args.get(name, "").strip()
    if typed and not re.fullmatch("0*[1-9][0-9]{0,8}", typed[:20]):
        raise HttpError(400, phrase("`{name}` must be a whole number, from 1 up.", name=name))
    return int(typed[:20]) if typed else default


@dataclass(frozen=True)
class Pagination:
    """A pagination selects the requested page of a long list."""

    argument: str
    page: int
    limit: int

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.limit

    def select(self, rows: Sequence[T]) -> Sequence[T]:
        return rows[self.offset : self.offset + self.limit]

    def to_json(self, total: int, rows: Sequence[object]) -> Json:
        last = max(1, -(-total // self.limit))
        return {
            "total": total,
            "argument": self.argument,
            "page": self.page,
            "last_page": last,
            "previous": self._link(min(self.page - 1, last)) if self.page > 1 else None,
            "next": self._link(self.page + 1) if self.page < last else None,
            "rows": rows,
        }

    def _link(self, page: int) -> str:
        return current_url("", **{self.argument: page})


def paginate(limit: int, argument: str = "page") -> Pagination:
    return Pagination(argument, positive_integer(argument, 1), min(positive_integer("limit", limit), _MAX_LIMIT))
