"""Text that can be said again in another language."""

from collections.abc import Iterable
from typing import Self

from horreo.core.names import printable

_LONGEST_VALUE = 400


class Phrase(str):
    """English text that remembers the template and the values it was made from. A value may be a Phrase itself."""

    template: str
    values: dict[str, str | int | float]

    def __deepcopy__(self, memo: object) -> Self:
        return self


def phrase(template: str, /, **values: object) -> Phrase:
    """Give `template` as a literal, so that it finds its way into the catalogues. Values are outside text."""
    safe = {name: _safe(value) for name, value in values.items()}
    made = Phrase(template.format_map(safe))
    made.template, made.values = template, safe
    return made


def _safe(value: object) -> str | int | float:
    if isinstance(value, Phrase | int | float):
        return value
    text = str(value)
    return printable(text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "...")


def plural(one: str, many: str, n: int, /, **values: object) -> Phrase:
    """The number stands in the templates as `n`."""
    return phrase(one if n == 1 else many, n=n, **values)


def joined(parts: Iterable[object], joint: str = ", ") -> Phrase:
    values = {f"p{number}": part for number, part in enumerate(parts)}
    return phrase(joint.join(f"{{{name}}}" for name in values), **values)


def files_count(number: int) -> Phrase:
    return plural("{n:,} file", "{n:,} files", number)
