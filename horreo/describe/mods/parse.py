"""Parse a MODS record into dataclasses. `parse_mods` is the only code that reads MODS elements."""

import re
from dataclasses import dataclass

from horreo.core import xml
from horreo.core.xml import Element
from horreo.describe.parse_labels import names_edition
from horreo.describe.record_licence import is_about_record
from horreo.describe.text import first, folded

_SHELFMARK_TYPES = ("shelfmark", "shelflocator", "callnumber", "call number", "signatur")
_COPY = "holdingSimple/copyInformation"
_NOTES = ("note", "physicalDescription/note", "part/text", f"location/{_COPY}/note")
_SCANNING_EVENT = re.compile(r"digit|dixit|online|electron|captur|scan|numeris|reformat")
_SCANNING_EDITION = re.compile(r"(?:ele[ck]troni\w+|digital\w*|online)[ -](?:ed|ausg|ress?ource|version|reprod)")
_CREATOR_ROLES = "aut cre ctg cmp author creator cartographer composer autor autora autore auteur verfasser verfasserin"
_COLLECTION = re.compile(r"collection|colecci|sammlung|project|fonds")
_LEVELS = {"volume": 1, "year": 1, "issue": 2, "number": 2}  # used if the record gives no `level`


@dataclass(frozen=True)
class Title:
    type: str  # empty for the title proper
    non_sort: str
    title: str
    subtitle: str
    part_number: str
    part_name: str

    @property
    def main(self) -> str:
        """Return the title with its leading article, and without its subtitle and parts."""
        space = "" if self.non_sort.endswith(("'", "\u2019")) else " "
        return f"{self.non_sort}{space}{self.title}".strip()


@dataclass(frozen=True)
class ModsName:
    text: str
    is_creator: bool


@dataclass(frozen=True)
class Date:
    text: str
    qualifier: str  # approximate, inferred or questionable
    point: str  # start or end
    is_key: bool


@dataclass(frozen=True)
class Imprint:
    """An imprint holds the `originInfo` of the original work, without any that describes the scanning."""

    places: tuple[str, ...] = ()
    publishers: tuple[str, ...] = ()
    editions: tuple[str, ...] = ()
    issued: tuple[Date, ...] = ()
    created: tuple[Date, ...] = ()
    copyrighted: tuple[Date, ...] = ()
    issuance: str = ""
    frequency: str = ""


@dataclass(frozen=True)
class SubjectTerm:
    """A term is one component of a subject heading or of a hierarchical place name."""

    kind: str  # the name of its element, such as topic, name or city
    text: str
    type: str = ""  # of a name: personal, corporate or conference


@dataclass(frozen=True)
class ModsSubject:
    authority: str
    terms: tuple[SubjectTerm, ...]
    places: tuple[tuple[SubjectTerm, ...], ...]


@dataclass(frozen=True)
class Detail:
    """A detail is one level of an issue's numbering, or its edition."""

    type: str
    level: int  # from 1, the highest
    caption: str
    number: str
    title: str


@dataclass(frozen=True)
class Enumeration:
    """An enumeration is a holdings statement. Galician records put MARC 853 subfields in it, after `marc:`."""

    unit: str  # 1 for the serial itself, 2 for supplements, 3 for indexes
    text: str

    @property
    def subfields(self) -> list[tuple[str, str]]:
        if not re.match(r"(marc:)?\s*\$[a-z0-9]", self.text):
            return []
        return [(code, value.strip()) for code, value in re.findall(r"\$([a-z0-9])([^$]*)", self.text)]


