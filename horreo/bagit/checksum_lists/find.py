"""Find a delivery's checksum lists and sidecars, and attach their checksums to the files that they name."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import filterfalse

from horreo.bagit import limits
from horreo.bagit.byte_source import ByteSource, open_file
from horreo.bagit.checksum_lists.match_paths import FileIndex, Match, base_folder, folder_of
from horreo.bagit.checksum_lists.parse import ALGORITHM, ChecksumLine, ChecksumList, parse_checksums
from horreo.bagit.listing import BagFile, ListedChecksum, is_bag_marker, pool_of
from horreo.bagit.read import Bag
from horreo.bagit.tag_syntax import BAGGED_FOLDER
from horreo.core.digests import algorithm_named, digest_length
from horreo.core.findings import Finding, errors, finding
from horreo.core.safe_names import is_system_file, printable, size_text
from horreo.core.translatable import Phrase, files_count, joined, phrase, plural

_WORD = rf"(?:{ALGORITHM}(?:sums?|s)?|b[23]sums?|shasums?|check[-_ ]?sums?|hash(?:es|deep)?|fixity|pr(?:ü|ue)fsummen?)"
# The whole name, or its extension, says that the file is a list: MD5SUMS, checksums.txt, page.tif.sha256.
_LIST_NAME = re.compile(rf"(?:.*\.(?:{_WORD}|sfv|b2|b3|sha|cksum|digest|exf|mhl)|{_WORD})(?:\.txt|\.csv)?", re.I)
_LIST_WORD = re.compile(rf"(?<![a-z]){_WORD}(?![a-z])", re.IGNORECASE)
_OTHER_ALGORITHMS = {"sfv": "CRC32", "cksum": "CRC32", "b2": "BLAKE2", "b3": "BLAKE3"}
_INVENTORY = re.compile(r".*(?:manifest|inventor|file[-_ ]?list).*\.(?:xml|json)", re.IGNORECASE)
_TEXT = (
    *("", ".txt", ".csv", ".tsv", ".tab", ".lst", ".list", ".log", ".out"),
    *(".dat", ".sum", ".sums", ".chk", ".manifest"),
)
_COMPRESSED = (".gz", ".bz2", ".xz", ".zip", ".7z")
_WORKBOOKS = (".xlsx", ".xls", ".ods")
_STRUCTURED = (".json", ".xml", ".html", ".htm", ".yml", ".yaml", ".asc")
_FILE_NAME_END = re.compile(r"(?:\.[A-Za-z]\w{0,7}|\.\.\.|…)$")  # an extension, or a truncated path
_MIN_SERIES = 5  # in a series of this many numbered text files, the first decides whether they are lists
_HEAD_SIZE = 8192


def with_checksum_lists(bag: Bag) -> Bag:
    """Return the bag with its lists marked, their checksums attached to files, and findings for unusable lines."""
    files = bag.files
    # A file that is missing or unreadable has its finding already, and is not reported as absent too.
    reported = {*bag.absent, *(found.path for found in errors(bag.findings) if found.path)}
    index = FileIndex({*(file.path for file in files), *reported}, (bag.name, *bag.values(BAGGED_FOLDER)))
    if not (lists := dict(_find_lists(bag, index))):
        return bag
    matcher = _Matcher(index, lists.keys())
    marked = set()
    for path, parsed in lists.items():
        if isinstance(parsed, Phrase):
            matcher.findings.append(finding("checksum.unreadable", path, problem=parsed))
        else:
            matcher.add_list(path, parsed)
        if isinstance(parsed, Phrase) or not parsed.has_titles:
            marked.add(path)

    def stated_for(path: str) -> tuple[ListedChecksum, ...]:
        # A list cannot hold its own checksum, and of two that name each other one must be out of date.
        stated = dict.fromkeys(matcher.stated.get(path, ()))
        return tuple(c for c in stated if all(other.source != path for other in matcher.stated.get(c.source, ())))

    described = (replace(file, listed=stated_for(file.path), is_checksum_list=file.path in marked) for file in files)
    return replace(bag, files=tuple(described), findings=(*bag.findings, *matcher.findings))


def _find_lists(bag: Bag, index: FileIndex) -> Iterator[tuple[str, ChecksumList | Phrase]]:
    """Yield each list's path, with the parsed list or the reason why it cannot be used."""

    def series(path: str) -> tuple[str, str]:
        return folder_of(path), re.sub("[0-9]+", "0", posixpath.basename(path))

    # In a plain folder, a manifest is a list like any other.
    is_bagged = any(file.expected or file.path == "bagit.txt" for file in bag.files)
    sizes = Counter(series(file.path) for file in bag.files if _extension(file.path) in _TEXT)
    has_lists: dict[tuple[str, str], bool] = {}  # for each long series, decided by its first non-empty file
    for file in bag.files:
        name = posixpath.basename(file.path)
        if is_system_file(file.path) or (is_bagged and (file.path == "fetch.txt" or is_bag_marker(file.path))):
            continue
        parsed = None
        if _LIST_NAME.fullmatch(name) or _LIST_WORD.search(name) or _INVENTORY.fullmatch(name):
            parsed = _read_list(bag.source, file, index)
        elif _extension(name) in _TEXT and file.size and has_lists.get(key := series(file.path), True):
            parsed = _read_list(bag.source, file, index)
            if sizes[key] >= _MIN_SERIES:
                has_lists.setdefault(key, parsed is not None)
        if parsed is not None:
            yield file.path, parsed


