"""Translate a Phrase with the gettext catalogues in horreo/locale/."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from horreo.core.errors import UsageError
from horreo.core.translatable import TEMPLATE_ERRORS, Phrase

ENGLISH = "en"
LOCALE = Path(__file__).parents[1] / "locale"


@dataclass(frozen=True)
class _Number:
    value: float
    separators: Mapping[int, str]

    def __format__(self, spec: str) -> str:
        return format(self.value, spec).translate(self.separators)


@dataclass(frozen=True)
class Language:
    code: str
    templates: Mapping[str, str] = field(default_factory=dict)  # English -> translated
    separators: Mapping[int, str] = field(default_factory=dict)  # replacements for the comma and the point of a number

    @property
    def has_decimal_comma(self) -> bool:
        return self.separators.get(ord(".")) == ","

    def translate(self, text: str) -> str:
        """Translate a Phrase. Plain text, and a template that the catalogue lacks, are returned unchanged."""
        if self.code == ENGLISH or not isinstance(text, Phrase):
            return text
        values = {
            name: self.translate(value) if isinstance(value, str) else _Number(value, self.separators)
            for name, value in text.values.items()
        }
        try:
            return self.templates.get(text.template, text.template).format_map(values)
        except TEMPLATE_ERRORS:  # a mistake in a translation must not cost anyone their report
            return text


def catalogue_path(code: str) -> Path:
    return LOCALE / code / "LC_MESSAGES" / "horreo.po"


def languages() -> list[str]:
    return [ENGLISH, *sorted(path.parents[1].name for path in LOCALE.glob("*/LC_MESSAGES/horreo.po"))]


@cache
def language(code: str = ENGLISH) -> Language:
    """Load a language from its .po file. There is no compiled copy that could go out of date."""
    if code == ENGLISH:
        return Language(code)
    if code not in languages():
        raise UsageError(f"There is no language `{code}`. Use one of: {', '.join(languages())}.")
    from babel.messages.pofile import read_po
    from babel.numbers import get_decimal_symbol, get_group_symbol

    with catalogue_path(code).open("rb") as file:
        catalogue = read_po(file)
    # Stored findings keep the templates of the release that wrote them, so obsolete entries are used too.
    messages = [one for one in (*catalogue.obsolete.values(), *catalogue) if one.id and one.string and not one.fuzzy]
    separators = {ord(","): get_group_symbol(code), ord("."): get_decimal_symbol(code)}
    return Language(code, {str(message.id): str(message.string) for message in messages}, separators)
