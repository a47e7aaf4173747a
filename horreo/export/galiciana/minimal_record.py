"""A minimal MARCXML or MODS record, for an item that has only another kind of description."""

from horreo.core import xml
from horreo.core.clock import now
from horreo.core.xml import Element, add, put
from horreo.describe.model import Description
from horreo.describe.to_marc import descriptive_fields, record_kind
from horreo.export.galiciana.mets_model import MAKER
from horreo.marc.fixed_fields import language_code, made_record
from horreo.marc.record import Record, field

# Galiciana catalogues in Galician.
ORIGIN = f"Rexistro mínimo xerado automaticamente por {MAKER} a partir da descrición do obxecto."


def minimal_marc(found: Description) -> Record:
    """Make a record that has no control number, since only the library's catalogue can give one."""
    fields = [
        *descriptive_fields(found),
        *(field("506", a=text) for text in found.access_rights),
        *(field("540", a=text) for text in found.rights),
        field("588", a=ORIGIN),
        *(field("720", a=name) for name in (*found.creator, *found.contributor)),
    ]
    return made_record("", now(), record_kind(found), "".join(found.issued[:1]), fields)


def minimal_mods(found: Description) -> Element:
    """Without its host and its date, which are added to any record that lacks them."""
    record = xml.root("mods", xml.MODS, "mods")
    for path, values in (
        ("titleInfo/title", found.title[:1]),
        ("originInfo/publisher", found.publisher),
        ("originInfo/edition", found.edition),
        ("physicalDescription/extent", found.physical),
        ("abstract", found.description),
        ("accessCondition", (*found.rights, *found.access_rights)),
    ):
        for value in values:
            put(record, path, value)
    for place in found.place:
        put(add(record, "originInfo"), "place/placeTerm", place, type="text")
    for name in (*found.creator, *found.contributor):
        put(add(record, "name"), "namePart", name)
    for subject in found.subject:
        put(add(record, "subject"), "topic", subject)
    for text in found.language:
        code = language_code(text)
        kind = {"type": "code", "authority": "iso639-2b"} if code else {"type": "text"}
        put(add(record, "language"), "languageTerm", code or text, **kind)
    put(record, "recordInfo/recordOrigin", ORIGIN)
    return record
