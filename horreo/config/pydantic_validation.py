"""Checking what a person has typed against a pydantic model."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from horreo.config.toml_files import mistyped, unknown_key


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True)


Model = TypeVar("Model", bound=Strict)


def validate(model: type[Model], values: dict[str, Any], source: object, also: Sequence[str] = ()) -> Model:
    """`also` are keys that the file may have, and that have been dealt with."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            key = ".".join(step for step in problem["loc"] if isinstance(step, str))
            if problem["type"] == "extra_forbidden":
                problems.append(unknown_key(key, [*_keys(model), *also]))
            else:
                problems.append(f"`{key}`: {problem['msg'].removeprefix('Value error, ')}")
        raise mistyped(source, problems) from error


def _keys(model: type[BaseModel]) -> Iterator[str]:
    """Each with the tables that it lies in, as in masters.map.min_ppi."""
    for name, field in model.model_fields.items():
        yield name
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Strict):
                yield from (f"{name}.{key}" for key in _keys(kind))
