"""Build the leader, control fields and language codes of a MARC record that Horreo generates."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from horreo.marc.record import Field, Record, field, in_order


def build_record(number: str, time: str, kind: str, date: str, fields: Sequence[Field], inherited: str = "") -> Record:
    """Build a record with this control number, last changed at the ISO 8601 `time`.

    `kind` is leader/06-07, `date` is the date of issue or empty, and `inherited` is the 008 of the item's serial.
    """
    stamp = re.sub("[^0-9]", "", time)[:14]
    rest = inherited[:40].ljust(40, "|")  # the fill character: no attempt to code
    language = next((code for entry in fields if entry.tag == "041" for code in entry.each("a")), rest[35:38])
    fixed = f"{stamp[2:8]}{_dates(date)}{rest[15:35]}{language[:3].ljust(3)}{rest[38:]}"
    controls = [(tag, value) for tag, value in (("001", number), ("005", f"{stamp}.0"), ("008", fixed)) if value]
    return Record(f"00000n{kind} a22000007u 4500", controls, in_order(fields))


def _dates(date: str) -> str:
    """Return positions 06 to 14 of 008."""
    digits = date.replace("-", "")
    if len(digits) > 4:
        return "e" + digits.ljust(8, "u")
    return f"s{digits}    " if digits else "nuuuuuuuu"


def language_fields(languages: Iterable[str]) -> list[Field]:
    """Return 041 for the languages that have a code, and 546 for the others."""
    codes = {language: language_code(language) for language in languages}
    return [
        field("041", a=dict.fromkeys(codes.values())),
        field("546", a="; ".join(language for language, code in codes.items() if not code)),
    ]


@lru_cache(maxsize=256)
def language_code(language: str) -> str:
    """Return the ISO 639-2/B code, which MARC uses, for any ISO 639 code, a tag such as gl-ES, or an English name."""
    from iso639 import Lang
    from iso639.exceptions import DeprecatedLanguageValue, InvalidLanguageValue

    tag = re.fullmatch("([a-z]{2,3})([-_].*)?", language.lower())
    try:
        return Lang(tag[1] if tag else language.title()).pt2b
    except (InvalidLanguageValue, DeprecatedLanguageValue):
        return ""
