"""Find and read the sheets and descriptive records among a bag's files."""

import posixpath
import re
from collections.abc import Iterable, Set
from dataclasses import dataclass, field, replace

from horreo.bagit.listing import BagFile
from horreo.bagit.read import Bag
from horreo.config.profile import Profile
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_system_file
from horreo.core.translatable import Phrase, phrase
from horreo.describe import detect
from horreo.describe.metadata_entry import MAX_FILE_BYTES, MetadataEntry, UnreadableError
from horreo.describe.records import record_files
from horreo.describe.sheets.cells import first_rows, is_workbook
from horreo.describe.sheets.file_lists import read_contents, read_file_labels, read_record_list
from horreo.describe.sheets.json_rows import read_json
from horreo.describe.sheets.rows import read_sheet
from horreo.describe.text import folded
from horreo.ingest.plan.mets_prescan import starts_as_mets
from horreo.ingest.plan.sidecar_names import METADATA, SHEET_SUFFIXES, is_sheet_name, is_world_file, stem, suffix
from horreo.ingest.rights.find_files import is_rights_sheet

_XML = (".xml", ".marcxml", ".mods", ".rdf", ".dc", ".metadata")
RECORD_SUFFIXES = (*record_files.BINARY_SUFFIXES, *record_files.MNEMONIC_SUFFIXES, *_XML)
_POSSIBLE_RECORDS = (".dat", ".iso", ".2709", ".txt", ".ead", ".tei", ".lido", *detect.UNREAD_SUFFIXES)
_JSON = (".json", ".jsonld")
_NOT_CONTENT = {*SHEET_SUFFIXES, *RECORD_SUFFIXES, *_JSON, ".txt", ".md", ".yml", ".yaml"}
_DSPACE_LISTS = ("contents", "handle", "collections")
_RECORD_FOLDERS = ("marc", "marcxml", "mods", "dc", "xml")
_READ_ELSEWHERE = ("mets", "alto", "pcgts", "html")  # XML roots
_LIKELY_NAME = re.compile("metadat|metadad|catalog|descri|inventar|inventory|dublin|dspace")
_RECORD_LIST = "/source-metadata.csv"
_HEAD = 16 << 10


@dataclass(frozen=True)
class MetadataFile:
    path: str
    entries: list[MetadataEntry] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    is_expected: bool = True  # it has the usual name or place of an item's description
    folder: str = ""  # the folder in the bag that it describes, if that is below the top of its item


def is_content(path: str) -> bool:
    """Return whether a file's name suggests content to be described, and not a note about other files."""
    is_note = suffix(path) in _NOT_CONTENT or posixpath.basename(path) in _DSPACE_LISTS
    return not (is_note or is_world_file(path) or is_system_file(path))


def unused_finding(path: str, reason: Phrase) -> Finding:
    return finding("description.unused", path, reason=reason)


