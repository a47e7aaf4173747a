"""Detect whether a PDF page has a text layer, from the operators in its content streams."""

import re
from typing import Any

import pikepdf

_SHOW = ("Tj", "TJ", "'", '"')
_OPERATORS = " ".join((*_SHOW, "Tr", "gs", "Do", "q", "Q"))
_INVISIBLE = (3, 7)  # rendering modes
_MAX_FORM_DEPTH = 8
_MAX_PARSED_SIZE = 1 << 20


class ContentScanner:
    """A scanner caches its result for each form, since a form may be drawn on every page, or inside itself."""

    def __init__(self) -> None:
        self._forms: dict[tuple[tuple[int, int], bool], set[str]] = {}

    def scan(self, content: Any, resources: Any, invisible: bool = False, depth: int = 0) -> set[str]:
        """Return which of "text", "hidden", "image" and "missing" (an absent object) the content draws.

        Text is hidden if it is invisible, fully transparent, or drawn before an image.
        """
        if (estimate := _scan_large_content(content)) is not None:
            return estimate
        found: set[str] = set()
        saved, transparent = [], False
        for instruction in pikepdf.parse_content_stream(content, _OPERATORS):
            operator, operands = str(instruction.operator), list(instruction.operands)
            if operator == "q":
                saved.append((invisible, transparent))
            elif operator == "Q":
                invisible, transparent = saved.pop() if saved else (invisible, transparent)
            elif not operands:
                continue
            elif operator == "Tr":
                invisible = operands[0] in _INVISIBLE
            elif operator == "gs":
                state = _resource(resources, "/ExtGState", operands[0])
                if isinstance(state, pikepdf.Dictionary) and "/ca" in state:
                    transparent = state["/ca"] == 0
            elif operator == "Do":
                drawn = self._scan_xobject(operands[0], resources, invisible or transparent, depth)
                found |= drawn | ({"hidden"} if "image" in drawn and "text" in found else set())
            elif _has_letters(operands[-1]):
                found |= {"text", "hidden"} if invisible or transparent else {"text"}
        return found

    def _scan_xobject(self, name: Any, resources: Any, invisible: bool, depth: int) -> set[str]:
        target = _resource(resources, "/XObject", name)
        if not isinstance(target, pikepdf.Stream):
            return {"missing"}
        if depth > _MAX_FORM_DEPTH:
            return set()
        if target.get("/Subtype") != "/Form":
            return {"image"}
        if (key := (target.objgen, invisible)) not in self._forms:
            self._forms[key] = set()
            self._forms[key] = self.scan(target, target.get("/Resources", resources), invisible, depth + 1)
        return self._forms[key]


def _resource(resources: Any, kind: str, name: Any) -> Any:
    table = resources.get(kind) if isinstance(resources, pikepdf.Dictionary) else None
    return table.get(name) if isinstance(table, pikepdf.Dictionary) and isinstance(name, pikepdf.Name) else None


def _scan_large_content(content: Any) -> set[str] | None:
    """Scan content by pattern if it is too large to parse in memory, as a vector map may be. Otherwise return None."""
    streams = content.obj.get("/Contents") if isinstance(content, pikepdf.Page) else content
    parts = list(iter(streams)) if isinstance(streams, pikepdf.Array) else [streams]
    data = b" ".join(part.read_bytes() for part in parts if isinstance(part, pikepdf.Stream))
    if len(data) <= _MAX_PARSED_SIZE:
        return None
    patterns = {"text": rb"[)>\]]\s*T[jJ]\s", "hidden": rb"\s[37]\s+Tr\s"}
    return {mark for mark, pattern in patterns.items() if re.search(pattern, data)}


def _has_letters(operand: Any) -> bool:
    parts = list(iter(operand)) if isinstance(operand, pikepdf.Array) else [operand]
    return any(isinstance(part, pikepdf.String) and bytes(part).strip(b" \0") for part in parts)
