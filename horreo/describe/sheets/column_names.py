"""Map column headers and Dublin Core element names to the fields of a description."""

import re

from horreo.describe.record_licence import is_about_record
from horreo.describe.text import alnum_key, folded

ITEM, LOCATION = "item", "location"  # these identify a row's item, and are not fields of its description
SIDES = ("west", "south", "east", "north")

# Other names for each field, in English, Galician, Spanish and Catalan. Case, accents and spaces are ignored.
# fmt: off
_NAMES = {
    ITEM: "id, item id, object id, elemento, obxecto, objeto, objecte, code, codigo, codi",
    LOCATION: "folder, directory, path, file, files, filename, parts, cartafol, carpeta, directorio, directori, ruta, "
        "ficheiro, fichero, fitxer, arquivo, archivo, arxiu, nome do ficheiro, nome do arquivo, nombre del fichero, "
        "nombre del archivo, nom del fitxer, nom de l'arxiu, object file name, dspace files, bitstream, bitstreams",
    "title": "titulo, titol",
    "alternative": "title alternative, alternative title, other title, titulo alternativo, titulo adicional, "
        "outro titulo, otro titulo, titol addicional, titol alternatiu",
    "creator": "author, authors, contributor author, autor, autora, autores, autors, autoria, creador",
    "contributor": "contributors, colaborador, colaboradores, contribuidor, contribuidores, contribuidors, "
        "col·laborador, col·laboradors",
    "publisher": "editor, editora, editorial",
    "date": "year, dates, date copyrighted, data, fecha, ano, any",
    "issued": "date issued, publication date, data de publicacion, fecha de publicacion, data de publicacio",
    "created": "date created, creation date, data de creacion, fecha de creacion, data de creacio, "
        "data do documento orixinal, fecha del documento original, data del document original",
    "language": "languages, language iso, lingua, idioma, lengua, llengua",
    "subject": "subjects, keywords, materia, materias, materies, tema, temas, palabras clave, paraules clau",
    "description": "abstract, description abstract, table of contents, descricion, descripcion, descripcio, resumo, "
        "resumen, resum",
    "type": "resource type, tipo, tipus, tipo de recurso, tipus de recurs",
    "material": "type of material, tipo de material, tipus de material",
    "format": "format mimetype, formato",
    "identifier": "identificador, bibliographic citation",
    "source": "fonte, fuente, font",
    "relation": "is part of, has part, is version of, has version, is format of, has format, references, "
        "is referenced by, replaces, is replaced by, requires, is required by, conforms to, relacion, relacio",
    "coverage": "spatial, temporal, cobertura",
    "rights": "license, licence, license url, rights uri, rights holder, rights statement, possible copyright status, "
        "dereitos, derechos, drets, licenza, licencia, llicencia, "
        "xestion dos dereitos, gestion de derechos, gestion de los derechos, gestio dels drets",
    "access_rights": "rights access rights, rights access, access restricted item, dereitos de acceso, "
        "derechos de acceso, drets d'acces",
    "institution": "institucion, institucio, library, biblioteca",
    "shelfmark": "call number, sinatura, signatura, topografic",
    "serial": "serial title, cabeceira, cabecera, capcalera",
    "host": "host title, set title",
    "issued_qualifier": "date qualifier",
    "serial_id": "host id",
    "numbering": "volume, number, issue, numeracion, numeracio, numero, volumen, volum",
    "edition": "edicion, edicio",
    "place": "place of publication, publisher place, lugar, lloc, lugar de publicacion, lloc de publicacio",
    "physical": "extent, medium, format extent, format medium, physical description, physical characteristics, "
        "caracteristicas fisicas, caracteristiques fisiques, descricion fisica, descripcion fisica, descripcio fisica",
    "scale": "escala",
    "bbox": "bounding box, coordinates, coordenadas, coordenades",
    "west": "oeste, oest", "south": "sur, sud", "east": "leste, este, est", "north": "norte, nord",
    "repository": "repositorio, repositori",
    "producer": "produtor, productor",
    "capture_device": "dispositivo de captura, dispositiu de captura",
    "resolution": "resolucion, resolucio",
    "compression": "compresion, compressio",
    "bit_depth": "colour depth, color depth, definicion, definicio, profundidade de bits, profundidad de bits, "
        "profunditat de bits, profundidade de cor, profundidad de color, profunditat de color",
    "change_history": "historial de cambios, historia de cambios, historia de canvis, historial de canvis",
}
# fmt: on
_FIELDS = {alnum_key(name): field for field, names in _NAMES.items() for name in (field, *names.split(","))}
_PREFIX = re.compile(r"^\W*(dcterms|dct|dc)[.:_ -]+")
# A repository's own bookkeeping. DSpace's provenance names the depositor, with an e-mail address.
_ADMINISTRATIVE = re.compile(
    r"(date)?(accessioned|available|modified|updated|submitted|accepted|valid)\d*|(description)?provenance\w*"
    r"|collection|rowname|dspaceentitytype|relationis\w+of(publication|person|project|orgunit|journal\w*)(latest\w+)?"
    r"|accrual(method|periodicity|policy)|mediator|(checksum)?(md5|sha1|sha256|sha512)?"
)


def _strip_header(header: str) -> tuple[str, bool]:
    """Return a header without its remarks in brackets and its Dublin Core prefix, and whether it had that prefix."""
    name, prefixes = _PREFIX.subn("", re.sub(r"[(\[][^()\[\]]*[)\]]", "", folded(header[:200])))
    return name, bool(prefixes)


def is_administrative(header: str) -> bool:
    """Return True if a column is known to hold administrative data, which a public description omits."""
    name = alnum_key(_strip_header(header)[0])
    return bool(name and _ADMINISTRATIVE.fullmatch(name))


def is_embargo(header: str) -> bool:
    """Return True if a column holds an embargo. Each DSpace site has its own name for that field."""
    return "embargo" in header[:200].lower()


def field_of(header: str) -> str | None:
    """Return the field that a header names, ignoring a trailing number, a bracketed remark or an unknown qualifier."""
    if is_administrative(header):
        return None
    if is_embargo(header):
        return "access_rights"
    name, qualified = _strip_header(header)
    field = _FIELDS.get(alnum_key(name).rstrip("0123456789"))
    if not field and (qualified or "." in name):
        field = _FIELDS.get(alnum_key(name.partition(".")[0]))
    if not field:  # the header may be in two languages
        both = {_FIELDS.get(alnum_key(part)) for part in re.split(r"[/|\n]| - ", name.strip())}
        field = both.pop() if len(both) == 1 else None
    return None if field == "rights" and is_about_record(header[:200]) else field


def is_dublin_core(header: str) -> bool:
    return bool(_PREFIX.match(header.lower()))
