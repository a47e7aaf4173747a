"""Map words for a type of resource, in several languages, to a kind of material such as map or manuscript."""

from collections.abc import Iterable

from horreo.describe.text import alnum_key

# The more specific kinds come first: a map is also an image, and a manuscript is also a text.
_WORDS = {
    "map": "map maps cartographic cartographicmaterial mapa mapas mapes plano planol materialcartografico atlas",
    "music": "music notatedmusic score partitura partitures partituras musica musicaimpresa",
    "manuscript": "manuscript manuscripts manuscrito manuscritos manuscrit manuscrits",
    "print": "print text texto book libro llibre impreso impres newspaper periodical prensa premsa revista xornal",
    "picture": "picture image stillimage imaxe imagen imatge photograph fotografia postal cartel cartell grabado",
    "other": "other sound soundrecording soundrecordingmusical soundrecordingnonmusical audio son sonido so video "
    "movingimage 3d threedimensionalobject physicalobject dataset software softwaremultimedia mixedmaterial",
}


def material_of(types: Iterable[str]) -> str:
    """Return the material that the types name, or "" if none is known. Only the last segment of a URI is used."""
    words = {alnum_key(text.rstrip("/").rpartition("/")[2]) for text in types}
    return next((material for material, known in _WORDS.items() if words.intersection(known.split())), "")
