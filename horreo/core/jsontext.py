"""Write readable UTF-8 JSON that can hold any file name."""

import json
import re
from typing import Any

Json = dict[str, Any]

# Undecodable bytes of a name, and characters that a terminal or a line reader would act on.
_ESCAPED = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def dumps(value: object, indent: int | None = None) -> str:
    text = json.dumps(value, ensure_ascii=False, indent=indent, allow_nan=False)
    return _ESCAPED.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def line(value: object) -> bytes:
    return dumps(value).encode() + b"\n"


def document(value: object) -> bytes:
    return dumps(value, indent=2).encode() + b"\n"
