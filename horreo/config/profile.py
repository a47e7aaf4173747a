"""Load profiles. A profile sets a delivery's layout, contract rules, default rights and finding severities."""

from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal

import tomli_w
from pydantic import Field, ValidationInfo, field_validator

from horreo.config.bagit_profile import BagItProfile, load_bagit_profile
from horreo.config.contract_rules import Formats, MasterRules, NameRules, PageRules, Required
from horreo.config.description_rules import DescriptionRules
from horreo.config.pydantic_validation import Strict, validate
from horreo.config.toml_files import did_you_mean, read_text, read_toml
from horreo.core.errors import UsageError
from horreo.core.finding_codes import CODES, Severity, has_fixed_severity
from horreo.core.findings import Finding

Role = Literal["master", "raw", "reference", "thumbnail", "ocr", "metadata", "other"]
RightsStatus = Literal["public-domain", "in-copyright", "not-evaluated"]

_BUILT_IN = Path(__file__).parent / "profiles"


class DefaultRights(Strict):
    status: RightsStatus | None = None
    holder: str = ""


class Profile(Strict):
    name: str = Field(min_length=1)
    layout: Literal["single", "folders", "records", "mets", "contract"]
    master_use: str = Field(min_length=1)
    colour_target: str = ""
    folders: dict[str, Role]
    rights: DefaultRights = DefaultRights()
    bagit_profile: BagItProfile | None = None
    names: NameRules = NameRules()
    required: Required = Required()
    formats: dict[str, Formats] = Field(default_factory=dict)
    pages: PageRules = PageRules()
    masters: MasterRules = MasterRules()
    description: DescriptionRules = DescriptionRules()
    severity: dict[str, Severity] = Field(default_factory=dict)

    @field_validator("folders", "formats")
    @classmethod
    def _fold_case(cls, folders: dict[str, Any]) -> dict[str, Any]:
        return {name.lower(): value for name, value in folders.items()}

    @field_validator("formats")
    @classmethod
    def _folders_exist(cls, formats: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        folders = list(info.data.get("folders", formats))  # absent if [folders] itself is invalid
        if unknown := [name for name in formats if name not in folders]:
            raise ValueError(f"[folders] has no `{unknown[0]}`{did_you_mean(unknown[0], folders)}")
        return formats

    @field_validator("severity", mode="before")
    @classmethod
    def _codes_exist(cls, severity: Any) -> Any:
        for code in severity if isinstance(severity, dict) else ():
            if code not in CODES:
                raise ValueError(f"there is no finding code `{code}`{did_you_mean(code, CODES)}")
            if has_fixed_severity(code) and severity[code] != "error":
                raise ValueError(f"`{code}` is always an error, because otherwise stored items could not be trusted")
        return severity

    def apply_severities(self, findings: Iterable[Finding]) -> list[Finding]:
        return [replace(found, severity=self.severity.get(found.code, found.severity)) for found in findings]


def built_in_names() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def load_profile(name: str | Path) -> Profile:
    """Load a built-in profile by name, or a TOML file, merged with the profiles that it extends."""
    path = _locate(name, Path())
    return validate(Profile, _read_with_bases(path, ()), path, extra_keys=["extends"])


def source_text(name: str | Path) -> str:
    return read_text(_locate(name, Path()))


def profile_text(profile: Profile) -> str:
    """Return the profile as TOML. Any BagIt Profile is left out, because it is a separate file."""
    note = "# It also has a BagIt Profile, which --json shows.\n" if profile.bagit_profile else ""
    return note + tomli_w.dumps(profile.model_dump(mode="json", exclude_none=True, exclude={"bagit_profile"}))


def _locate(name: str | Path, folder: Path) -> Path:
    if isinstance(name, str) and name.strip().lower() in built_in_names():
        return _BUILT_IN / f"{name.strip().lower()}.toml"
    if not (folder / name).is_file():
        raise UsageError(
            f"There is no profile `{name}`{did_you_mean(str(name), built_in_names())}. "
            f"Name a TOML file, or one of: {', '.join(built_in_names())}."
        )
    return folder / name


def _read_with_bases(path: Path, visited: tuple[Path, ...]) -> dict[str, Any]:
    if path.resolve() in visited:
        raise UsageError(f"{path} extends itself. Let it extend `generic` or `mdg`.")
    if not (stated := read_toml(path)):  # an empty file would act as `generic`, and accept a contract unchecked
        raise UsageError(f'{path} sets nothing. Check that it was saved; it may start with extends = "mdg".')
    values: dict[str, Any] = {"name": path.stem} | stated
    if isinstance(values.get("severity"), dict):
        values["severity"] = _expand_severities(values["severity"])
    if "bagit_profile" in values:
        values["bagit_profile"] = _load_named_bagit_profile(values["bagit_profile"], path)
    if path == _BUILT_IN / "generic.toml":
        return values
    base = _read_with_bases(_locate(str(values.pop("extends", "generic")), path.parent), (*visited, path.resolve()))
    return dict(_merge(base, values))


def _merge(base: Any, override: Any) -> Any:
    """Merge two values. Tables are merged at every depth; any other value, even a list, is replaced."""
    if not (isinstance(base, dict) and isinstance(override, dict)):
        return override
    return base | {key: _merge(base.get(key), value) for key, value in override.items()}


def _load_named_bagit_profile(name: object, toml: Path) -> BagItProfile | None:
    """Load the BagIt Profile that a TOML file names. An empty name removes an inherited BagIt Profile."""
    if not isinstance(name, str) or "://" in name:
        raise UsageError(
            f"{toml}: `bagit_profile` must name a JSON file, and no URL is ever fetched. "
            'Save the BagIt Profile beside this file, and write bagit_profile = "its-name.json".'
        )
    return load_bagit_profile(toml.parent / name.strip()) if name.strip() else None


def _expand_severities(table: dict[str, Any]) -> dict[str, Any]:
    """Expand patterns such as "pdf.*" into codes. Also flatten an unquoted pdf.header, which TOML reads as a table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= {f"{key}.{part}": v for part, v in value.items()} if isinstance(value, dict) else {key: value}
    by_code: dict[str, Any] = {}
    for pattern in sorted(flat, key=lambda key: "*" not in key):  # a named code beats a pattern
        by_code |= dict.fromkeys([code for code in CODES if fnmatchcase(code, pattern)] or [pattern], flat[pattern])
    return by_code
