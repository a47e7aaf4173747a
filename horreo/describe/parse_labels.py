"""Extract the title, numbers and date from a label such as "Le Matin no. 3320 02.04.1893"."""

import re
from dataclasses import dataclass

from horreo.describe.dates import DAY, YEAR, readings
from horreo.describe.text import folded

# Words in the default labels that software writes when nobody has entered a title
_DEFAULT_WORDS = (
    "physical logical structure structmap struct map sequence physsequence root default archivematica objects object "
    "data metadata files file folder directory document content contents pages page images item dspace sword mets sip "
    "aip csip package complete single untitled unknown none null title no label placeholder issue volume monograph "
    "newspaper periodical book estrutura estructura fisica logica sin sen titulo physische logische struktur"
)
_FILE_NAME = re.compile(r".*\.(?:xml|tiff?|jpe?g|jp2|png|pdf|txt|zip|7z|tar|gz)", re.IGNORECASE)
_IDENTIFIER = re.compile(
    r"(?:https?|urn|ark|uuid|hdl|file):\S*|\S*_\S*|[A-Za-z]*\d{5,}\S*|.*[0-9a-f]{8}(?:-[0-9a-f]{4}){3}.*"
)
_CAPTIONS = (
    "n[or]?|n[º°o]|nro|n[uú]m|n[uú]m[eé]ro|number|nummer|issue|heft|st[uü]c?k|fasc|fascicolo|[čc][ií]slo|č|"
    "v|vol|volume|volumen?|t|tomo?|tome|bd|band|teil|jg|jahrg|jahrgang|jaargang|a[nñ]{1,2}o|any|ann[eé]e|year|"
    "ro[čc]n[ií]k|ro[čc]|rok|[aå]rg|[aå]rg[aå]ng"
)
_NUMBER = re.compile(rf"(?<![\w'\u2019])(?i:{_CAPTIONS})(?:\.?[º°]?\s*\d+(?:[-/.]\d+)*[a-z]?|[. ]\s*[IVXLC]+)\b")
_EMPTY_NUMBER = re.compile(r"(?<!\w)(?:no|nr|n[º°]|vol)\.?\s*$", re.IGNORECASE)
_EMPTY_LEVEL = re.compile(r"^\S*\s*(?:unknown|unbekannt|inconnue?|n/a|\?+)$", re.IGNORECASE)
_EDITION = re.compile(r"ausgabe\b|\bedi(?:tion|cion|cio|cao|zione|tie)\b|\bvydani\b|\bwydanie\b")
_MAX_EDITION_WORDS = 4
_PUNCTUATION = " ,;:/-\u2013\u2014"
_MAX_LENGTH = 500  # characters that are searched for a date
_MAX_DATE_WORDS = 7  # in a date: "Samedi le 1er de mars de 1902"


@dataclass(frozen=True)
class Label:
    title: str = ""  # what comes before the numbers and the date
    numbering: tuple[str, ...] = ()
    date: str = ""  # as written


def meaningful_label(label: str | None) -> str:
    """Return the label with normalised spaces, or "" if it is a default label, a file name or an identifier."""
    text = " ".join((label or "").split())
    is_default = set(re.findall(r"[^\W_]+", folded(text))) <= set(_DEFAULT_WORDS.split())
    return "" if is_default or _FILE_NAME.fullmatch(text) or _IDENTIFIER.fullmatch(text) else text


def read_label(text: str) -> Label:
    """Split the label or title of an issue into the serial's title, the numbers and the date."""
    text = " ".join(text[:_MAX_LENGTH].split())
    start, end = _find_date(text)
    rest = text[:start] + "|" * (end - start) + text[end:]
    numbers = list(_NUMBER.finditer(rest))
    title_end = min([start, *(number.start() for number in numbers)])
    title = tidy_title(_EMPTY_NUMBER.sub("", rest[:title_end].rstrip(_PUNCTUATION + "([")))
    return Label(title if re.search(r"[^\W\d]", title) else "", tuple(n[0] for n in numbers), text[start:end])


def split_numbering(text: str) -> list[str]:
    """Split "Jg. 3, nº 288" into its levels, omitting any that is marked as unknown."""
    return [level for level in re.split(r"[,;] ", text) if level and not _EMPTY_LEVEL.match(level)]


def tidy_title(title: str) -> str:
    """Remove the punctuation that a cataloguer puts after a title. The full stop of an abbreviation stays."""
    return re.sub(r"(?<=\w{4})\.$", "", title.rstrip(_PUNCTUATION + "="))


def names_edition(text: str) -> bool:
    """Return True if a short label names an edition of the day, such as "Abend-Ausgabe"."""
    is_short = len(text.split()) <= _MAX_EDITION_WORDS
    return is_short and not re.search(r"\d{2}", text) and bool(_EDITION.search(folded(text)))


def _find_date(text: str) -> tuple[int, int]:
    """Return where the most exact date in the text starts and ends. A bare year counts only at the end."""
    words = list(re.finditer(r"[^\s()\[\],;_]+", text))
    years = [index for index, word in enumerate(words) if re.search(r"\d{4}", word[0])]
    for word in (words[index] for index in reversed(years)):
        if any(len(found) == DAY for found in readings(word[0])):
            return word.span()
    numbers = [number.span() for number in _NUMBER.finditer(text)]
    found = []
    for index in years:
        # The year is the first or the last word of a date.
        spans = [(first, index) for first in range(max(index - _MAX_DATE_WORDS, 0), index + 1)]
        for first, last in spans + [(index, last) for last in range(index + 1, min(index + 3, len(words)))]:
            start, end = words[first].start(), words[last].end()
            exactness = max(map(len, readings(text[start:end])), default=0)
            is_number = any(left <= start < right for left, right in numbers)
            if exactness and not is_number and (exactness > YEAR or last + 1 == len(words)):
                # A weekday is part of the date only after punctuation: otherwise it may end the title.
                follows_break = not text[:start].rstrip()[-1:].isalnum()
                found.append((exactness, index, follows_break, -start if follows_break else start, start, end))
    return max(found)[-2:] if found else (len(text), len(text))
