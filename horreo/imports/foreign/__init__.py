"""Other systems' packages. None is recognised yet."""

from pathlib import Path

from horreo.imports.result import Import


def is_package(folder: Path) -> bool:
    return False


def import_foreign(*arguments: object) -> Import:
    raise NotImplementedError
