"""The names that a field goes by, as a sheet's header or a Dublin Core element."""

import re

from horreo.describe.text import folded, squashed

ITEM, LOCATION = "item", "location"  # say which item a row is about, and are no part of its description
SIDES = ("west", "south", "east", "north")

# In English, Galician, Spanish and Catalan, after the field's own name. Case, accents and spaces do not count.
# fmt: off
_NAMES = {
    ITEM: "id, item id, object id, elemento, obxecto, objeto, objecte, code, codigo, codi",
    LOCATION: "folder, directory, path, file, files, filename, parts, cartafol, carpeta, directorio, directori, ruta, "
        "ficheiro, fichero, fitxer, arquivo, archivo, arxiu, nome do ficheiro, nome do arquivo, nombre del fichero, "
        "nombre del archivo, nom del fitxer, nom de l'arxiu, object file name",
    "title": "titulo, titol",
    "alternative": "title alternative, alternative title, other title, titulo alternativo, titulo adicional, "
        "outro titulo, otro titulo, titol addicional, titol alternatiu",
    "creator": "author, authors, contributor author, autor, autora, autores, autors, autoria, creador",
    "contributor": "contributors, colaborador, colaboradores, contribuidor, contribuidores, contribuidors, "
        "col·laborador, col·laboradors",
    "publisher": "editor, editora, editorial",
    "date": "year, data, fecha, ano, any",
    "issued": "date issued, publication date, data de publicacion, fecha de publicacion, data de publicacio",
    "created": "date created, creation date, data de creacion, fecha de creacion, data de creacio, "
        "data do documento orixinal, fecha del documento original, data del document original",
    "language": "languages, language iso, lingua, idioma, lengua, llengua",
    "subject": "subjects, keywords, materia, materias, materies, tema, temas, palabras clave, paraules clau",
    "description": "abstract, description abstract, descricion, descripcion, descripcio, resumo, resumen, resum",
    "type": "resource type, tipo, tipus, tipo de recurso, tipus de recurs",
    "material": "type of material, tipo de material, tipus de material",
    "format": "format mimetype, formato",
    "identifier": "identificador, bibliographic citation",
    "source": "fonte, fuente, font",
    "relation": "is part of, has part, is version of, has version, is format of, has format, references, "
        "is referenced by, relacion, relacio",
    "coverage": "spatial, temporal, cobertura",
    "rights": "license, licence, rights uri, dereitos, derechos, drets, licenza, licencia, llicencia, "
        "xestion dos dereitos, gestion de derechos, gestion de los derechos, gestio dels drets",
    "access_rights": "rights access rights, dereitos de acceso, derechos de acceso, drets d'acces",
    "institution": "institucion, institucio, library, biblioteca",
    "shelfmark": "call number, sinatura, signatura, topografic",
    "serial": "serial title, cabeceira, cabecera, capcalera",
    "serial_id": "host id",
    "numbering": "volume, number, issue, numeracion, numeracio, numero, volumen, volum",
    "edition": "edicion, edicio",
    "place": "place of publication, lugar, lloc, lugar de publicacion, lloc de publicacio",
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
_FIELDS = {squashed(name): field for field, names in _NAMES.items() for name in (field, *names.split(","))}
_PREFIX = re.compile(r"^\W*(dcterms|dct|dc)[.:_ -]+")
_NOT_THE_WORKS = re.compile(r"date\.(accessioned|available|modified|submitted)|description\.provenance")


def field_of(header: str) -> str | None:
    """A trailing number, or a remark in brackets, does not count. An unknown qualifier falls back on its element."""
    name, qualified = _PREFIX.subn("", re.sub(r"[(\[][^()\[\]]*[)\]]", "", folded(header[:200])))
    field = _FIELDS.get(squashed(name).rstrip("0123456789"))
    if not field and (qualified or "." in name) and not _NOT_THE_WORKS.match(name):
        field = _FIELDS.get(squashed(name.partition(".")[0]))
    if not field:  # in two languages
        both = {_FIELDS.get(squashed(part)) for part in re.split(r"[/|\n]| - ", name.strip())}
        field = both.pop() if len(both) == 1 else None
    return field


def is_dublin_core(header: str) -> bool:
    return bool(_PREFIX.match(header.lower()))
