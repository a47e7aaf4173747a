"""Build phrases: English text that keeps its template and values, so that it can be translated later."""

import math
from collections.abc import Iterable
from typing import Self

from horreo.core.jsontext import Json
from horreo.core.safe_names import printable, size_text

_LONGEST_VALUE = 400
TEMPLATE_ERRORS = (
    LookupError,
    ValueError,
    AttributeError,
    TypeError,
)  # what a template raises when its values do not fit it


class Phrase(str):
    """A Phrase is a string that keeps the template and values it was formatted from. A value may be a Phrase too."""

    template: str
    values: dict[str, str | int | float]

    def __deepcopy__(self, memo: object) -> Self:
        return self


def phrase(template: str, /, **values: object) -> Phrase:
    """Format a template, escaping and shortening its values. Pass a literal, or it is not extracted for translation."""
    return _format(template, {name: _safe(value) for name, value in values.items()})


def _format(template: str, values: dict[str, str | int | float]) -> Phrase:
    text = Phrase(template.format_map(values))
    text.template, text.values = template, values
    return text


def _safe(value: object) -> str | int | float:
    if isinstance(value, Phrase | int | float):
        return value
    text = str(value)
    return printable(text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "...")


def plural(one: str, many: str, n: int, /, **values: object) -> Phrase:
    """Choose the singular or plural template by `n`, which both may use as {n}."""
    return phrase(one if n == 1 else many, n=n, **values)


def joined(parts: Iterable[object], joint: str = ", ") -> Phrase:
    values = {f"p{number}": part for number, part in enumerate(parts)}
    return phrase(joint.join(f"{{{name}}}" for name in values), **values)


def files_count(number: int) -> Phrase:
    return plural("{n:,} file", "{n:,} files", number)


def items_count(number: int) -> Phrase:
    return plural("{n:,} item", "{n:,} items", number)


def size_phrase(size: int) -> Phrase:
    number, unit = size_text(size).split()
    if unit == "bytes":
        return plural("{n} byte", "{n} bytes", size)
    return phrase("{number:.1f} {unit}", number=float(number), unit=unit)


def phrase_record(text: Phrase) -> Json:
    """Return the template and values as the journal stores them."""
    return {"template": text.template, "values": {name: _value_record(value) for name, value in text.values.items()}}


def _value_record(value: str | int | float) -> object:
    if isinstance(value, Phrase):
        return phrase_record(value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value  # JSON has no NaN


def recorded_phrase(record: Json) -> Phrase:
    values = {name: recorded_phrase(v) if isinstance(v, dict) else v for name, v in record["values"].items()}
    return _format(record["template"], values)
