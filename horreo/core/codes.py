"""Every finding code, with its usual severity and its wording. docs/findings.md is made from this table.

A code is part of the public contract: never rename one, and never give it another meaning.
"""

from typing import Literal

Severity = Literal["error", "warning", "info"]

_AGAIN = "Ask the supplier to send it again."
_REMAKE = "Ask the supplier to make the file again."
_REBAG = "Ask the supplier to make the bag again."
_HARMLESS = "The image can still be read; tell the supplier."
_RESTORE = "Restore it from a backup, then audit again."

# fmt: off
CODES: dict[str, tuple[Severity, str]] = {
    # The bag
    "bag.not-a-bag": ("error", "This folder has neither bagit.txt nor a manifest, so it is not a bag. {hint}"),
    "bag.declaration": ("error",
        "bagit.txt is invalid: {problem}. It must be plain UTF-8 and give a BagIt-Version from 0.93 to 1.0 and a "
        f"Tag-File-Character-Encoding. {_REBAG}"),
    "bag.no-payload": ("error", f"The bag has no data folder, which is where its files must be. {_REBAG}"),
    "bag.empty-payload": ("warning", "The bag holds no files. Check that this is what the supplier meant to send."),
    "bag.no-manifest": ("error",
        f"The bag has no manifest in MD5, SHA-1 or SHA-2, so its files cannot be verified. {_REBAG}"),
    "bag.algorithm": ("warning",
        "The algorithm `{algorithm}` is not known, so this manifest is unchecked. It is kept with the delivery."),
    "bag.manifest": ("error", f"The manifest is invalid: {{problem}}. {_REBAG}"),
    "bag.manifest-style": ("warning",
        "The file {problem}, which is off the standard. It was understood; other tools may refuse it."),
    "bag.tag-encoding": ("warning",
        "The file {problem}. It was read all the same; ask the supplier to save tag files as plain UTF-8."),
    "bag.info": ("warning", "Line {line} is not `Label: value`, and was passed over. The file is kept as it came."),
    "bag.unsafe-path": ("error", f"The path {{listed}} leads out of the bag, and was not opened. {_REBAG}"),
    "bag.special-file": ("error",
        "This is {kind}, and was not opened. A bag may hold only files and folders: ask for the file itself."),
    "bag.unreadable": ("error",
        "It cannot be read: {cause}. Check the permissions and the disk, or ask for a new copy."),
    "bag.checksum": ("error",
        "The file has changed since it was bagged: its {algorithm} is {found}, but {manifest} says {wanted}. "
        f"{_AGAIN}"),
    "bag.missing-file": ("error", f"A manifest lists this file, but it is not in the bag. {_AGAIN}"),
    "bag.incomplete": ("error",
        "The bag is incomplete: fetch.txt names this file and it is not here. Nothing is fetched; "
        "complete the bag first."),
    "bag.extra-file": ("error",
        "The file is in the bag, but no manifest lists it. Ask the supplier to list it or to leave it out."),
    "bag.partly-listed": ("error",
        f"The file is not in {{manifests}}, and BagIt 1.0 wants each file in every manifest. {_REBAG}"),
    "bag.oxum": ("error",
        "Payload-Oxum says {stated} (bytes.files), but the payload is {found}. Mend any missing, extra or changed "
        "files; if there are none, ask the supplier to make the bag again."),
    "bag.name-clash": ("error",
        "Two names differ only in Unicode form, {first} and {second}, and on some disks one would overwrite the other. "
        "Ask the supplier to rename one."),
    "bag.system-file": ("warning",
        "Windows or macOS left this file behind. The manifest lists it, so it is kept; ask the supplier to leave "
        "such files out."),
    "bag.unlisted-system-file": ("error",
        "Windows or macOS left this file behind, and no manifest lists it. Delete it, or keep it by making this code "
        "a warning in a profile."),
    "bag.empty-folder": ("info",
        "This folder is empty. Only files are stored, so this note is all that is kept of it."),

    # Items
    "layout.no-items": ("error",
        "The profile {profile} wants <institution>/<item>/<folder>/<file>, and nothing lies like that. "
        "Check the folders, or use --profile generic to keep the bag as one item."),
    "layout.repeated-item": ("error", "Two items have one name: {folders}. Ask the supplier to rename or remove one."),
    "layout.loose-files": ("warning",
        "Outside every item's folder: {files}, starting with this one. Such files are kept in the delivery record, "
        "and are not listed or exported with any item."),
    "item.exists": ("error",
        "Version {version} of this item is stored with other content: {changes}, starting with this one. "
        "If this delivery corrects it, ingest with --new-version; earlier versions are kept."),
    "item.not-updated": ("warning",
        "The files are stored already, with the {what} `{stored}`. To record `{new}`, ingest with --new-version."),
    "item.reduced": ("warning",
        "The new version lacks what version {version} has: {lost}. That version is kept; check that this is meant."),
    "item.damaged": ("warning",
        "The item is stored already, but the stored {first} could not be read as it was. Keep this bag: run "
        "`horreo audit`, and ingest with --new-version to store a sound copy."),
    "item.unreadable": ("error",
        "The journal knows this item, but its object or inventory is lost, so nothing can be compared or added. "
        "Keep this bag, and restore the object from a backup; `horreo audit` gives its path."),
    "delivery.unrecorded": ("warning", "The refusal could not be written to the journal: {cause}"),

    # Formats
    "file.empty": ("error", f"The file is empty. {_AGAIN}"),
    "format.unknown": ("info", "No PRONOM signature matches the file, so its format is recorded as unknown."),
    "format.bigtiff": ("info",
        "This is a BigTIFF. These PRONOM signatures have no entry for it and match it as Zoomify, so doubt the PUID."),
    "format.several": ("info", "Several formats match equally well: {puids}. All are recorded."),
    "format.extension": ("warning",
        "The content is {format}, but the name ends in `{extension}`, not `.{usual}`. "
        "Check that it is the right file."),
    "validator.failed": ("warning", "{tool} could not check the file: {cause}. It is recorded as unchecked."),

    "tiff.header": ("error", f"The file does not begin with a TIFF header (it begins with {{found}}). {_REMAKE}"),
    "tiff.ifd-offset": ("error",
        "An image directory at byte {offset} does not fit in the file's {size} bytes: the file is cut short or "
        f"corrupt. {_REMAKE}"),
    "tiff.ifd-loop": ("error", f"The chain of image directories loops back to byte {{offset}}. {_REMAKE}"),
    "tiff.value-offset": ("error",
        "The value of tag {tag} lies at bytes {start} to {end}, outside the file's {size} bytes or in its header. "
        f"{_REMAKE}"),
    "tiff.missing-tag": ("error", f"The required tag {{tag}} is missing or unreadable. {_REMAKE}"),
    "tiff.tag-value": ("error", f"Tag {{tag}} has the impossible value {{value}}. {_REMAKE}"),
    "tiff.samples": ("error",
        f"The image has {{found}} samples a pixel, and its colour space needs {{wanted}}. {_REMAKE}"),
    "tiff.colour-map": ("error", f"The palette has {{found}} values, and the bit depth needs {{wanted}}. {_REMAKE}"),
    "tiff.data-count": ("error",
        "The image needs {wanted} strips or tiles, but has {offsets} offsets and {lengths} byte counts. "
        f"{_REMAKE}"),
    "tiff.data-outside": ("error",
        "Strip or tile {number} lies at bytes {start} to {end}, outside the file's {size} bytes or in its header: "
        f"the file is cut short or corrupt. {_REMAKE}"),
    "tiff.data-short": ("error",
        f"Strip or tile {{number}} has {{found}} bytes, and its pixels need at least {{wanted}}. {_REMAKE}"),
    "tiff.overlap": ("error",
        f"Image data overlaps other image data or its directory, at byte {{offset}}. {_REMAKE}"),
    "tiff.alignment": ("warning", f"{{what}} starts at the odd byte {{offset}}; TIFF wants an even one. {_HARMLESS}"),
    "tiff.tag-order": ("warning", f"Tag {{tag}} follows {{before}}; TIFF wants them in rising order. {_HARMLESS}"),
    "tiff.tag-repeated": ("warning", f"Tag {{tag}} stands twice in one directory; the first was used. {_HARMLESS}"),
    "tiff.tag-type": ("warning",
        "Tag {tag} has field type {type}, which TIFF does not allow for it. Tell the supplier."),
    "tiff.tag-count": ("warning", "Tag {tag} has {found} values, and should have {wanted}. Tell the supplier."),
    "tiff.ascii": ("warning", f"The text of tag {{tag}} does not end with a zero byte. {_HARMLESS}"),
    "tiff.date": ("warning",
        f"DateTime is `{{found}}`, not a real YYYY:MM:DD HH:MM:SS, and was not recorded. {_HARMLESS}"),
    "tiff.resolution": ("warning",
        "The image gives no resolution, so it is recorded as unknown. Ask the supplier to set it."),
    "tiff.exif": ("warning", f"The Exif block at byte {{offset}} cannot be read whole. {_HARMLESS}"),
    "tiff.icc": ("warning",
        "The embedded ICC profile cannot be read, so colours may be shown wrongly. Tell the supplier."),

    "jp2.header": ("error", f"The file does not begin with a JP2 signature (it begins with {{found}}). {_REMAKE}"),
    "jp2.invalid": ("error", f"The file is not valid JP2. It failed these tests of jpylyzer: {{tests}}. {_REMAKE}"),
    "jpeg.header": ("error", f"The file does not begin as a JPEG (it begins with {{found}}). {_REMAKE}"),
    "jpeg.structure": ("error", f"The JPEG is corrupt: {{problem}}. {_REMAKE}"),
    "jpeg.truncated": ("error", f"The JPEG stops after {{size}} bytes, before its end-of-image marker. {_REMAKE}"),
    "pdf.header": ("error", f"The file does not begin with %PDF- (it begins with {{found}}). {_REMAKE}"),
    "pdf.structure": ("error", f"The PDF is corrupt or cut short: {{problem}}. {_REMAKE}"),
    "xml.malformed": ("error", f"The file is not well-formed XML: {{problem}}. {_REMAKE}"),

    # Metadata
    "mets.unreadable": ("error",
        f"The supplier's METS cannot be read, so nothing is taken from it: {{problem}}. {_REMAKE}"),
    "mets.several": ("warning",
        "There are several METS files ({names}), so nothing is taken from any. Name the item's own after the item, "
        "or mets.xml."),
    "mets.unresolved": ("warning",
        "The supplier's METS points to what is not in the item: {references}, starting with {first}. "
        "Ask the supplier whether files are missing."),
    "mets.remote": ("info", "The supplier's METS lists {files} only by web address. They are not fetched, nor held."),
    "mets.own-invalid": ("error",
        "The METS that Horreo wrote for this item is invalid, so the item was not stored: {problem} "
        "This is a fault in Horreo or in a schema file, not in the delivery. Please report it."),
    "description.invalid": ("warning",
        "The {type} record is not valid: {problem} It was read all the same, and goes into the AIP's METS as "
        "base64. Ask the supplier to mend it."),
    "rights.missing": ("warning",
        "There is no rights statement, so the item is recorded as not evaluated.{remark} "
        "State its rights with --rights, or in a profile."),
    "rights.overruled": ("warning",
        "The supplier's METS says {stated}, and comes before --rights {asked}. If it is wrong, ask the supplier to "
        "mend it."),
    "schema.unchecked": ("info",
        "These schemas are not at hand, so those parts of the METS are unchecked: {schemas}. "
        "`horreo schemas list` says how to get them."),

    # The store
    "audit.changed-file": ("error",
        f"The file has changed: its digest is {{found}}, and was stored as {{wanted}}. {_RESTORE}"),
    "audit.missing-file": ("error", f"The file is missing from the store. {_RESTORE}"),
    "audit.unreadable": ("error", f"The file cannot be read: {{cause}}. Check the disk. {_RESTORE}"),
    "audit.extra-file": ("error",
        "This was not put here by any commit. Find out where it came from, then move it out of the store."),
    "audit.inventory": ("error",
        f"This is not the inventory, or its digest, that the journal recorded: it is damaged or forged. {_RESTORE}"),
    "audit.no-inventory": ("error",
        "Neither copy of the newest inventory is sound, so the object's files could not be checked. "
        "Restore the object from a backup, then audit again."),
    "audit.missing-object": ("error", f"The whole object {{object}} is missing from the store. {_RESTORE}"),
    "audit.extra-object": ("error",
        "The journal knows no object here. Either it was copied in, and should be moved out of the store, or the "
        "journal has lost its end and should be restored from a backup."),
    "audit.root": ("error", f"This file of the OCFL root {{problem}}. {_RESTORE}"),
    "audit.journal": ("error", f"This part of the journal {{problem}}. {_RESTORE}"),
    "audit.catalogue": ("error",
        "The catalogue disagrees with the journal about {object}. Delete catalogue.sqlite, which is then rebuilt "
        "from the journal, and audit again. No object was checked."),
    "audit.unchecked": ("error",
        "This could not be opened, so it is unchecked: {cause}. Check the permissions and the mount, then try again."),
    "audit.unrecorded": ("error", "The results could not be written to the journal: {cause}"),
    "export.exists": ("error",
        "{folder} exists already, and was left as it is. Move it away, or export to another folder."),
    "export.history": ("warning",
        "This older METS is damaged, so premis.xml has that version's events from the journal, and not its files. "
        "Run `horreo audit`."),
    "export.name": ("warning",
        "This name is not UTF-8. It was exported byte for byte, so other BagIt tools may refuse the manifest."),
    "export.unrecorded": ("warning", "The export could not be written to the journal: {cause}"),
}
# fmt: on


def is_fixed(code: str) -> bool:
    """Whether no profile may lower it: past such a fault, nobody could say that what is stored is what was sent."""
    fixed = code.startswith(("bag.", "layout.", "item.", "audit.")) or code == "mets.own-invalid"
    return fixed and CODES[code][0] == "error" and code != "bag.unlisted-system-file"