def _extension(path: str) -> str:
    return posixpath.splitext(path)[1].lower()


def _read_list(source: ByteSource, file: BagFile, index: FileIndex) -> ChecksumList | Phrase | None:
    """Return the parsed list, or the reason why it cannot be used, or None if the file is not a list."""
    name = posixpath.basename(file.path)
    is_named = bool(_LIST_NAME.fullmatch(name))
    unknown_form = phrase("no line of it was understood as a checksum")
    if _extension(name) in _WORKBOOKS:
        return phrase("it is a workbook; save it as CSV")
    if _extension(name) in _COMPRESSED and _LIST_NAME.fullmatch(posixpath.splitext(name)[0]):
        return phrase("it is compressed; unpack it")
    try:
        with open_file(source, file) as reader:
            data = reader.read(_HEAD_SIZE)
            if not is_named and not _looks_like_list(parse_checksums(data), _has_list_word(name), index):
                return unknown_form if _may_be_unknown_form(name, data) else None
            if file.size > limits.MAX_CHECKSUM_LIST_SIZE:
                return phrase("it is larger than {size}", size=size_text(limits.MAX_CHECKSUM_LIST_SIZE))
            data += reader.read()
    except OSError:
        return None  # reported later, when every file is read
    if not file.matches_manifests(data):
        return phrase("it has changed since it was bagged")
    parsed = parse_checksums(data)
    if parsed.entries:
        return parsed
    if (algorithm := _algorithm_in_name(name)) and not algorithm_named(algorithm, ""):
        return _unknown_algorithms([algorithm])
    return unknown_form if parsed.unread or parsed.preamble else phrase("it is empty")


def _has_list_word(name: str) -> bool:
    """Return whether a text file has a word such as `md5` or `checksum` in its name."""
    return bool(_LIST_WORD.search(name)) and _extension(name) in (*_TEXT, *_STRUCTURED)


def _may_be_unknown_form(name: str, head: bytes) -> bool:
    """Return whether a file that could not be parsed is named like a list and contains digests."""
    text = head.replace(b"\0", b"").decode("latin-1")
    is_likely = _has_list_word(name) or bool(_INVENTORY.fullmatch(name) and _LIST_WORD.search(text))
    has_digest = re.search(r"\b[0-9A-Fa-f]{32,128}\b|<(MD5|SHA1)>", text)
    return is_likely and bool(has_digest) and not re.search(r"<(\w+:)?(mets|mods|alto|premis|record)\b", text)


