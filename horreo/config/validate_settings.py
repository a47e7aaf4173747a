"""Validate the values in a settings file against a dataclass.

The settings do not use pydantic, because importing it would add a tenth of a second to every command.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import MISSING, fields, is_dataclass
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from horreo.config.toml_files import invalid_file_error, unknown_key

T = TypeVar("T")
Rule = Callable[[Any], object]  # raises ValueError if the value is invalid

_TYPE_NAMES = {str: 'text in "straight quotes"', int: "a whole number", float: "a number"}


def matches(pattern: str, example: str) -> Rule:
    def rule(text: str) -> None:
        if text and not re.fullmatch(pattern, text):
            raise ValueError(f"it must be like {example}")

    return rule


def between(minimum: int, maximum: int) -> Rule:
    def rule(number: float) -> None:
        if not minimum <= number <= maximum:
            raise ValueError(f"it must be from {minimum} to {maximum}")

    return rule


def validate_dataclass(kind: type[T], values: dict[str, Any], source: object) -> T:
    """Create the dataclass from the values, or raise a UsageError that lists every problem."""
    problems: list[str] = []
    known = list(_keys(kind))

    def build_table(kind: Any, values: dict[str, Any], prefix: str) -> Any:
        declared, checked = {field.name: field for field in fields(kind)}, {}
        problems.extend(unknown_key(prefix + key, known) for key in values if key not in declared)
        for name, field in declared.items():
            try:
                if name not in values:
                    if field.default is MISSING:
                        raise ValueError("it is missing")
                elif is_dataclass(field.type) and isinstance(values[name], dict):
                    checked[name] = build_table(field.type, values[name], f"{prefix}{name}.")
                else:
                    checked[name] = _checked_value(field.type, values[name])
            except ValueError as error:
                problems.append(f"`{prefix}{name}`: {error}")
        return None if problems else kind(**checked)

    result: T = build_table(kind, values, "")
    if problems:
        raise invalid_file_error(source, problems)
    return result


def _checked_value(annotation: Any, value: object) -> object:
    kind, *rules = get_args(annotation) if get_origin(annotation) is Annotated else [annotation]
    if isinstance(value, str):
        value = value.strip()
        if kind in (int, float) and re.fullmatch("[0-9]{1,18}", value):
            value = int(value)
    if get_origin(kind) is Literal:
        if value not in get_args(kind):
            raise ValueError(f"it must be {' or '.join(map(repr, get_args(kind)))}")
    elif type(value) is not kind and (type(value), kind) != (int, float):
        raise ValueError(f"it must be {_TYPE_NAMES.get(kind, 'a table')}")
    for rule in rules:
        rule(value)
    return value


def _keys(kind: Any) -> Iterator[str]:
    for field in fields(kind):
        yield field.name
        if is_dataclass(field.type):
            yield from (f"{field.name}.{key}" for key in _keys(field.type))
