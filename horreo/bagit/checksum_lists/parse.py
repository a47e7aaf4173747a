"""Parse checksum lists written by md5sum, BSD md5, OpenSSL, PowerShell, certutil, hashdeep, 7-Zip or a spreadsheet."""

import csv
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from horreo.bagit.tag_syntax import decode, lines
from horreo.core.digests import in_hex
from horreo.core.findings import FindingCollector
from horreo.describe.sheets.column_names import field_of
from horreo.describe.text import alnum_key

# Algorithms as lists and their file names spell them, including those that we cannot calculate.
ALGORITHM = (
    r"(?:md[245]|sha[-_ ]?(?:512[/_-]2(?:24|56)|[23][-_]?(?:224|256|384|512)|224|256|384|512|1|3)"
    r"|blake[23][bs]?(?:-\d{3})?|(?:ripemd|rmd)-?\d{3}|crc-?(?:32c?|64)|adler-?32|xxh(?:ash)?\d{0,3}"
    r"|whirlpool|tiger|sm3)"
)
_MAX_LINE_LENGTH = 8192
_DELIMITERS = "\t;,|"
_DIGEST = (
    r"(?:[0-9a-f]{128}|[0-9a-f]{96}|[0-9a-f]{64}|[0-9a-f]{56}|[0-9a-f]{40}|[0-9a-f]{32}"
    r"|(?:[a-z0-9+/]{86}|[a-z0-9+/]{22})==|(?:[a-z0-9+/]{43}|[a-z0-9+/]{27})=)"
)
_SPACED_DIGEST = r"[0-9a-f]{2}(?:[ :-][0-9a-f]{2}){15,63}"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE | re.ASCII | re.DOTALL)


_IS_ALGORITHM = _pattern(ALGORITHM)
_IS_DIGEST = _pattern(f"{_DIGEST}|{_SPACED_DIGEST}")
_IS_NUMBER_OR_TIME = _pattern(r"[0-9][0-9 .,:/TZ+-]*(?:[AP]M|[kMG]?B|bytes)?")
_COMMENT = _pattern(r"[#;]|//\s|%%%%|[-=_*+|`\s]+$|certutil:|sep=.$|PS [^>]+>|\x1a")
_TAGGED = _pattern(rf"(?P<algorithm>[\w/-]+) ?\((?P<name>.*)\) ?= ?(?P<digest>[0-9a-f]{{8,}}|{_DIGEST})")
_DIGEST_FIRST = _pattern(
    rf"(?:(?P<algorithm>{ALGORITHM})[\s:=]+|[0-9]{{1,15}}\s+)?(?P<digest>{_DIGEST})(?:\s+[-:=]\s+|\s*[:=]\s*|\s+)"
    rf"(?:\?(?P<marked>{ALGORITHM}))?\*?(?P<name>.+)"
)
_DIGEST_LAST = _pattern(rf"(?:(?<=[\s:=])(?P<algorithm>{ALGORITHM})[\s:=]+|(?<=[\s:=]))(?P<digest>{_DIGEST})$")
_DIGEST_ALONE = _pattern(rf"(?:(?P<algorithm>{ALGORITHM})[\s:=]+)?(?P<digest>{_DIGEST}|{_SPACED_DIGEST})")
# "MD5 hash of FILE:", and the same in the word order of other languages.
_CERTUTIL_HEADING = _pattern(
    rf"(?:\w+ ){{0,2}}(?P<algorithm>{ALGORITHM})(?:[- ]hash)? \w+ (?:file |archivo |fichier |datei )?(?P<name>.+?) ?:"
)
_NAMES_CHECKSUM = _pattern(rf"(?<![a-z]){ALGORITHM}(?![0-9])|check[-_ ]?sum|(?<![a-z])hash(?![a-z])")
_ID_LABEL = _pattern(r"\b(?:[gu]u)?id\b")
_SEVEN_ZIP_HEADER = re.compile(rf"^({ALGORITHM}) +Size +Name\s+^[- ]+\s+^", re.IGNORECASE | re.MULTILINE)
_SEVEN_ZIP_ROW = _pattern(r"([0-9a-f]{8,}) +[0-9]+  (.+)")
_PROPERTY = re.compile(r"(?P<label>\w[\w -]{0,30}?) *: +(?P<value>.+)")
_DIGEST_LABEL = _pattern(
    rf"(?:file)?(?:hash|checksum|digest|suma|prufsumme)?(?P<algorithm>{ALGORITHM})?(?:hash|checksum|digest|sum)?(?:value)?"
)
_ALGORITHM_LABELS = ("algorithm", "algoritmo", "hashalgorithm", "checksumtype", "checksumalgorithm", "hashtype")
_FOLDER_LABELS = ("directory", "directoryname", "folder", "carpeta", "cartafol", "directorio")
# A whole path is better evidence than a name, so those labels come first.
_NAME_LABELS = (
    *("relativepath", "fullpath", "filepath", "fullname", "path", "ruta", "pfad", "chemin"),
    *("filename", "file", "fichero", "ficheiro", "archivo", "arquivo", "fitxer", "fichier", "datei", "dateiname"),
    *("name", "nombre", "nome"),
)


