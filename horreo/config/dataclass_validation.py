"""Checking what a person has typed against a dataclass.

The settings use this and not pydantic, whose import would add a tenth of a second to every command.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import MISSING, fields, is_dataclass
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from horreo.config.toml_files import mistyped, unknown_key

T = TypeVar("T")
Rule = Callable[[Any], object]  # raises ValueError with what is wrong

_KINDS = {str: 'text in "straight quotes"', int: "a whole number", float: "a number"}


def like(pattern: str, example: str) -> Rule:
    def rule(text: str) -> None:
        if text and not re.fullmatch(pattern, text):
            raise ValueError(f"it must be like {example}")

    return rule


def between(least: int, most: int) -> Rule:
    def rule(number: float) -> None:
        if not least <= number <= most:
            raise ValueError(f"it must be from {least} to {most}")

    return rule


def build(kind: type[T], values: dict[str, Any], source: object) -> T:
    problems: list[str] = []
    known = list(_keys(kind))

    def table(kind: Any, values: dict[str, Any], prefix: str) -> Any:
        own, checked = {field.name: field for field in fields(kind)}, {}
        problems.extend(unknown_key(prefix + key, known) for key in values if key not in own)
        for name, field in own.items():
            try:
                if name not in values:
                    if field.default is MISSING:
                        raise ValueError("it is missing")
                elif is_dataclass(field.type) and isinstance(values[name], dict):
                    checked[name] = table(field.type, values[name], f"{prefix}{name}.")
                else:
                    checked[name] = _value(field.type, values[name])
            except ValueError as error:
                problems.append(f"`{prefix}{name}`: {error}")
        return None if problems else kind(**checked)

    built: T = table(kind, values, "")
    if problems:
        raise mistyped(source, problems)
    return built


def _value(annotation: Any, value: object) -> object:
    kind, *rules = get_args(annotation) if get_origin(annotation) is Annotated else [annotation]
    if isinstance(value, str):
        value = value.strip()
        if kind in (int, float) and re.fullmatch("[0-9]{1,18}", value):
            value = int(value)
    if get_origin(kind) is Literal:
        if value not in get_args(kind):
            raise ValueError(f"it must be {' or '.join(map(repr, get_args(kind)))}")
    elif type(value) is not kind and (type(value), kind) != (int, float):
        raise ValueError(f"it must be {_KINDS.get(kind, 'a table')}")
    for rule in rules:
        rule(value)
    return value


def _keys(kind: Any) -> Iterator[str]:
    for field in fields(kind):
        yield field.name
        if is_dataclass(field.type):
            yield from (f"{field.name}.{key}" for key in _keys(field.type))
