"""What a profile asks of an item's description: its `[description]` table."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from horreo.config.pydantic_validation import Strict
from horreo.config.toml_files import suggestion

# fmt: off
FIELDS = (
    "title", "creator", "contributor", "publisher", "date", "language", "subject", "description", "type", "format",
    "identifier", "source", "relation", "coverage", "rights", "alternative", "material", "institution", "shelfmark",
    "issued", "created", "serial", "serial_id", "numbering", "edition", "place", "physical", "scale", "bbox",
    "access_rights", "repository", "producer", "capture_device", "resolution", "compression", "bit_depth",
    "change_history", "scheme", "issued_qualifier", "host",
)
# fmt: on
DERIVABLE = ("format", "resolution", "compression", "bit_depth", "change_history", "capture_device")


def _among(names: tuple[str, ...]) -> AfterValidator:
    def check(name: str) -> str:
        if name.lower() not in names:
            hint = suggestion(name, list(names)) or f" (they are: {', '.join(names)})"
            raise ValueError(f"`{name}` is not one of the fields that may stand here{hint}")
        return name.lower()

    return AfterValidator(check)


FieldName = Annotated[str, _among(FIELDS)]


class DescriptionRules(Strict):
    required: tuple[FieldName, ...] = ()
    recommended: tuple[FieldName, ...] = ()
    derive: tuple[Annotated[str, _among(DERIVABLE)], ...] = ()  # from the files, where no record gives them
    languages: Literal["any", "iso639-2"] = "any"
    allowed: dict[FieldName, tuple[str, ...]] = Field(default_factory=dict)  # each value is one of these
    includes: dict[FieldName, tuple[str, ...]] = Field(default_factory=dict)  # some value holds one of these
