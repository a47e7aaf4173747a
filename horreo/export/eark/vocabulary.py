"""Map Horreo's terms to the controlled vocabularies of CSIP."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class PackageKind:
    type: Literal["AIP", "SIP"]
    version: str  # of CSIP
    profile: str

    @property
    def is_sip(self) -> bool:
        return self.type == "SIP"

    @property
    def title(self) -> str:
        return f"E-ARK {self.type} (CSIP {self.version})"


# The keys are the values of `--as`. A SIP's profile names its CSIP version, so no SIP is valid under both.
KINDS = {
    "aip": PackageKind("AIP", "2.1", "https://earkcsip.dilcis.eu/profile/E-ARK-CSIP.xml"),
    "sip": PackageKind("SIP", "2.1", "https://earksip.dilcis.eu/profile/E-ARK-SIP-v2-1-0.xml"),
    "sip-2.2": PackageKind("SIP", "2.2", "https://earksip.dilcis.eu/profile/E-ARK-SIP-v2-2-0.xml"),
}
CSIP = "https://DILCIS.eu/XML/METS/CSIPExtensionMETS"
UNKNOWN_TYPE = "application/octet-stream"

CONTENT_CATEGORIES = {  # by the material in the description
    "print": "Textual works \N{EN DASH} Print",
    "manuscript": "Text",
    "map": "Non-GIS Cartographic",
    "picture": "Still image",
    "music": "Musical Scores - Print",
}
_OPEN_XML = "vnd.openxmlformats-officedocument"
_SUBTYPES = {
    "application": "dicom epub+zip fits geo+json geopackage+sqlite3 gml+xml gzip json marc marcxml+xml mbox mp4 msword "
    "mxf ogg pdf postscript rdf+xml rtf tei+xml vnd.google-earth.kml+xml vnd.google-earth.kmz vnd.ms-excel "
    "vnd.ms-powerpoint vnd.oasis.opendocument.graphics vnd.oasis.opendocument.presentation "
    "vnd.oasis.opendocument.spreadsheet vnd.oasis.opendocument.text vnd.rar vnd.recordare.musicxml+xml vnd.wordperfect "
    f"xhtml+xml xml zip {_OPEN_XML}.presentationml.presentation {_OPEN_XML}.spreadsheetml.sheet "
    f"{_OPEN_XML}.wordprocessingml.document",
    "audio": "ac3 basic mp4 mpeg ogg opus",
    "image": "bmp gif heif jp2 jpeg jpm jpx png svg+xml tiff vnd.adobe.photoshop vnd.djvu vnd.dwg vnd.dxf",
    "text": "calendar css csv html markdown plain rtf tab-separated-values turtle vtt xml",
    "video": "mj2 mp4 mpeg ogg quicktime",
}
REGISTERED = frozenset(f"{top}/{name}" for top, names in _SUBTYPES.items() for name in names.split())


def media_type(mime: str) -> str:
    """Return a media type that CSIP68 allows: only IANA's, not PRONOM's others such as audio/x-wav."""
    return mime if mime in REGISTERED else UNKNOWN_TYPE  # PREMIS still records the format
