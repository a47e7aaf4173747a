"""Define the display labels for the catalogue's terms. A term that has no label is shown unchanged."""

from horreo.core.translatable import phrase

# The item page shows the fields in this order.
FIELDS = {
    "alternative": phrase("Other titles"),
    "creator": phrase("Creator"),
    "contributor": phrase("Contributor"),
    "serial": phrase("Serial"),
    "host": phrase("Part of"),
    "numbering": phrase("Numbering"),
    "edition": phrase("Edition"),
    "date": phrase("Date"),
    "issued_qualifier": phrase("Certainty of the date"),
    "publisher": phrase("Publisher"),
    "place": phrase("Place"),
    "language": phrase("Language"),
    "material": phrase("Material"),
    "subject": phrase("Subject"),
    "coverage": phrase("Coverage"),
    "description": phrase("Summary"),
    "physical": phrase("Physical description"),
    "scale": phrase("Scale"),
    "bbox": phrase("Area (W S E N)"),
    "institution": phrase("Institution"),
    "shelfmark": phrase("Shelfmark"),
    "repository": phrase("Repository"),
    "source": phrase("Source"),
    "relation": phrase("Related to"),
    "type": phrase("Type"),
    "format": phrase("Format"),
    "access_rights": phrase("Access"),
    "identifier": phrase("Identifier"),
    "producer": phrase("Digitised by"),
    "capture_device": phrase("Capture device"),
    "resolution": phrase("Resolution"),
    "bit_depth": phrase("Bit depth"),
    "compression": phrase("Compression"),
    "change_history": phrase("Changes"),
}
MATERIALS = {
    "print": phrase("print"),
    "manuscript": phrase("manuscript"),
    "map": phrase("map"),
    "picture": phrase("picture"),
    "music": phrase("music"),
}
QUALIFIERS = {"approximate": phrase("approximate")}
TYPES = {"Text": phrase("Text"), "Image": phrase("Image")}
RIGHTS = {
    "public-domain": phrase("Public domain"),
    "in-copyright": phrase("In copyright"),
    "not-evaluated": phrase("Copyright not evaluated"),
    "licensed": phrase("Licensed"),
    "contractual": phrase("Under contract"),
    "other": phrase("Other terms"),
}
VALUES = {"material": MATERIALS, "type": TYPES, "rights": RIGHTS, "issued_qualifier": QUALIFIERS}  # by field
FREQUENCIES = {
    "daily": phrase("Daily"),
    "four times a week": phrase("Four times a week"),
    "three times a week": phrase("Three times a week"),
    "twice a week": phrase("Twice a week"),
    "weekly": phrase("Weekly"),
    "three times a month": phrase("Three times a month"),
    "fortnightly": phrase("Fortnightly"),
    "twice a month": phrase("Twice a month"),
    "monthly": phrase("Monthly"),
    "every two months": phrase("Every two months"),
    "quarterly": phrase("Quarterly"),
    "twice a year": phrase("Twice a year"),
    "yearly": phrase("Yearly"),
    "irregular": phrase("Irregular"),
}
USES = {
    "raw": phrase("Raw capture"),
    "reference": phrase("Access copy"),
    "thumbnail": phrase("Thumbnail"),
    "ocr": phrase("Page text"),
    "metadata": phrase("Metadata"),
    "other": phrase("Other"),
}
VERDICTS = {"valid": phrase("Valid"), "invalid": phrase("Invalid"), "unchecked": phrase("Not checked")}
OUTCOMES = {
    "success": phrase("Success"),
    "warning": phrase("Warning"),
    "fail": phrase("Failure"),
    "unchecked": phrase("Not checked"),
}
EVENTS = {
    "accession": phrase("Accession"),
    "capture": phrase("Capture"),
    "compression": phrase("Compression"),
    "creation": phrase("Creation"),
    "dissemination": phrase("Dissemination"),
    "exporting": phrase("Export"),
    "fixity check": phrase("Fixity check"),
    "format identification": phrase("Format identification"),
    "ingestion": phrase("Ingest"),
    "message digest calculation": phrase("Digest calculation"),
    "metadata extraction": phrase("Metadata extraction"),
    "migration": phrase("Migration"),
    "normalization": phrase("Normalisation"),
    "recovery": phrase("Recovery"),
    "reinstatement": phrase("Reinstatement"),
    "replication": phrase("Replication"),
    "transfer": phrase("Transfer"),
    "unpacking": phrase("Unpacking"),
    "validation": phrase("Validation"),
    "virus check": phrase("Virus check"),
    "waiver": phrase("Waiver"),
    "withdrawal": phrase("Withdrawal"),
}