@dataclass(frozen=True, slots=True)
class ChecksumLine:
    name: str  # as it is written; empty in a sidecar that holds only the digest
    algorithm: str  # as it is written; empty if the line does not say
    digest: str  # hexadecimal, in lower case


@dataclass
class ChecksumList:
    entries: list[ChecksumLine] = field(default_factory=list)
    unread: list[int] = field(default_factory=list)  # the numbers of the lines that were not understood
    preamble: int = 0  # how many lines of plain words, such as a title, come before the first checksum
    has_titles: bool = False  # it is a descriptive sheet with a column of checksums
    has_other_header: bool = False  # it is a table whose header names no checksum, so its digests may be identifiers


def parse_checksums(data: bytes) -> ChecksumList:
    """Parse a checksum list. Bytes that are not UTF-8 stay in the names as lone surrogates."""
    text = decode(data, "utf-8", FindingCollector()).replace("\ufeff", "")
    # Many NULs are UTF-32, or UTF-16 appended to plain text. A few are the line ends of `md5sum --zero`.
    text = re.sub("\udcff\udcfe|\0", "", text) if 10 * text.count("\0") > len(text) else text.replace("\0", "\n")
    if entries := _json_entries(text) or _seven_zip_entries(text):
        return ChecksumList(entries)
    parser = _Parser()
    for number, line in enumerate(lines(_without_signature(text)), 1):
        if len(line) <= _MAX_LINE_LENGTH and parser.read(line):
            continue
        if parser.result.entries or re.search("[0-9A-Fa-f]{12}", line):
            parser.result.unread.append(number)
        else:
            parser.result.preamble += 1
    parser.end_record()
    return parser.result


def _without_signature(text: str) -> str:
    """Blank the PGP armour around a signed list, keeping the numbers of its lines."""
    if not text.startswith("-----BEGIN PGP SIGNED MESSAGE"):
        return text
    return re.sub("(?m)^Hash: .*", "", text.partition("-----BEGIN PGP SIGNATURE")[0]).replace("-----BEGIN", "#", 1)


def _json_entries(text: str) -> list[ChecksumLine]:
    """Read what PowerShell's ConvertTo-Json writes: one object, or a list of them."""
    if text.lstrip().startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            document = json.loads(text)
            rows = (row for row in (document if isinstance(document, list) else [document]) if isinstance(row, dict))
            return [line for row in rows for line in _record_entries({alnum_key(k): str(v) for k, v in row.items()})]
    return []


def _seven_zip_entries(text: str) -> list[ChecksumLine]:
    """Read the table that `7z h` prints between its banner and its totals. A folder's row has no checksum."""
    if not (header := _SEVEN_ZIP_HEADER.search(text, 0, _MAX_LINE_LENGTH)):
        return []
    rows = filter(None, map(_SEVEN_ZIP_ROW.fullmatch, lines(text[header.end() :])))
    return [_entry(row[2], header[1], row[1]) for row in rows if row[2].strip()]