def _looks_like_list(head: ChecksumList, has_list_word: bool, index: FileIndex) -> bool:
    def names_file(entry: ChecksumLine) -> bool:
        """Return whether the entry names a file, and is not just the words around an order number or session id."""
        name = re.split(r"[/\\]", entry.name)[-1]
        return bool(name and (entry.algorithm or _FILE_NAME_END.search(name) or index.with_stem(name, "")))

    named = sum(map(names_file, head.entries))
    others = len(head.unread) + head.preamble
    if has_list_word:
        return bool(head.entries) and 4 * len(head.entries) >= others
    return named > 0 and 2 * named >= others and not head.has_other_header


def _algorithm_in_name(name: str) -> str:
    if found := re.findall(rf"(?<![a-z]){ALGORITHM}(?![0-9])", name, re.IGNORECASE):
        return str(found[-1]).upper()
    return _OTHER_ALGORITHMS.get(re.sub(r"sums?$", "", name.lower().removesuffix(".txt").rpartition(".")[2]), "")


def _unknown_algorithms(names: Sequence[str]) -> Phrase:
    return phrase("it uses {algorithms}, and only MD5, SHA-1 and SHA-2 are compared", algorithms=joined(names[:5]))


class _Matcher:
    """Collect each file's checksums from the lists, and findings for the lines that cannot be used."""

    def __init__(self, index: FileIndex, lists: Set[str]) -> None:
        self.stated: dict[str, list[ListedChecksum]] = {}
        self.findings: list[Finding] = []
        self._index = index
        self._lists = lists

    def add_list(self, path: str, parsed: ChecksumList) -> None:
        entries = self._usable(path, parsed.entries)
        if unread := parsed.unread:
            problem = plural(
                "line {line} was not understood",
                "{n:,} lines were not understood, starting with line {line}",
                len(unread),
                line=unread[0],
            )
            self._warn(path, problem)
        if not entries or self._add_sidecar(path, entries):
            return
        nameless = [entry for entry in entries if _is_nameless(entry)]
        by_name: dict[str, list[ChecksumLine]] = {}
        for entry in filterfalse(_is_nameless, entries):
            by_name.setdefault(entry.name, []).append(entry)
        matches = self._index.match(path, by_name)
        for name, match in matches.items():
            if not match.files and not _extension(name):
                matches[name] = replace(match, files=tuple(self._with_stem(name, path)))
        unclear = [name for name, match in matches.items() if not self._add_name(path, by_name[name], match)]
        if unclear:
            self._warn(path, _ambiguous(unclear))
        self._report_absent(path, [match.expected for match in matches.values() if not match.files])
        if nameless:
            self._add_nameless(path, nameless, {file for match in matches.values() for file in match.files})

    def _usable(self, path: str, entries: Sequence[ChecksumLine]) -> list[ChecksumLine]:
        """Return the entries in a supported algorithm, using hashlib's name for it, and report the others."""
        in_name = _algorithm_in_name(posixpath.basename(path))
        # A list called .md5 may hold SHA-256, so the length decides. But BLAKE2 is as long as SHA-512.
        default = "" if algorithm_named(in_name, "") else in_name
        usable, others = [], {}
        for entry in entries:
            algorithm = algorithm_named(entry.algorithm or default, entry.digest)
            if algorithm and digest_length(algorithm) == len(entry.digest):
                usable.append(replace(entry, algorithm=algorithm))
            else:
                others[entry.name] = algorithm or (entry.algorithm or default or "?").upper()
        for entry in usable:
            others.pop(entry.name, None)
        if unknown := sorted({name for name in others.values() if not name.islower()}):
            self._warn(path, _unknown_algorithms(unknown))
        if wrong_length := [name for name, algorithm in others.items() if algorithm.islower()]:
            self._warn(path, phrase("the checksum of {name} has the wrong length", name=wrong_length[0]))
        return usable

    def _add_sidecar(self, path: str, entries: Sequence[ChecksumLine]) -> bool:
        """Use the list as the sidecar of the file that it is named after, and return whether it is one."""
        if len({entry.name for entry in entries}) > 1 or len({entry.algorithm for entry in entries}) < len(entries):
            return False
        target = re.sub(rf"(?i)(?:[._-]{_WORD}(?:\.txt)?|\.\w+)$", "", path)
        # The name inside may be the one that the file had when it was hashed.
        files = [found] if _extension(target) and (found := self._index.find(target)) else []
        if not files and entries[0].name not in ("", "-", "stdin"):
            return False
        name = posixpath.basename(target)
        if not files and _LIST_WORD.fullmatch(name):  # checksum.md5 is named after no file
            return False
        files = files or list(self._index.match(path, [name])[name].files)
        if len(files) > 1:
            self._warn(path, _ambiguous([name]))
            return True
        files = files or self._with_stem(name, path)
        if len(set(map(folder_of, files))) > 1:
            self._warn(path, _ambiguous([name]))
            return True
        if not files:
            self._report_absent(path, [target])
        for entry in entries:
            self._assign(files, ListedChecksum(entry.algorithm, entry.digest, path, is_shared=len(files) > 1))
        return True

    def _with_stem(self, stem: str, list_path: str) -> list[str]:
        """Return the files that a name without its extension may mean: those beside the list, if there are any."""
        files = [file for file in self._index.with_stem(stem, base_folder(list_path)) if file not in self._lists]
        return [file for file in files if folder_of(file) == folder_of(list_path)] or files

    def _add_name(self, path: str, entries: Sequence[ChecksumLine], match: Match) -> bool:
        """Assign a name's checksums to its file. Return False if the name fits several files ambiguously."""
        files: Sequence[str] = match.files
        repeats = max(Counter(entry.algorithm for entry in set(entries)).values())
        if repeats > 1 and files and not re.search(r"[/\\]", entries[0].name):  # one bare name for several files
            files = self._index.ending_with(posixpath.basename(files[0]), base_folder(path)) or files
        if len(files) > 1:
            return self._add_pool(path, entries, files)
        for entry in entries:
            self._assign(files, ListedChecksum(entry.algorithm, entry.digest, path))
        return True

    def _add_nameless(self, path: str, entries: Sequence[ChecksumLine], named: Set[str]) -> None:
        """Assign checksums whose paths are missing or truncated, as PowerShell does to fit its window."""
        base = base_folder(path)
        unnamed = (file for file in self._index.starting_with(base) if file not in named)
        below = [file for file in unnamed if file not in self._lists and not is_system_file(file)]
        siblings = [file for file in below if folder_of(file) == base]
        if not (self._add_pool(path, entries, below) or self._add_pool(path, entries, siblings)):
            problem = phrase("the paths of {files} are missing or truncated", files=files_count(len(entries)))
            self._warn(path, problem)

    def _add_pool(self, path: str, entries: Sequence[ChecksumLine], files: Sequence[str]) -> bool:
        """Require each file to match one of the checksums. Return False unless there is one checksum per file."""
        algorithm = entries[0].algorithm
        digests = [entry.digest for entry in entries if entry.algorithm == algorithm]
        if len(digests) == len(files):
            self._assign(files, ListedChecksum(algorithm, "", path, pool=pool_of(digests)))
        return len(digests) == len(files)

    def _assign(self, files: Sequence[str], checksum: ListedChecksum) -> None:
        for file in files:
            if not is_system_file(file):  # the system changes these whenever a folder is opened
                self.stated.setdefault(file, []).append(checksum)

    def _report_absent(self, path: str, absent: Sequence[str]) -> None:
        """Report once for each folder, so that the finding belongs to the item that lacks the files."""
        folders: dict[str, list[str]] = {}
        for file in absent:
            if not is_system_file(file) and posixpath.basename(file) != posixpath.basename(path):
                folders.setdefault(folder_of(file), []).append(file)
        self.findings += [
            finding("checksum.absent", printable(files[0]), source=path, files=files_count(len(files)))
            for files in folders.values()
        ]

    def _warn(self, path: str, problem: Phrase) -> None:
        self.findings.append(finding("checksum.partly-used", path, problem=problem))


def _is_nameless(entry: ChecksumLine) -> bool:
    return not entry.name or entry.name.endswith(("...", "…"))


def _ambiguous(names: Sequence[str]) -> Phrase:
    return plural(
        "the name {name} fits several files",
        "{n:,} names fit several files each, starting with {name}",
        len(names),
        name=names[0],
    )
