"""Find the schemas installed on this machine, and validate XML against them."""

import os
import re
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from lxml import etree

from horreo.core import xml
from horreo.core.errors import UsageError, reason
from horreo.core.schemas.known import BY_NAME, BY_NAMESPACE, SCHEMAS, Schema, schema_of

_XS = "{http://www.w3.org/2001/XMLSchema}"


def user_folder() -> Path:
    if named := os.environ.get("HORREO_SCHEMAS"):
        return Path(named)
    return Path(os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")) / "horreo" / "schemas"


@dataclass(frozen=True)
class SchemaSet:
    """A schema set holds the paths of the schemas that are available to one run."""

    files: tuple[tuple[str, Path], ...]

    def path(self, schema: Schema) -> Path | None:
        return dict(self.files).get(schema.name)

    def has(self, schema: Schema) -> bool:
        return all(self.path(BY_NAME[name]) for name in (schema.name, *schema.needs))

    def problems(self, element: xml.Element) -> list[str] | None:
        """Validate an element against the schema of its namespace. Return the errors, or None without that schema."""
        schema = schema_of(element)
        if schema is None or not self.has(schema):
            return None
        validator = compiled(self, schema)
        return [] if validator.validate(element) else [_error_text(entry) for entry in validator.error_log]

    def record_problems(self, element: xml.Element) -> list[str] | None:
        """Validate metadata that a METS wraps, as `problems` does. Like METS, accept what has no record schema."""
        return self.problems(element) if (schema := schema_of(element)) and schema.is_record else []


def _error_text(entry: Any) -> str:
    """Return libxml2's message without its namespaces."""
    return re.sub(r"\{[a-z]+:[^}]*\}", "", entry.message) + (f" (line {entry.line})" if entry.line > 1 else "")


def schema_folder(repository: Path) -> Path:
    return repository / "schemas"


def find_schemas(*first: Path) -> SchemaSet:
    """Find each schema in the given folders, or else in the user's folder, or else in the `schemas` extra."""
    files = []
    for schema in SCHEMAS:
        places = [folder / schema.file_name for folder in (*first, user_folder())] + _packaged(schema)
        if found := next((place for place in places if os.path.isfile(place)), None):
            files.append((schema.name, found))
    return SchemaSet(tuple(files))


def _packaged(schema: Schema) -> list[Path]:
    if schema.packaged is None:
        return []
    package, _, inside = schema.packaged.partition("/")
    spec = find_spec(package)  # finds the folder without running the package
    return [Path(folder, inside) for folder in spec.submodule_search_locations or ()] if spec else []


class _ImportResolver(etree.Resolver):
    """The resolver looks up a schema's imports by namespace in the schema set, and nowhere else."""

    def __init__(self, schemas: SchemaSet) -> None:
        self.schemas = schemas
        self.parser: etree.XMLParser = etree.XMLParser(**xml.SAFE)  # with no resolver but this one
        self.parser.resolvers.add(self)

    def load(self, schema: Schema) -> xml.Element:
        path = self.schemas.path(schema)
        if path is None:
            raise UsageError(f"it needs the schema {schema.title}")
        document = etree.fromstring(path.read_bytes(), self.parser)
        for link in document.iter(f"{_XS}import", f"{_XS}include", f"{_XS}redefine"):
            imported = BY_NAMESPACE.get(link.get("namespace", ""))
            if imported is None:
                raise UsageError(f"it refers to {link.get('schemaLocation')}, which is not an official part of it")
            link.set("schemaLocation", f"horreo:{imported.name}")
        return document

    def resolve(self, system_url: str | None, public_id: str | None, context: Any, /) -> Any:
        imported = BY_NAME.get((system_url or "").removeprefix("horreo:"))
        return self.resolve_string(etree.tostring(self.load(imported)) if imported else b"", context)


@cache
def compiled(schemas: SchemaSet, schema: Schema) -> etree.XMLSchema:
    try:
        return etree.XMLSchema(_ImportResolver(schemas).load(schema))
    except (etree.LxmlError, OSError, UsageError) as error:
        raise UsageError(
            f"The {schema.title} schema in {schemas.path(schema)} cannot be used: {reason(error)}. "
            "Delete it, or put the official one there with `horreo schemas import` or `horreo schemas fetch`."
        ) from error