@dataclass(frozen=True)
class Mods:
    """This is a parsed `mods` record, or a `relatedItem` within one."""

    id: str = ""
    is_collection: bool = False  # a library's collection or project, which records often name as a host
    titles: tuple[Title, ...] = ()  # the title proper first
    names: tuple[ModsName, ...] = ()
    imprint: Imprint = Imprint()
    resource_types: tuple[str, ...] = ()
    is_manuscript: bool = False
    genres: tuple[str, ...] = ()
    languages: tuple[str, ...] = ()
    abstracts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    extents: tuple[str, ...] = ()
    media_types: tuple[str, ...] = ()
    subjects: tuple[ModsSubject, ...] = ()
    scales: tuple[str, ...] = ()
    coordinates: tuple[str, ...] = ()
    identifiers: tuple[tuple[str, str], ...] = ()  # type and value; those marked invalid are omitted
    record_ids: tuple[str, ...] = ()
    record_origins: tuple[str, ...] = ()
    copies: tuple[tuple[str, str], ...] = ()  # physical location and shelfmark
    enumerations: tuple[Enumeration, ...] = ()
    access_conditions: tuple[str, ...] = ()  # texts and addresses
    details: tuple[Detail, ...] = ()
    part_dates: tuple[Date, ...] = ()
    hosts: tuple["Mods", ...] = ()
    originals: tuple["Mods", ...] = ()
    constituents: tuple["Mods", ...] = ()  # such as articles

    @property
    def host(self) -> "Mods":
        """Return the first host, or an empty record."""
        return self.hosts[0] if self.hosts else Mods()

    @property
    def levels(self) -> list[Detail]:
        """Return the numbering, highest level first. The host's numbering takes precedence over the record's."""
        own, hosts = ([d for d in part.details if d.type != "edition" and d.number] for part in (self, self.host))
        return sorted({(d.level, d.number): d for d in reversed(hosts or own)}.values(), key=lambda d: d.level)

    @property
    def editions(self) -> list[str]:
        """Return the edition statements, or else the name or number of the day's edition."""
        details = [detail for detail in (*self.host.details, *self.details) if detail.type == "edition"]
        named = [detail.title for detail in self.details if names_edition(detail.title)]
        return list(self.imprint.editions) or [text for detail in details[:1] if (text := _edition(detail))] or named

    def captions(self) -> list[str]:
        """Return the caption of each level in the numbering pattern, or "" for a bracketed (undisplayed) one."""
        patterns = [node.subfields for node in (*self.enumerations, *self.host.enumerations) if node.subfields]
        stated = dict(patterns[0]) if patterns else {}
        return ["" if (text := stated.get(code, "")).startswith("(") else text for code in "abcdef"]

    def captioned_numbers(self) -> list[str]:
        """Return each level of the numbering with its own caption, or else with the pattern's."""
        usual = dict(enumerate(self.captions(), 1))
        return [f"{level.caption or usual.get(level.level, '')} {level.number}".strip() for level in self.levels]


def parse_mods(record: Element) -> Mods:
    """Read a `mods` or `relatedItem` element, in any namespace. It need not be valid."""

    def texts(*paths: str) -> tuple[str, ...]:
        return tuple(text for path in paths for text in xml.texts(record, path))

    def related(kind: str) -> tuple[Mods, ...]:
        return tuple(parse_mods(item) for item in xml.select(record, "relatedItem") if _lower(item, "type") == kind)

    return Mods(
        id=record.get("ID", ""),
        is_collection=bool(_COLLECTION.search(folded(" ".join([record.get("displayLabel", ""), *texts("genre")])))),
        titles=_titles(record),
        names=tuple(filter(lambda name: name.text, map(_name, xml.select(record, "name")))),
        imprint=_imprint(record),
        resource_types=texts("typeOfResource"),
        is_manuscript=any(kind.get("manuscript") == "yes" for kind in xml.select(record, "typeOfResource")),
        genres=texts("genre"),
        languages=tuple(code for language in xml.select(record, "language") for code in _language(language)),
        abstracts=texts("abstract"),
        notes=texts(*_NOTES),
        extents=texts("physicalDescription/extent"),
        media_types=texts("physicalDescription/internetMediaType"),
        subjects=tuple(map(_subject, xml.select(record, "subject"))),
        scales=texts("subject/cartographics/scale"),
        coordinates=texts("subject/cartographics/coordinates"),
        identifiers=tuple(
            (_lower(node, "type"), text)
            for node in xml.select(record, "identifier")
            if (text := xml.text(node)) and node.get("invalid") != "yes"
        ),
        record_ids=texts("recordInfo/recordIdentifier"),
        record_origins=texts("recordInfo/recordOrigin"),
        copies=tuple(copy for location in xml.select(record, "location") for copy in _copies(location)),
        enumerations=tuple(
            Enumeration(node.get("unitType", "1"), text)
            for node in xml.select(record, f"location/{_COPY}/enumerationAndChronology")
            if (text := xml.text(node))
        ),
        access_conditions=tuple(text for node in xml.select(record, "accessCondition") for text in _condition(node)),
        details=_details(record),
        part_dates=_dates([record], "part/date"),
        hosts=tuple(sorted(related("host"), key=lambda host: host.is_collection)),
        originals=related("original"),
        constituents=related("constituent"),
    )


