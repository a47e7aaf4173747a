"""Faults of the bag itself."""

from horreo.core.codes.code import Code

_AGAIN = "It must be sent again."
_REBAG = "The bag must be made again."

# fmt: off
CODES = {
    "bag.not-a-bag": Code("error", "Not a bag",
        "This has neither bagit.txt nor a manifest, so it is not a bag. {hint}"),
    "bag.declaration": Code("error", "Invalid bagit.txt",
        "bagit.txt is invalid: {problem}. It must be plain UTF-8 and give a BagIt-Version from 0.93 to 1.0 and a "
        "Tag-File-Character-Encoding.", _REBAG),
    "bag.no-payload": Code("error", "No data folder",
        "The bag has no data folder, which is where its files must be.", _REBAG),
    "bag.empty-payload": Code("warning", "Empty bag", "The bag holds no files.", "Check that this is what was meant."),
    "bag.no-manifest": Code("error", "No manifest",
        "The bag has no manifest in MD5, SHA-1 or SHA-2, so its files cannot be verified.", _REBAG),
    "bag.algorithm": Code("warning", "Unknown checksum algorithm",
        "The algorithm `{algorithm}` is not known, so this manifest is unchecked.", "It is kept with the delivery."),
    "bag.manifest": Code("error", "Invalid manifest", "The manifest is invalid: {problem}.", _REBAG),
    "bag.manifest-style": Code("warning", "Manifest off the standard",
        "The file {problem}, which is off the standard.", "It was understood; other tools may refuse it."),
    "bag.tag-encoding": Code("warning", "Tag file in another encoding",
        "The file {problem}.", "It was read all the same. Tag files are best saved as plain UTF-8."),
    "bag.info": Code("warning", "Unreadable line in bag-info.txt",
        "Line {line} is not `Label: value`, and was passed over.", "The file is kept as it came."),
    "bag.unsafe-path": Code("error", "Path outside the bag",
        "The path {listed} leads out of the bag, and was not opened.", _REBAG),
    "bag.special-file": Code("error", "Link or device",
        "This is {kind}, and was not opened.", "A bag may hold only files and folders: the file itself must be sent."),
    "bag.unreadable": Code("error", "Unreadable file",
        "It cannot be read: {cause}.", "Check the permissions and the disk; if they are sound, it must be sent again."),
    "bag.checksum": Code("error", "File changed since bagging",
        "The file has changed since it was bagged: its {algorithm} is {found}, but {manifest} says {wanted}.", _AGAIN),
    "bag.missing-file": Code("error", "Missing file", "A manifest lists this file, but it is not in the bag.", _AGAIN),
    "bag.incomplete": Code("error", "Incomplete bag",
        "The bag is incomplete: fetch.txt names this file and it is not here.",
        "Nothing is fetched; complete the bag first."),
    "bag.extra-file": Code("error", "Unlisted file",
        "The file is in the bag, but no manifest lists it.", "It must be listed or left out."),
    "bag.partly-listed": Code("error", "File not in every manifest",
        "The file is not in {manifests}, and BagIt 1.0 wants each file in every manifest.", _REBAG),
    "bag.oxum": Code("error", "Wrong Payload-Oxum",
        "Payload-Oxum says {stated} (bytes.files), but the payload is {found}.",
        "Mend any missing, extra or changed files; if there are none, the bag must be made again."),
    "bag.name-clash": Code("error", "Names that clash",
        "Two names differ only in Unicode form, {first} and {second}, and on some disks one would overwrite the other.",
        "One must be renamed."),
    "bag.system-file": Code("warning", "System file",
        "Windows or macOS left this file behind. The manifest lists it, so it is kept.",
        "Such files are best left out."),
    "bag.unlisted-system-file": Code("error", "Unlisted system file",
        "Windows or macOS left this file behind, and no manifest lists it.",
        "Delete it, or waive this code to keep it."),
    "bag.empty-folder": Code("info", "Empty folder",
        "This folder is empty.", "Only files are stored, so this note is all that is kept of it."),
}
# fmt: on
