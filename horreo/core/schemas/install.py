"""Install schemas from a folder of XSD files, or download them from their publishers."""

import http.client
import os
import tempfile
import urllib.request
from pathlib import Path

from horreo.core import durable, xml
from horreo.core.errors import UnfinishedError, UsageError, on_os_error, reason
from horreo.core.schemas.known import BY_NAME, BY_NAMESPACE, SCHEMAS, Schema
from horreo.core.schemas.locate import compiled, find_schemas

LARGEST_SCHEMA = 5 << 20
_TIMEOUT = 30


def import_schemas(source: Path, folder: Path) -> list[Schema]:
    """Install the known schemas found under `source`. They are recognised by content, whatever their names."""
    if not source.is_dir():
        raise UsageError(f"{source} is not a folder. Name a folder that holds .xsd files.")
    found: dict[Schema, bytes] = {}
    for path in sorted(source.rglob("*.[xX][sS][dD]")):
        if os.path.isfile(path) and path.stat().st_size <= LARGEST_SCHEMA:
            with on_os_error("Could not read a schema"):
                data = path.read_bytes()
            if schema := _recognise(data):
                found.setdefault(schema, data)
    if not found:
        raise UsageError(f"{source} holds none of the schemas that Horreo uses. `horreo schemas list` names them.")
    return _install(found, folder)


def fetch_schemas(folder: Path, mirror: str | None = None) -> tuple[list[Schema], list[str]]:
    """Download each schema from its publisher or `mirror`/<name>.xsd. Return those installed, and the failures."""
    if mirror and not mirror.startswith(("http://", "https://")):
        raise UsageError(f"The mirror {mirror} is not an http or https address. For a folder, use `schemas import`.")
    found, failures = {}, []
    for schema in SCHEMAS:
        try:
            found[schema] = _download(schema, f"{mirror.rstrip('/')}/{schema.file_name}" if mirror else schema.url)
        except UnfinishedError as error:
            failures.append(str(error))
    return _install(found, folder) if found else [], failures


def _download(schema: Schema, url: str) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT) as reply:
            data: bytes = reply.read(LARGEST_SCHEMA)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise UnfinishedError(f"{url}: {reason(error)}") from error
    if _recognise(data) != schema:
        raise UnfinishedError(f"{url}: the reply is not the {schema.title} schema")
    return data


def _recognise(data: bytes) -> Schema | None:
    try:
        document = xml.parse_bytes(data)
    except xml.XmlError:
        return None
    is_alto = any(element.get("name") == "alto" for element in xml.select(document, "element"))
    schema = BY_NAMESPACE.get(document.get("targetNamespace", "")) or (BY_NAME["alto1"] if is_alto else None)
    if schema and schema.namespace != document.get("targetNamespace", ""):
        return None
    return schema if schema and schema.mark.encode() in data else None


def _install(found: dict[Schema, bytes], folder: Path) -> list[Schema]:
    with on_os_error("Could not store the schemas"), tempfile.TemporaryDirectory() as trial:
        # Compile first: a broken schema in the folder would stop every later ingest.
        for schema, data in found.items():
            Path(trial, schema.file_name).write_bytes(data)
        combined = find_schemas(Path(trial), folder)
        for schema in filter(combined.has, found):
            try:
                compiled(combined, schema)
            except UsageError as error:
                raise UsageError(
                    f"The {schema.title} schema does not compile ({reason(error.__cause__ or error)}), "
                    "so nothing was installed. Use the publisher's own file."
                ) from error
        durable.make_synced_folder(folder)
        for schema, data in found.items():
            durable.write_atomic(folder / schema.file_name, data)
    return [schema for schema in SCHEMAS if schema in found]
