"""The kind of material that a word for a type of resource stands for."""

from collections.abc import Iterable

from horreo.describe.text import squashed

# The more telling come first: a map is an image too, and a manuscript a text.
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
    """Empty if no word is known. A URI counts by its last part."""
    words = {squashed(text.rstrip("/").rpartition("/")[2]) for text in types}
    return next((material for material, known in _WORDS.items() if words.intersection(known.split())), "")