def _lower(element: Element, attribute: str) -> str:
    return element.get(attribute, "").strip().lower()


def _joined(element: Element, path: str, separator: str = " ") -> str:
    return separator.join(xml.texts(element, path))


def _titles(record: Element) -> tuple[Title, ...]:
    infos = xml.select(record, "titleInfo")
    titles = (
        Title(
            type=info.get("type", ""),
            non_sort=_joined(info, "nonSort"),
            title=_joined(info, "title", " : "),
            subtitle=_joined(info, "subTitle", " : "),
            part_number=_joined(info, "partNumber", ", "),
            part_name=_joined(info, "partName"),
        )
        for info in sorted(infos, key=lambda info: ("type" in info.attrib, "usage" not in info.attrib))
    )
    return tuple(title for title in titles if title.title or title.subtitle or title.part_number or title.part_name)


def _name(name: Element) -> ModsName:
    parts = sorted(xml.select(name, "namePart"), key=lambda part: part.get("type") != "family")
    if any(part.get("type") == "family" for part in parts):  # some repeat the whole name in a part with no type
        family = xml.text(parts[0])
        parts = [part for part in parts if part.get("type") or family not in xml.text(part)]
    roles = {role.lower().rstrip(".") for role in xml.texts(name, "role/roleTerm")}
    return ModsName(
        xml.first_text(name, "displayForm") or ", ".join(filter(None, map(xml.text, parts))),
        name.get("usage") == "primary" or not roles.isdisjoint(_CREATOR_ROLES.split()),
    )


def _imprint(record: Element) -> Imprint:
    all_origins = xml.select(record, "originInfo")
    origins = [origin for origin in all_origins if not _is_scanning(origin, is_alone=len(all_origins) == 1)]
    # The printer's place and name are used only if the publisher's are missing.
    published = [origin for origin in origins if _lower(origin, "eventType") not in ("manufacture", "distribution")]

    def texts(path: str, within: list[Element] = origins) -> tuple[str, ...]:
        return tuple(text for origin in within for text in xml.texts(origin, path))

    def places(within: list[Element]) -> tuple[str, ...]:
        terms = (term for origin in within for term in xml.select(origin, "place/placeTerm"))
        return tuple(text for term in terms if term.get("type") != "code" and (text := xml.text(term)))

    return Imprint(
        places=places(published) or places(origins),
        publishers=texts("publisher", published) + texts("agent/namePart", published) or texts("publisher"),
        editions=tuple(text for text in texts("edition") if not _SCANNING_EDITION.search(folded(text))),
        issued=_dates(origins, "dateIssued"),
        created=_dates(origins, "dateCreated"),
        copyrighted=_dates(origins, "copyrightDate"),
        issuance=first(texts("issuance")).lower(),
        frequency=first(texts("frequency")),
    )