def _entry(name: str, algorithm: str | None, digest: str) -> ChecksumLine:
    name = name.strip()
    is_quoted = len(name) > 1 and name[0] == name[-1] and name[0] in "\"'"
    return ChecksumLine(name[1:-1] if is_quoted else name, algorithm or "", in_hex(digest).lower())


def _is_digest_label(label: str) -> bool:
    return label not in ("", "file", "value", "sum") and bool(_DIGEST_LABEL.fullmatch(label))


def _is_label(label: str) -> bool:
    return label in _NAME_LABELS or label in _ALGORITHM_LABELS or _is_digest_label(label)


def _record_entries(record: dict[str, str]) -> Iterator[ChecksumLine]:
    """Yield the checksums in a table's row or a block of properties, whose keys are normalised labels."""

    def first(labels: Sequence[str]) -> str:
        return next(filter(None, (record.get(label, "").strip() for label in labels)), "")

    name, folder, file_name = first(_NAME_LABELS), first(_FOLDER_LABELS), first(("filename", "name"))
    if file_name and not name.endswith(file_name.replace("\\", "/").rpartition("/")[2]):
        name = f"{name}/{file_name}" if re.search(r"\.\w{1,5}$", file_name) else name  # the "path" was the folder
    elif folder and not re.search(r"[/\\]", name):
        name = f"{folder}/{name}"
    for label, value in record.items():
        if _is_digest_label(label) and (named := _DIGEST_LABEL.fullmatch(label)):
            algorithm = named["algorithm"] or first(_ALGORITHM_LABELS)
            if found := _DIGEST_ALONE.fullmatch(value.strip()):
                yield _entry(name, found["algorithm"] or algorithm, found["digest"])
            elif algorithm and re.fullmatch("[0-9A-Fa-f]{8,}", value.strip()):
                yield _entry(name, algorithm, value.strip())


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _row_entries(line: str) -> list[ChecksumLine]:
    """Read a row of a table that has no header, identifying each cell by its form."""
    for delimiter in (delimiter for delimiter in _DELIMITERS if delimiter in line):
        cells = [cell for cell in next(csv.reader([line], delimiter=delimiter)) if cell.strip()]
        digests = [cell.strip() for cell in cells if _IS_DIGEST.fullmatch(cell.strip())]
        algorithms = [cell.strip() for cell in cells if _IS_ALGORITHM.fullmatch(cell.strip())]
        others = [cell for cell in cells if cell.strip() not in (*digests, *algorithms)]
        words = [cell for cell in others if not _IS_NUMBER_OR_TIME.fullmatch(cell.strip())] or others[:1]
        if digests and words:
            # The name ends with its extension, and may hold the delimiter itself.
            end = next((n for n, cell in enumerate(words, 1) if re.search(r"\.\w{1,5}\s*$", cell)), len(words))
            name = delimiter.join(words[:end]).strip().removeprefix("*")
            return [_entry(name, algorithms[0] if len(algorithms) == 1 else "", digest) for digest in digests]
    return []


def _line_entries(line: str) -> list[ChecksumLine]:
    """Read a line that holds both a name and its digest."""
    if line.startswith("\\") and (_DIGEST_FIRST.fullmatch(line[1:]) or _TAGGED.fullmatch(line[1:])):
        # GNU's mark for a name in which a backslash or a line end is escaped.
        line = re.sub(r"\\([\\nr])", lambda escape: {"n": "\n", "r": "\r"}.get(escape[1], "\\"), line[1:])
    if found := _TAGGED.fullmatch(line):
        return [_entry(found["name"], found["algorithm"], found["digest"])]
    if not re.search("[\r\n]", line) and (entries := _row_entries(line)):
        return entries
    if found := _DIGEST_FIRST.fullmatch(line):
        return [_entry(found["name"], found["algorithm"] or found["marked"], found["digest"])]
    if found := _DIGEST_LAST.search(line):
        name = line[: found.start()].rstrip(" \t:=-")
        return [_entry(re.sub(r"(\.\w{1,5})\s+[0-9]+$", r"\1", name), found["algorithm"], found["digest"])]
    return []


