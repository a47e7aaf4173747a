"""What an E-ARK export finds."""

from horreo.core.codes.code import Code

# fmt: off
CODES = {
    "export.eark-name": Code("warning", "Name is not UTF-8", "This name is not UTF-8.",
        "It was exported byte for byte, so E-ARK tools such as commons-ip may refuse the package."),
}
# fmt: on
