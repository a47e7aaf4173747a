"""Make file names and other untrusted text safe for terminals, XML, URLs and folder names.

A file name is kept as Python reads it from the disk: bytes that are not UTF-8 are lone surrogates.
"""

import hashlib
import re
import unicodedata
from urllib.parse import quote

# Control characters, line separators, the marks that reorder text on screen, and undecodable bytes.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_FOLDER_NAME = re.compile(r"[/\\\x00-\x1f\x7f]|%(?=[0-9A-Fa-f]{2})|^\.")
# Files and folders that operating systems, file servers and sync programs make by themselves, in lower case.
_SYSTEM_NAMES = {
    # Windows
    *("thumbs.db", "thumbs.db:encryptable", "ehthumbs.db", "ehthumbs_vista.db", "desktop.ini"),
    *("$recycle.bin", "recycler", "system volume information"),
    # macOS, and file servers that speak its protocol
    *(".ds_store", "__macosx", ".localized", ".volumeicon.icns", ".apdisk", ".trashes", ".fseventsd"),
    *(".spotlight-v100", ".temporaryitems", ".documentrevisions-v100", ".com.apple.timemachine.donotpresent"),
    *(".appledouble", ".appledb", ".appledesktop", "network trash folder", "temporary items"),
    # Linux
    *("lost+found", ".directory", ".trash"),
    # Synology, QNAP, Samba, NetApp and ZFS
    *("@eadir", "#recycle", "#snapshot", "@tmp", "@sharebin", ".synologyworkingdirectory"),
    *("@recycle", "@recently-snapshot", ".@__thumb", ".@__qini", ".@__desc", ".@upload_cache", ".streams"),
    *(".recycle", ".snapshot", ".snapshots", "~snapshot", ".zfs"),
    # Syncthing and Dropbox
    *(".stfolder", ".stversions", ".dropbox", ".dropbox.cache"),
}
_SYSTEM_PREFIXES = ("._", ".trash-")  # AppleDouble files; a Linux user's trash on a removable disk
_SYSTEM_SUFFIXES = (":zone.identifier", "@synoeastream", "@synoresource")  # a file's other streams, saved as files
_LONGEST_FOLDER_NAME = 200  # bytes; most file systems stop at 255


def _escape(match: re.Match[str]) -> str:
    point = ord(match[0])
    if 0xDC80 <= point <= 0xDCFF:
        point -= 0xDC00
    return f"\\x{point:02x}" if point < 0x100 else f"\\u{point:04x}"


def printable(text: str) -> str:
    """Escape control characters, so that the text is one line and cannot control a terminal."""
    return _UNPRINTABLE.sub(_escape, text)


def xml_text(text: str) -> str:
    """Replace each character that XML cannot hold with a visible escape."""
    return _NOT_XML.sub(_escape, text)


def to_bytes(name: str) -> bytes:
    return name.encode("utf-8", "surrogateescape")


def from_bytes(name: bytes) -> str:
    return name.decode("utf-8", "surrogateescape")


def is_utf8(name: str) -> bool:
    return not re.search("[\udc80-\udcff]", name)


def href(path: str) -> str:
    """Return a relative URL that decodes to exactly the bytes of the path."""
    return quote(to_bytes(path))


def nfc(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def identifier(text: str) -> str:
    """Normalise a name for use as an item id or contract code: NFC, with unprintable characters escaped."""
    return printable(nfc(text))


def folder_name(item_id: str) -> str:
    """Return a folder name for an id. It is the id itself where possible, and two ids never share one."""
    name = _NOT_IN_FOLDER_NAME.sub(lambda match: f"%{ord(match[0]):02X}", item_id)
    if len(raw := to_bytes(name)) <= _LONGEST_FOLDER_NAME:
        return name
    return f"{raw[: _LONGEST_FOLDER_NAME - 64].decode(errors='ignore')}-{hashlib.sha256(raw).hexdigest()}"


def is_system_file(path: str) -> bool:
    """Return whether a relative path is a system file or folder, or is inside a system folder."""
    return any(
        name in _SYSTEM_NAMES or name.startswith(_SYSTEM_PREFIXES) or name.endswith(_SYSTEM_SUFFIXES)
        for name in path.lower().split("/")
    )


def natural_key(text: str) -> list[tuple[str, int]]:
    """Return a sort key that puts page2 before page10."""
    return [(words, int(digits or -1)) for words, digits in re.findall(r"([^0-9]*)([0-9]{0,30})", text)]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def size_text(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.95 or unit == "TB":
            break
        size /= 1000
    return f"{size:.0f} {unit}" if unit == "bytes" else f"{size:.1f} {unit}"
