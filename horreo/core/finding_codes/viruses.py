"""These findings come from the virus check."""

from horreo.core.finding_codes.code import Code

# fmt: off
CODES = {
    "virus.found": Code("error", "Virus found", "The virus scanner found {name} in this file.",
        "Do not open it. It must be replaced with a clean file; if the alarm is false, the repository's operator can "
        "put this file on the scanner's allow list."),
    "virus.unscanned": Code("error", "Not checked for viruses", "The file was not fully checked for viruses: {cause}.",
        "The repository's operator must raise the scanner's limits, or check the file in another way and waive this."),
}
# fmt: on