class MetadataFinder:
    """Find the metadata files in a bag, and cache what is read from each."""

    def __init__(self, bag: Bag, profile: Profile, documentation: Set[str] = frozenset()) -> None:
        self._bag = bag
        self._profile = profile
        self._documentation = documentation  # an imported package's files about itself, by path in the item
        self._cache: dict[tuple[str, bool], MetadataFile | None] = {}
        self._dspace_folders = {posixpath.dirname(f.path) for f in bag.files if f.path.endswith("/dublin_core.xml")}
        self._subjects: dict[str, str] = {}  # record's path -> what it describes, from source-metadata.csv
        self.outside(file for file in bag.files if file.path.endswith(_RECORD_LIST))  # fills `_subjects`

    def outside(self, files: Iterable[BagFile]) -> list[MetadataFile]:
        """Return the metadata files among files that belong to no item, where a sheet may have any name."""
        return [source for file in files if (source := self._load(file, is_separate=True))]

    def inside(self, files: tuple[BagFile, ...], prefix: str) -> list[MetadataFile]:
        """Return the metadata files among an item's files, at any depth."""
        content = {stem(file.path) for file in files if is_content(file.path)}
        # A single folder that holds all the files counts as the top of the item.
        tops = (posixpath.commonpath([posixpath.dirname(file.path) for file in files]) if files else "", prefix[:-1])
        sources = []
        for file in files:
            folder, kind = posixpath.dirname(file.path), suffix(file.path)
            name = posixpath.basename(folder).lower()
            role = self._profile.folders.get(name)
            is_page_text = role == "ocr" or (kind == ".txt" and stem(file.path) in content)
            if is_page_text or (self._profile.layout == "contract" and (name, kind) == ("mets", ".xml")):
                continue
            is_separate = name in METADATA or role == "metadata"
            if folder not in tops and (is_separate or (name in _RECORD_FOLDERS and kind in RECORD_SUFFIXES)):
                folder = posixpath.dirname(folder)
            is_table = kind in (*SHEET_SUFFIXES, *_JSON, ".txt")
            is_expected = folder in tops and (is_separate or not is_table or is_sheet_name(file.path))
            # The import itself reads the package's own records, and reports on them.
            is_imported = file.path.removeprefix(prefix) in self._documentation
            source = self._load(file, is_separate) if is_expected or not is_imported else None
            if source and (source.entries or not is_imported):
                sources.append(replace(source, is_expected=is_expected, folder="" if folder in tops else folder))
        return sources

    def _load(self, file: BagFile, is_separate: bool) -> MetadataFile | None:
        """Read a file if it holds descriptions. `is_separate` means that it is stored apart from the content."""
        path, key = file.path, (file.path, is_separate)
        is_lock = stem(path).startswith(("~$", ".~lock."))  # left by a spreadsheet program
        if is_lock or is_system_file(path) or is_world_file(path) or file.is_checksum_list or is_rights_sheet(path):
            return None
        if key not in self._cache:
            try:
                self._cache[key] = self._read(file, is_separate)
            except UnreadableError as error:
                found = finding("description.unreadable", path, problem=error.problem)
                self._cache[key] = MetadataFile(path, findings=[found])
            except OSError:
                self._cache[key] = None  # reported when the file is copied
        return self._cache[key]

    def _read(self, file: BagFile, is_separate: bool) -> MetadataFile | None:
        folder, name = posixpath.split(file.path)
        kind, is_likely = suffix(name), is_separate or bool(_LIKELY_NAME.search(folded(name)))
        if name == "contents" and folder in self._dspace_folders:
            return self._parse(file, read_contents)
        if file.path.endswith(_RECORD_LIST):
            if (data := self._verified_bytes(file)) is not None:
                self._subjects |= read_record_list(data, file.path)
            return None
        if name.lower() == "file_labels.csv":
            return self._parse(file, read_file_labels)
        if kind in (".yml", ".yaml") and stem(name).lower() in METADATA:
            return _unsupported(file.path, "YAML")
        if kind in _JSON:
            return self._json(file, is_likely)
        if is_sheet_name(name):
            return self._parse(file, read_sheet)
        if kind in SHEET_SUFFIXES:
            return self._table(file, is_likely)
        if kind not in (*RECORD_SUFFIXES, *_POSSIBLE_RECORDS):
            return None
        # Excel's "Unicode text" format is a sheet with the suffix .txt.
        return self._records(file) or (self._table(file, stem(name).lower() in METADATA) if kind == ".txt" else None)

    def _records(self, file: BagFile) -> MetadataFile | None:
        kind, head = suffix(file.path), self._head(file, _HEAD)
        root = detect.xml_root(text := detect.as_text(head))
        if root in _READ_ELSEWHERE or starts_as_mets(head):
            return None
        if name := detect.unread_format(text, kind):
            return _unsupported(file.path, name)
        if len(head) == _HEAD and kind in RECORD_SUFFIXES:
            head = self._head(file, record_files.HEAD_BYTES)
        if reader := record_files.reader_for(head, kind):
            return self._parse(file, reader)
        if kind in _XML and "<dc:title" in text and "xmlns:dc" not in text:
            return self._parse(file, record_files.read_xml)  # fails on the undeclared prefix, which gives the finding
        return _unsupported(file.path, f"XML <{root}>") if kind in _XML and detect.has_record_fields(text) else None

    def _table(self, file: BagFile, is_likely: bool) -> MetadataFile | None:
        """Read a table that is not called metadata.csv or the like, if its header names descriptive fields."""
        head = self._head(file, _HEAD)
        is_text = suffix(file.path) == ".txt"
        if is_text and not is_likely and b"\t" not in head:  # prose with commas is not a table
            return None
        try:
            if is_workbook(head):
                _require_small(file)
                head = self._head(file, MAX_FILE_BYTES)
            rows = first_rows(head)
        except UnreadableError:
            if is_likely:
                raise
            return None
        if any(detect.is_description_header(cells, is_likely) for cells in rows):
            return self._parse(file, read_sheet)
        if is_likely and rows and not is_text:
            return MetadataFile(file.path, findings=[finding("description.no-header", file.path)])
        return None

    def _json(self, file: BagFile, is_likely: bool) -> MetadataFile | None:
        text = detect.as_text(self._head(file, _HEAD))
        if name := detect.unread_format(text, suffix(file.path)):
            return _unsupported(file.path, name)
        if is_sheet_name(file.path) or detect.is_description_header(detect.json_keys(text), is_likely):
            return self._parse(file, read_json)
        return None

    def _head(self, file: BagFile, size: int) -> bytes:
        with self._bag.open(file.path) as stream:
            return stream.read(size)

    def _verified_bytes(self, file: BagFile) -> bytes | None:
        """Return a file's bytes if they match the manifests. Otherwise --partial would use a damaged sheet."""
        _require_small(file)
        data = self._head(file, MAX_FILE_BYTES)
        return data if file.matches_manifests(data) else None

    def _parse(self, file: BagFile, reader: record_files.Reader) -> MetadataFile | None:
        if (data := self._verified_bytes(file)) is None:
            return None
        entries, findings = reader(data, file.path)
        if subject := self._subjects.get(file.path):
            entries = [replace(entry, locations=(subject,)) for entry in entries]
        return MetadataFile(file.path, entries, findings)


def _require_small(file: BagFile) -> None:
    if file.size > MAX_FILE_BYTES:
        raise UnreadableError(phrase("it is larger than {most:,} MiB", most=MAX_FILE_BYTES >> 20))


def _unsupported(path: str, format_name: str) -> MetadataFile:
    reason = phrase("it is in {format}, which is not read", format=format_name)
    return MetadataFile(path, findings=[unused_finding(path, reason)])
