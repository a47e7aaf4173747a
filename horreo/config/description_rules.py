"""Define a profile's `[description]` table, which sets the rules for an item's descriptive metadata."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from horreo.config.pydantic_validation import Strict
from horreo.config.toml_files import did_you_mean

FIELDS = (
    "title", "creator", "contributor", "publisher", "date", "language", "subject", "description", "type", "format",
    "identifier", "source", "relation", "coverage", "rights", "alternative", "material", "institution", "shelfmark",
    "issued", "created", "serial", "serial_id", "numbering", "edition", "place", "physical", "scale", "bbox",
    "access_rights", "repository", "producer", "capture_device", "resolution", "compression", "bit_depth",
    "change_history", "scheme", "issued_qualifier", "host",
)  # fmt: skip
DERIVABLE = ("format", "resolution", "compression", "bit_depth", "change_history", "capture_device")


def _one_of(names: tuple[str, ...]) -> AfterValidator:
    def check(name: str) -> str:
        if name.lower() not in names:
            hint = did_you_mean(name, names) or f" (they are: {', '.join(names)})"
            raise ValueError(f"`{name}` is not one of the fields allowed here{hint}")
        return name.lower()

    return AfterValidator(check)


FieldName = Annotated[str, _one_of(FIELDS)]


class DescriptionRules(Strict):
    required: tuple[FieldName, ...] = ()
    recommended: tuple[FieldName, ...] = ()
    derive: tuple[Annotated[str, _one_of(DERIVABLE)], ...] = ()  # taken from the files if no record gives them
    languages: Literal["any", "iso639-2"] = "any"
    allowed: dict[FieldName, tuple[str, ...]] = Field(default_factory=dict)  # every value must be one of these
    includes: dict[FieldName, tuple[str, ...]] = Field(default_factory=dict)  # some value must contain one