def _is_other_header(line: str, row: str) -> bool:
    """Return whether `line` is a column header for `row` that mentions no checksum. A title is not a header."""
    shares_delimiter = any(delimiter in line and delimiter in row for delimiter in _DELIMITERS)
    return bool(shares_delimiter or _ID_LABEL.search(line)) and not _NAMES_CHECKSUM.search(line)


class _Parser:
    """Read a list line by line, remembering the header, heading or properties that later lines depend on."""

    def __init__(self) -> None:
        self.result = ChecksumList()
        self._columns: list[str] = []
        self._preamble: list[str] = []  # the lines above the first checksum
        self._delimiter = ""
        self._heading: re.Match[str] | None = None
        self._record: dict[str, str] = {}

    def read(self, raw: str) -> bool:
        """Parse one line, and return whether it was understood."""
        line = raw.strip()
        if line.startswith("%%%% size,"):  # hashdeep's header
            return self._read_header(line.removeprefix("%%%% "))
        if not line.strip(_DELIMITERS + '" ') or _COMMENT.match(line):
            self.end_record()
            return True
        if self._columns and self._read_row(raw):
            return True
        if self._read_property(raw):
            return True
        heading, self._heading = self._heading, None
        if found := _DIGEST_ALONE.fullmatch(line.rstrip(_DELIMITERS)):
            name, algorithm = (heading["name"], heading["algorithm"]) if heading else ("", found["algorithm"])
            self.result.entries.append(_entry(name, algorithm, found["digest"]))
            return True
        if entries := _line_entries(line):
            if not self.result.entries:
                self.result.has_other_header = any(_is_other_header(above, line) for above in self._preamble)
            self.result.entries += entries
            return True
        self._heading = _CERTUTIL_HEADING.fullmatch(line)
        return bool(self._heading) or self._read_header(raw)

    def end_record(self) -> None:
        if self._record:
            self.result.entries += _record_entries(self._record)
            self._record = {}

    def _read_header(self, line: str) -> bool:
        for delimiter in _DELIMITERS:
            cells = _cells(line, delimiter)
            labels = [alnum_key(cell) for cell in cells]
            if any(map(_is_digest_label, labels)) and any(label in _NAME_LABELS for label in labels):
                self._columns, self._delimiter = labels, delimiter
                other_cells = (cell for cell in cells if not _is_label(alnum_key(cell)))
                self.result.has_titles |= "title" in map(field_of, other_cells)
                return True
        words = [alnum_key(word) for word in line.split()]
        if len(words) > 1 and all(_is_label(word) or word in ("size", "length") for word in words):
            return True  # the header of columns that are aligned with spaces
        if not self.result.entries:
            self._preamble.append(line)
        return False

    def _read_row(self, line: str) -> bool:
        cells, last = _cells(line, self._delimiter), len(self._columns) - 1
        if len(cells) > last and self._columns[last] in _NAME_LABELS and '"' not in line:
            cells = line.split(self._delimiter, last)  # hashdeep does not quote a name that has a comma
        record = dict(zip(self._columns, cells, strict=False))
        entries = list(_record_entries(record))
        self.result.entries += entries
        is_blank = not any(value.strip() for label, value in record.items() if _is_digest_label(label))
        return bool(entries) or (is_blank and len(cells) > 1)  # a folder's row has no checksum

    def _read_property(self, raw: str) -> bool:
        """Read `Label : value`, as Format-List writes it, or the indented rest of a long value."""
        found = _PROPERTY.fullmatch(raw.strip())
        if found and _is_label(label := alnum_key(found["label"])) and not _DIGEST_FIRST.fullmatch(raw.strip()):
            if label in self._record:
                self.end_record()
            self._record[label] = found["value"] + (" " if raw.endswith(" ") else "")
            return True
        if self._record and not found and raw.startswith("    "):
            self._record[next(reversed(self._record))] += raw.lstrip()
            return True
        return bool(self._record and found and not _DIGEST_LAST.search(raw.strip()))  # such as the size or the date
