"""Validate the values in a profile against a pydantic model, and turn pydantic's errors into plain messages."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from horreo.config.toml_files import invalid_file_error, unknown_key


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True)


Model = TypeVar("Model", bound=Strict)


def validate(model: type[Model], values: dict[str, Any], source: object, extra_keys: Sequence[str] = ()) -> Model:
    """Create the model from the values. `extra_keys` were handled by the caller, and serve only as suggestions."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            key = ".".join(step for step in problem["loc"] if isinstance(step, str))
            if problem["type"] == "extra_forbidden":
                problems.append(unknown_key(key, [*_keys(model), *extra_keys]))
            else:
                problems.append(f"`{key}`: {problem['msg'].removeprefix('Value error, ')}")
        raise invalid_file_error(source, problems) from error


def _keys(model: type[BaseModel]) -> Iterator[str]:
    """Yield every key of a model with its table prefix, as in masters.map.min_ppi."""
    for name, field in model.model_fields.items():
        yield name
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Strict):
                yield from (f"{name}.{key}" for key in _keys(kind))
