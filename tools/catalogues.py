"""Update horreo/locale/*/LC_MESSAGES/horreo.po from the source. Run by `make locale`.

A language code as an argument starts that language's catalogue.
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from string import Formatter

import jinja2
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from horreo.core.finding_codes import TRANSLATED
from horreo.core.translate import ENGLISH, LOCALE, catalogue_path, languages

PACKAGE = LOCALE.parent
_TEMPLATES_TAKEN = {"phrase": 1, "plural": 2}  # how many of a call's first arguments are templates


def _in_python(path: Path) -> Iterator[str]:
    for call in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(call, ast.Call):
            name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
            for argument in call.args[: _TEMPLATES_TAKEN.get(name, 0)]:
                choices = (argument.body, argument.orelse) if isinstance(argument, ast.IfExp) else (argument,)
                yield from (str(choice.value) for choice in choices if isinstance(choice, ast.Constant))


def _in_template(path: Path) -> Iterator[str]:
    for call in jinja2.Environment().parse(path.read_text(encoding="utf-8")).find_all(jinja2.nodes.Call):
        arguments = call.args[: _TEMPLATES_TAKEN.get(getattr(call.node, "name", ""), 0)]
        yield from (argument.value for argument in arguments if isinstance(argument, jinja2.nodes.Const))


def _has_words(template: str) -> bool:
    return any(re.search("[A-Za-z]", literal) for literal, *_ in Formatter().parse(template))


def extract() -> dict[str, str]:
    """Return each English template, with the first finding code or file that has it."""
    found = [
        (template, code) for code, entry in TRANSLATED.items() for template in (entry.title, entry.found, entry.advice)
    ]
    for pattern, read in (("*.py", _in_python), ("*.html", _in_template)):
        for path in sorted(PACKAGE.rglob(pattern)):
            found += [(template, path.relative_to(PACKAGE).as_posix()) for template in read(path)]
    places: dict[str, str] = {}
    for template, place in found:
        if _has_words(template):
            places.setdefault(template, place)
    return places


def update(code: str, templates: dict[str, str]) -> int:
    """Update one catalogue, and return how many templates are untranslated.

    A translation that the source no longer uses stays at the end as obsolete, because stored findings may need it.
    """
    path, wanted = catalogue_path(code), Catalog()
    for template, place in templates.items():
        wanted.add(template, auto_comments=[place])
    catalogue = Catalog(code, project="Horreo", header_comment="# Horreo's messages.", fuzzy=False)
    if path.exists():
        with path.open("rb") as file:
            catalogue = read_po(file)
    catalogue.update(wanted, no_fuzzy_matching=True, update_creation_date=False)
    for message in catalogue:
        message.flags.discard("python-format")  # Babel takes any percent sign for one
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        write_po(file, catalogue, width=120)
    return sum(1 for message in catalogue if message.id and (message.fuzzy or not message.string))


if __name__ == "__main__":
    extracted = extract()
    for each in sorted({*languages(), *sys.argv[1:]} - {ENGLISH}):
        print(f"{catalogue_path(each).relative_to(PACKAGE.parent)}: {update(each, extracted)} to translate")
