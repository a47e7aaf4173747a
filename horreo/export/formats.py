"""List the export formats, by the values of `--format` and `--as`.

To add a format (bag.py is a short example):

1. In a new module here, write a function that takes an `ExportSource` and an empty folder, fills the folder and returns
   findings. Raise `NotExportableError` to leave an item out. run.py does the archiving, listing and recording.
2. Wrap the function in a `PackageFormat`, and add that to `FORMATS`. Finding codes go in core/finding_codes/exports.py.
3. Add the name to `--format` or `--as` in cli/export.py, and to `Repository.export` in api.py.
4. Add a test to tests/export and a row to docs/reference/exports.md, then run `make docs surface`.

`horreo import` will not recognise the new format unless it is also added to imports/native/layouts.py.
"""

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
        requested = f"{name} as {variant}" if variant else name
        raise UsageError(f"There is no package format `{requested}`. Use one of: {known}.")
    return FORMATS[name, variant]
