"""Map PREMIS terms to the codes and URIs of the Library of Congress preservation vocabularies."""

import re

from horreo.describe.text import folded

BASE = "http://id.loc.gov/vocabulary/preservation"

CODES = {
    "eventType": {
        "accession": "acc", "capture": "cap", "compression": "com", "creation": "cre", "deletion": "del",
        "dissemination": "dis", "exporting": "exp", "filename change": "fil", "fixity check": "fix",
        "format identification": "for", "imaging": "ima", "ingestion": "ing", "metadata extraction": "mee",
        "metadata modification": "mem", "message digest calculation": "mes", "migration": "mig",
        "modification": "mod", "normalization": "nor", "packing": "pac", "recovery": "rec", "replication": "rep",
        "transfer": "tra", "unpacking": "unp", "validation": "val", "virus check": "vir",
    },
    "eventOutcome": {"success": "suc", "warning": "war", "fail": "fai"},
    "relationshipType": {"derivation": "der", "structural": "str"},
    "relationshipSubType": {"has source": "hss", "is included in": "isi"},
}  # fmt: skip
_EVENT_TYPES = {
    spelling: term
    for term, code in CODES["eventType"].items()
    for spelling in (term, code, f"{code} {term}", f"{term} {code}")
}
# The three events that contracts require, in Galician, Spanish and Catalan
_TRANSLATED = {"capture": "captura", "migration": "migracion migracio", "validation": "validacion validacio"}
_EVENT_TYPES |= {word: term for term, words in _TRANSLATED.items() for word in words.split()}


def authority(vocabulary: str, term: str) -> dict[str, str]:
    """Return the XML attributes that link a term to its vocabulary, or {} if the term is not in it."""
    if (code := CODES[vocabulary].get(term)) is None:
        return {}
    uri = f"{BASE}/{vocabulary}"
    return {"authority": vocabulary, "authorityURI": uri, "valueURI": f"{uri}/{code}"}


def event_type(*spellings: str) -> str | None:
    """Return the event type that a label, a code, a pair such as "cap-capture" or a URI stands for."""
    for spelling in spellings:
        last_step = folded(spelling).removesuffix(".html").rstrip("/").rpartition("/")[2]
        if term := _EVENT_TYPES.get(" ".join(re.findall("[a-z]+", last_step))):
            return term
    return None