def _is_scanning(origin: Element, is_alone: bool) -> bool:
    """Return True if an `originInfo` is about the digital copy. A record's only one may cover the original too."""
    if _SCANNING_EVENT.search(folded(f"{origin.get('eventType', '')} {origin.get('displayLabel', '')}")):
        return True
    is_dated = bool(xml.texts(origin, "dateIssued") or xml.texts(origin, "dateCreated"))
    if any(_SCANNING_EDITION.search(folded(text)) for text in xml.texts(origin, "edition")):
        return not (is_alone and is_dated)
    return bool(xml.texts(origin, "dateCaptured")) and not is_dated and not is_alone


def _dates(parents: list[Element], path: str) -> tuple[Date, ...]:
    return tuple(
        Date(text, _lower(node, "qualifier"), _lower(node, "point"), _lower(node, "keyDate") == "yes")
        for parent in parents
        for node in xml.select(parent, path)
        if (text := xml.text(node))
    )


def _language(language: Element) -> list[str]:
    """Return the codes, or else the names: a code and a name in one element are the same language."""
    codes = [xml.text(term) for term in xml.select(language, "languageTerm") if term.get("type") == "code"]
    return list(filter(None, codes)) or xml.texts(language, "languageTerm")


def _subject(subject: Element) -> ModsSubject:
    def term(element: Element) -> SubjectTerm:
        parts = xml.texts(element, "namePart") or xml.texts(element, "title") or [xml.text(element)]
        return SubjectTerm(xml.local_name(element), ", ".join(parts), element.get("type", ""))

    def terms(parent: Element) -> tuple[SubjectTerm, ...]:
        others = ("hierarchicalGeographic", "cartographics", "geographicCode", "extension")
        return tuple(node for node in map(term, xml.children(parent)) if node.text and node.kind not in others)

    places = map(terms, xml.select(subject, "hierarchicalGeographic"))
    return ModsSubject(subject.get("authority", ""), terms(subject), tuple(filter(None, places)))


def _copies(location: Element) -> list[tuple[str, str]]:
    """Return the institution and shelfmark of each copy. Some records give the shelfmark as a physicalLocation."""
    places = [(_lower(node, "type"), xml.text(node)) for node in xml.select(location, "physicalLocation")]
    marks = xml.texts(location, "shelfLocator") or xml.texts(location, f"{_COPY}/shelfLocator")
    marks = marks or [text for kind, text in places if kind in _SHELFMARK_TYPES] or [""]
    institution = next((text for kind, text in places if text and kind not in _SHELFMARK_TYPES), "")
    return [(institution, mark) for mark in marks]


def _details(record: Element) -> tuple[Detail, ...]:
    elements = xml.select(record, "part/detail")
    numbered = [node for node in elements if _lower(node, "type") != "edition"]
    if all(_lower(node, "type") in _LEVELS for node in numbered):  # some write the issue before the volume
        numbered.sort(key=lambda node: _LEVELS[_lower(node, "type")])
    positions = {node: position for position, node in enumerate(numbered, 1)}
    return tuple(
        Detail(
            type=_lower(node, "type"),
            level=int(stated) if re.fullmatch("[1-9]", stated := _lower(node, "level")) else positions.get(node, 0),
            caption=_joined(node, "caption").removesuffix(f" {_joined(node, 'number')}"),  # as in "Vol. 3"
            number=_joined(node, "number"),
            title=_joined(node, "title"),
        )
        for node in elements
    )


def _edition(detail: Detail) -> str:
    """Return an edition's name, as in "Evening edition", or its caption and number, as in "ed. 2"."""
    is_name = detail.caption and not re.fullmatch(r"(?i)ed\.?|edi[ct]i[oó]n|ausg\.?|ausgabe", detail.caption)
    return detail.title or (detail.caption if is_name else f"{detail.caption} {detail.number}".strip())


def _condition(element: Element) -> list[str]:
    """Return the text and URIs of an accessCondition, omitting the licence of the catalogue record itself."""
    if is_about_record(f"{element.get('type', '')} {element.get('displayLabel', '')}"):
        return []
    text, addresses = xml.text(element), (element.get(f"{{{xml.XLINK}}}href"), element.get("valueURI"))
    return list(filter(None, (text, *(() if is_about_record(text) else addresses))))
