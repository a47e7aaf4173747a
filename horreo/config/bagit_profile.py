"""Load and validate a BagIt Profile (the JSON specification, up to version 1.4) from a local file."""

import difflib
import json
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field

from horreo.config.pydantic_validation import Strict, validate
from horreo.config.toml_files import invalid_file_error
from horreo.core.errors import UsageError, reason
from horreo.core.safe_names import nfc

_MAX_BYTES = 1 << 20
_MAX_DEPTH = 32


class _JsonObject(Strict):
    # Published profiles add keys of their own, and write versions as numbers.
    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)


class ProfileInfo(_JsonObject):
    identifier: str = Field(alias="BagIt-Profile-Identifier", min_length=1)


class TagRule(_JsonObject):
    required: bool = False
    values: tuple[str, ...] = ()
    repeatable: bool = True


class BagItProfile(_JsonObject):
    """A BagIt Profile states what a bag must contain. In the `*_allowed` fields, None allows everything."""

    about: ProfileInfo = Field(alias="BagIt-Profile-Info")
    bag_info: dict[str, TagRule] = Field(default_factory=dict, alias="Bag-Info")
    manifests_required: tuple[str, ...] = Field((), alias="Manifests-Required")
    manifests_allowed: tuple[str, ...] | None = Field(None, alias="Manifests-Allowed", min_length=1)
    tag_manifests_required: tuple[str, ...] = Field((), alias="Tag-Manifests-Required")
    tag_manifests_allowed: tuple[str, ...] | None = Field(None, alias="Tag-Manifests-Allowed")
    allow_fetch: bool = Field(True, alias="Allow-Fetch.txt")
    fetch_required: bool = Field(False, alias="Fetch.txt-Required")
    data_empty: bool = Field(False, alias="Data-Empty")
    serialization: Literal["forbidden", "required", "optional"] = Field("optional", alias="Serialization")
    accept_serialization: tuple[str, ...] = Field((), alias="Accept-Serialization")
    accept_version: tuple[str, ...] | None = Field(None, alias="Accept-BagIt-Version", min_length=1)
    tag_files_required: tuple[str, ...] = Field((), alias="Tag-Files-Required")
    tag_files_allowed: tuple[str, ...] | None = Field(None, alias="Tag-Files-Allowed")
    payload_files_required: tuple[str, ...] = Field((), alias="Payload-Files-Required")
    payload_files_allowed: tuple[str, ...] | None = Field(None, alias="Payload-Files-Allowed")


def algorithm_name(name: str) -> str:
    """Return an algorithm's name as BagIt writes it: SHA-256 becomes sha256."""
    return name.lower().replace("-", "")


def is_allowed(path: str, patterns: Sequence[str]) -> bool:
    """Return whether a path matches a pattern. `*` matches slashes too, since ["*"] must allow everything."""
    return any(nfc(path) == pattern or fnmatchcase(nfc(path), pattern) for pattern in map(nfc, patterns))


def load_bagit_profile(path: Path) -> BagItProfile:
    source = f"The `bagit_profile` {path}"
    profile = validate(BagItProfile, _read_json(path, source), source)
    if problems := [*_misspellings(profile), *_contradictions(profile)]:
        raise invalid_file_error(source, problems)
    return profile


def _read_json(path: Path, source: str) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise UsageError(f"{source} cannot be read: {reason(error)}. Give its path from the TOML file.") from error
    if len(data) > _MAX_BYTES:
        raise UsageError(f"{source} is larger than 1 MiB, so it is not a BagIt Profile. Check the path.")
    try:
        values = json.loads(data, object_pairs_hook=_reject_duplicate_keys)
        _require_storable(values, _MAX_DEPTH)
    except UnicodeError as error:
        raise UsageError(f"{source} is not UTF-8 text. Save the file as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{source} is not valid JSON: {error}. Correct the file and try again.") from error
    if not isinstance(values, dict):
        raise UsageError(f"{source} is not a JSON object with the key `BagIt-Profile-Info`. Check the path.")
    return values


def _reject_duplicate_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if repeated := [key for key, times in Counter(key for key, _ in pairs).most_common() if times > 1]:
        raise ValueError(f"the key `{repeated[0]}` is there twice, and one would be lost")
    return dict(pairs)


def _require_storable(value: object, depth: int) -> None:
    """Raise ValueError now if the value could not be written to a delivery record, which stores the profile."""
    if not depth:
        raise ValueError(f"it is more than {_MAX_DEPTH} levels deep")
    if isinstance(value, dict | list):
        for part in (*value, *(value.values() if isinstance(value, dict) else ())):
            _require_storable(part, depth - 1)
    else:
        json.dumps(value, ensure_ascii=False, allow_nan=False).encode()


def _misspellings(profile: BagItProfile) -> list[str]:
    """Report unknown keys that resemble known keys, because their author probably expects them to be enforced."""
    parts: list[tuple[str, _JsonObject]] = [("", profile)]
    parts += [(f"Bag-Info.{label}.", rule) for label, rule in profile.bag_info.items()]
    problems = []
    for prefix, part in parts:
        known = {(field.alias or name).lower(): field.alias or name for name, field in type(part).model_fields.items()}
        for key in part.model_extra or ():
            for close in difflib.get_close_matches(key.lower(), known, 1, 0.85):
                problems.append(f"there is no key `{prefix}{key}` (did you mean `{known[close]}`?)")
    return problems


def _contradictions(profile: BagItProfile) -> list[str]:
    """Report rules that no bag could satisfy together."""
    problems = []
    for key, required, allowed, normalise in (
        ("Manifests", profile.manifests_required, profile.manifests_allowed, algorithm_name),
        ("Tag-Manifests", profile.tag_manifests_required, profile.tag_manifests_allowed, algorithm_name),
        ("Tag-Files", profile.tag_files_required, profile.tag_files_allowed, nfc),
        ("Payload-Files", profile.payload_files_required, profile.payload_files_allowed, nfc),
    ):
        if allowed is not None:
            patterns = [normalise(pattern) for pattern in allowed]
            problems += [
                f"`{key}-Required` has `{name}`, which `{key}-Allowed` does not allow"
                for name in required
                # A required folder is skipped, because the names of its files are not known yet.
                if not (name.endswith("/") or is_standard_tag_file(name) or is_allowed(normalise(name), patterns))
            ]
    if profile.fetch_required and not profile.allow_fetch:
        problems.append("`Fetch.txt-Required` is true, but `Allow-Fetch.txt` is false")
    return problems


def is_standard_tag_file(path: str) -> bool:
    """Return whether this is a standard tag file. Other keys cover those, so `Tag-Files-Allowed` need not."""
    is_manifest = "/" not in path and fnmatchcase(path.removeprefix("tag"), "manifest-*.txt")
    return is_manifest or path in ("bagit.txt", "bag-info.txt", "package-info.txt", "fetch.txt")
