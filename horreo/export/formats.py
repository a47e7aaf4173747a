"""The package formats, by the names that `--format` and `--as` give them."""

from horreo.core.errors import UsageError
from horreo.export.archivematica import TRANSFER
from horreo.export.bag import BAG
from horreo.export.eark import package as eark
from horreo.export.galiciana.package import GALICIANA
from horreo.export.ocfl import OCFL
from horreo.export.source import PackageFormat

FORMATS: dict[tuple[str, str | None], PackageFormat] = {
    ("bag", None): BAG,
    ("bag", "archivematica"): TRANSFER,
    ("eark", None): eark.VARIANTS["aip"],
    **{("eark", name): form for name, form in eark.VARIANTS.items()},
    ("galiciana", None): GALICIANA,
    ("ocfl", None): OCFL,
}


def choose_format(name: str, variant: str | None) -> PackageFormat:
    if (name, variant) not in FORMATS:
        known = ", ".join(f"{one} as {kind}" if kind else one for one, kind in FORMATS)
        raise UsageError(
            f"There is no package format `{name}{f' as {variant}' if variant else ''}`. There are: {known}."
        )
    return FORMATS[name, variant]
