"""Read TOML files that people edit, and word the errors in them."""

import codecs
import difflib
import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from horreo.core.errors import UsageError, reason

_MAX_BYTES = 1 << 20


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {reason(error)}. Check the path and its permissions.") from error
    if len(data) > _MAX_BYTES:
        raise UsageError(f"{path} is larger than 1 MiB, so it is not a settings file or profile. Check the path.")
    return _decode(data, path).replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f'{path} is not valid TOML: {error}. Fix that line; put text in "straight quotes".') from error


def _decode(data: bytes, path: Path) -> str:
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UsageError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from error
    if "\0" in text:
        raise UsageError(f"{path} is not UTF-8 text. Save the file as UTF-8.")
    return text


def invalid_file_error(source: object, problems: Sequence[str]) -> UsageError:
    return UsageError(f"{source}: {'; '.join(problems)}. Correct the file and try again.")


def unknown_key(key: str, known: list[str]) -> str:
    """Describe an unknown key. Suggest a similar key, or the same key in another table, or list its table's keys."""
    table, _, name = key.rpartition(".")
    siblings = [other.rpartition(".")[2] for other in known if other.rpartition(".")[0] == table]
    elsewhere = [f" (did you mean `{other}`?)" for other in known if other.rpartition(".")[2] == name]
    hint = did_you_mean(name, siblings) or min(elsewhere, key=len, default="")
    return f"there is no key `{key}`" + (hint or f" (the keys there are: {', '.join(siblings)})")


def did_you_mean(typed: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(typed.lower(), known, 1)
    return f" (did you mean `{close[0]}`?)" if close else ""
