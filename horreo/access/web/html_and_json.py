"""A page is a function that gives plain data. A template shows it, and /api gives the very same as JSON."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from flask import Blueprint, Response, render_template, request

from horreo.access.web.errors import Refusal
from horreo.access.web.request_context import visit
from horreo.access.web.urls import here
from horreo.core import jsontext
from horreo.core.jsontext import Json
from horreo.core.phrases import phrase

F = TypeVar("F", bound=Callable[..., Json])
T = TypeVar("T")
_LONGEST = 200


def page(routes: Blueprint, rule: str, template: str) -> Callable[[F], F]:
    def register(data: F) -> F:
        def html(**values: Any) -> str:
            return render_template(template, **data(**values), as_json=here("/api"))

        def api(**values: Any) -> Response:
            return Response(jsontext.line(said(data(**values))), mimetype="application/json")

        routes.add_url_rule(rule, data.__name__, html)
        routes.add_url_rule(f"/api{rule}", f"{data.__name__}_api", api, strict_slashes=False)
        return data

    return register


def said(value: object) -> object:
    """With every phrase in the visitor's language."""
    if isinstance(value, dict):
        return {key: said(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [said(inner) for inner in value]
    return visit().language.say(value) if isinstance(value, str) else value


def whole_number(name: str, default: int) -> int:
    typed = request.args.get(name, "").strip()
    if typed and not re.fullmatch("0*[1-9][0-9]{0,8}", typed[:20]):
        raise Refusal(400, phrase("`{name}` must be a whole number, from 1 up.", name=name))
    return int(typed[:20]) if typed else default


@dataclass(frozen=True)
class Window:
    """The part of a list that was asked for."""

    argument: str
    page: int
    limit: int

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.limit

    def cut(self, rows: Sequence[T]) -> Sequence[T]:
        return rows[self.offset : self.offset + self.limit]

    def of(self, total: int, rows: Sequence[object]) -> Json:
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
        return here("", **{self.argument: page})


def window(limit: int, argument: str = "page") -> Window:
    return Window(argument, whole_number(argument, 1), min(whole_number("limit", limit), _LONGEST))
