"""Contract profiles: how a delivery is laid out, its rules, its default rights, and how much each fault weighs."""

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
from horreo.config.toml_files import read_text, read_toml, suggestion
from horreo.core.codes import CODES, Severity, is_fixed
from horreo.core.errors import UsageError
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
        folders = list(info.data.get("folders", formats))  # absent if that table is at fault itself
        for name in formats.keys() - folders:
            raise ValueError(f"[folders] has no `{name}`{suggestion(name, folders)}")
        return formats

    @field_validator("severity", mode="before")
    @classmethod
    def _codes_exist(cls, severity: Any) -> Any:
        for code in severity if isinstance(severity, dict) else ():
            if code not in CODES:
                raise ValueError(f"there is no finding code `{code}`{suggestion(code, list(CODES))}")
            if is_fixed(code) and severity[code] != "error":
                raise ValueError(f"`{code}` is always an error, since what is stored could not be trusted")
        return severity

    def weigh(self, findings: Iterable[Finding]) -> list[Finding]:
        return [replace(found, severity=self.severity.get(found.code, found.severity)) for found in findings]


def built_in_names() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def load_profile(name: str | Path) -> Profile:
    """A built-in profile by name, or a TOML file, with all that it extends."""
    path = _locate(name, Path())
    return validate(Profile, _resolve(path, ()), path, also=["extends"])


def source_text(name: str | Path) -> str:
    return read_text(_locate(name, Path()))


def profile_text(profile: Profile) -> str:
    """TOML that gives the same rules, but for a BagIt Profile, which is a file of its own."""
    note = "# It also has a BagIt Profile, which --json shows.\n" if profile.bagit_profile else ""
    return note + tomli_w.dumps(profile.model_dump(mode="json", exclude_none=True, exclude={"bagit_profile"}))


def _locate(name: str | Path, beside: Path) -> Path:
    if isinstance(name, str) and name.strip().lower() in built_in_names():
        return _BUILT_IN / f"{name.strip().lower()}.toml"
    if not (beside / name).is_file():
        raise UsageError(
            f"There is no profile `{name}`{suggestion(str(name), built_in_names())}. "
            f"Name a TOML file, or one of: {', '.join(built_in_names())}."
        )
    return beside / name


def _resolve(path: Path, heirs: tuple[Path, ...]) -> dict[str, Any]:
    if path.resolve() in heirs:
        raise UsageError(f"{path} extends itself. Let it extend `generic` or `mdg`.")
    if not (stated := read_toml(path)):  # it would mean `generic`, and let a whole contract in unchecked
        raise UsageError(f'{path} sets nothing. Check that it was saved; it may start with extends = "mdg".')
    values: dict[str, Any] = {"name": path.stem} | stated
    if isinstance(values.get("severity"), dict):
        values["severity"] = _by_code(values["severity"])
    if "bagit_profile" in values:
        values["bagit_profile"] = _bagit_profile(values["bagit_profile"], path)
    if path == _BUILT_IN / "generic.toml":
        return values
    base = _resolve(_locate(str(values.pop("extends", "generic")), path.parent), (*heirs, path.resolve()))
    return dict(_overlay(base, values))


def _overlay(base: Any, own: Any) -> Any:
    """Tables are merged, to any depth. All else is replaced, lists too."""
    if not (isinstance(base, dict) and isinstance(own, dict)):
        return own
    return base | {key: _overlay(base.get(key), value) for key, value in own.items()}


def _bagit_profile(name: object, toml: Path) -> BagItProfile | None:
    """An empty name takes away the one that an extended profile has."""
    if not isinstance(name, str) or "://" in name:
        raise UsageError(
            f"{toml}: `bagit_profile` must name a JSON file, and no address is ever fetched. "
            'Save the BagIt Profile beside this file, and write bagit_profile = "its-name.json".'
        )
    return load_bagit_profile(toml.parent / name.strip()) if name.strip() else None


def _by_code(table: dict[str, Any]) -> dict[str, Any]:
    """Spell out patterns such as "pdf.*". TOML reads an unquoted pdf.header as a table, so join those too."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= {f"{key}.{part}": v for part, v in value.items()} if isinstance(value, dict) else {key: value}
    by_code: dict[str, Any] = {}
    for pattern in sorted(flat, key=lambda key: "*" not in key):  # a named code beats a pattern
        by_code |= dict.fromkeys([code for code in CODES if fnmatchcase(code, pattern)] or [pattern], flat[pattern])
    return by_code
