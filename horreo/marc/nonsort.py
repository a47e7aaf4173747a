"""Remove the non-sorting marks that catalogues put around words such as a leading article."""

import re

# MARC 21 has U+0098 and U+009C. Converters that copy MARC-8's or UNIMARC's bytes give U+0088 and U+0089.
_CONTROLS = re.compile("[\x88\x89\x98\x9c]")
# << >> are also used as quotation marks, so they count only around text that looks like an article or a particle.
_ARTICLE = re.compile(r"(^[\[(¿¡\"«]?|[.:;=/,-] )(?:<<([^<>]{1,9})>>|¬([^¬]{1,9})¬)(?=\s*[^\s.,:;/])")
_PARTICLE = re.compile(r"<<((?:[a-z'\u2019.-]{1,5} ?){1,3})>>")


def without_sort_marks(text: str) -> str:
    """Return the text for display, keeping the non-sorting words and removing the marks around them."""
    plain = _CONTROLS.sub("", text)
    if "<<" in plain or "¬" in plain:
        plain = _PARTICLE.sub(r"\1", _ARTICLE.sub(r"\1\2\3", plain))
    return text if plain == text else re.sub(" {2,}", " ", plain).strip()
