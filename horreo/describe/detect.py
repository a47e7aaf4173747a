"""Detect from its first bytes whether a file holds descriptions, even in a format that Horreo does not read."""

import re

from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.sheets.cells import first_rows, is_workbook
from horreo.describe.sheets.column_names import ITEM, LOCATION, field_of, is_dublin_core
from horreo.describe.sheets.rows import is_header
from horreo.describe.text import alnum_key

# fmt: off
_UNREAD_ROOTS = {
    "ead": "EAD", "eadgrp": "EAD", "eac-cpf": "EAC-CPF", "eac": "EAC-CPF",
    "tei": "TEI", "tei.2": "TEI", "teiheader": "TEI", "teicorpus": "TEI",
    "lido": "LIDO", "lidowrap": "LIDO", "museumdat": "museumdat", "museumdatwrap": "museumdat",
    "cdwalite": "CDWA Lite", "cdwalitewrap": "CDWA Lite", "vra": "VRA Core", "mads": "MADS", "madscollection": "MADS",
    "pbcoredescriptiondocument": "PBCore", "pbcorecollection": "PBCore", "ebucoremain": "EBUCore",
    "onixmessage": "ONIX", "codebook": "DDI", "lom": "LOM", "doi_batch": "Crossref", "refnum": "refNum",
    "didl": "MPEG-21 DIDL", "xmd-toc": "Olive XML",
}
# These formats have many root elements, so they are recognised by namespace.
_UNREAD_NAMESPACES = {
    "mabxml": "MAB", "info:srw/schema/5/picaXML": "PICA", "datacite.org/schema/kernel": "DataCite",
    "id.loc.gov/ontologies/bibframe": "BIBFRAME", "lido-schema.org": "LIDO", "urn:isbn:1-931666-22-9": "EAD",
}
_UNREAD_JSON = {
    r'"leader"\s*:[\s\S]*"(fields|datafield)"\s*:': "MARC-in-JSON", r"iiif\.io\\?/api\\?/presentation": "IIIF",
    r"w3id\.org\\?/ro\\?/crate": "RO-Crate", r'"titles"\s*:\s*\[\s*\{': "DataCite",
    r'"@context"\s*:[^{}]{0,200}schema\.org': "schema.org",
}
_UNREAD_TEXT = {
    ".ris": (r"(?m)^TY  - ", "RIS"), ".bib": (r"@\w+\s*\{", "BibTeX"), ".mab": (r"### |\d{5}.M2\.0", "MAB"),
    ".ttl": (r"purl\.org/dc/", "Turtle"), ".nt": (r"purl\.org/dc/", "N-Triples"),
}
_OTHER_TITLES = {"titel", "titre", "titolo", "tytuł", "nazev", "naslov", "otsikko", "tittel", "izenburua", "название"}
# fmt: on
UNREAD_SUFFIXES = tuple(_UNREAD_TEXT)
_TAG = re.compile(r"<(?:[\w.-]+:)?([\w.-]+)[\s/>]")
_PROVENANCE = re.compile(r"""(?i)dc[._:]description[._]provenance|qualifier\s*=\s*["']provenance""")
_COMMON = {None, "title", "description", "type", "format", ITEM}  # columns that any kind of table may have


def as_text(head: bytes) -> str:
    """Decode a file's first bytes well enough to search them for ASCII, even if the file is in UTF-16."""
    return head.replace(b"\0", b"").decode("latin-1")


def xml_root(head: str) -> str:
    """Return the local name of an XML document's root in lower case, or "" if the text is not XML."""
    is_markup = head.lstrip("\xef\xbb\xbf\xff\xfe \t\r\n").startswith("<")  # after a byte order mark
    found = _TAG.search(re.sub(r"(?s)<!--.*?(-->|\Z)", "", head)) if is_markup else None
    return found[1].lower() if found else ""


def unread_format(head: str, suffix: str) -> str | None:
    """Return the name of the file's descriptive format if Horreo recognises it but does not read it."""
    if suffix in _UNREAD_TEXT:
        mark, name = _UNREAD_TEXT[suffix]
        return name if re.search(mark, head) else None
    if suffix.startswith(".json"):
        return next((name for mark, name in _UNREAD_JSON.items() if re.search(mark, head)), None)
    marked = (name for mark, name in _UNREAD_NAMESPACES.items() if re.search(rf"xmlns[^<>=]*=.[^\s<>]*{mark}", head))
    root = xml_root(head)
    if root == "oai-pmh" and re.search(r"<(\w+:)?mets[\s>]", head):
        return "OAI-PMH + METS"
    return _UNREAD_ROOTS.get(root) or (next(marked, None) if root else None)


def has_record_fields(head: str) -> bool:
    """Return True if XML of an unknown format has a title and a date, publisher, creator or author."""
    names = {name.lower() for name in _TAG.findall(head)}
    is_document = xml_root(head) in ("", "svg", "xmpmeta", "rss", "feed", "kml", "gpx")
    return not is_document and "title" in names and not names.isdisjoint(("date", "publisher", "creator", "author"))


def json_keys(head: str) -> list[str]:
    """Return the keys in the start of a JSON file, at any depth."""
    return list(dict.fromkeys(re.findall(r'"([^"\\]{1,100})"\s*:', head)))


def is_description_header(cells: list[str], is_likely: bool) -> bool:
    """Return True if a row is the header of a sheet of descriptions, and not of data with a title and a year.

    If `is_likely`, the file's name or location already suggests a description, so any valid header is enough.
    """
    fields = set(map(field_of, cells))
    if len(cells) > 1 and not _OTHER_TITLES.isdisjoint(map(alnum_key, cells)):
        return is_likely or len(cells) > 2
    if is_likely or any(is_dublin_core(cell) and field_of(cell) for cell in cells):
        return is_header(cells)
    return "title" in fields and (LOCATION in fields or len(fields - _COMMON) >= 2)


def has_dspace_provenance(data: bytes) -> bool:
    """Return True if a sheet, record or METS has DSpace's provenance field, which holds depositors' e-mails."""
    try:
        text = " ".join(cell for row in first_rows(data) for cell in row) if is_workbook(data) else as_text(data)
    except UnreadableError:
        return False
    return bool(_PROVENANCE.search(text))
