"""A page's text layer, from the operators of its content."""

import re
from typing import Any

_SHOW = ("Tj", "TJ", "'", '"')
_OPERATORS = " ".join((*_SHOW, "Tr", "gs", "Do", "q", "Q"))
_INVISIBLE = (3, 7)  # rendering modes
_DEEPEST_FORM = 8
_LARGEST_PARSED = 1 << 20


class TextReader:
    """Remembers each form that it has read, since one may be drawn on every page, or inside itself."""

    def __init__(self) -> None:
        self._forms: dict[tuple[tuple[int, int], bool], set[str]] = {}

    def marks(self, content: Any, resources: Any, invisible: bool = False, depth: int = 0) -> set[str]:
        """Which of "text", "hidden", "image" and "missing" it draws. Hidden text is invisible, or under an image."""
        import pikepdf

        if (rough := _roughly(content)) is not None:
            return rough
        found: set[str] = set()
        saved, clear = [], False
        for instruction in pikepdf.parse_content_stream(content, _OPERATORS):
            operator, operands = str(instruction.operator), list(instruction.operands)
            if operator == "q":
                saved.append((invisible, clear))
            elif operator == "Q":
                invisible, clear = saved.pop() if saved else (invisible, clear)
            elif not operands:
                continue
            elif operator == "Tr":
                invisible = operands[0] in _INVISIBLE
            elif operator == "gs":
                state = _resource(resources, "/ExtGState", operands[0])
                clear = state["/ca"] == 0 if isinstance(state, pikepdf.Dictionary) and "/ca" in state else clear
            elif operator == "Do":
                drawn = self._drawn(operands[0], resources, invisible or clear, depth)
                found |= drawn | ({"hidden"} if "image" in drawn and "text" in found else set())
            elif _has_letters(operands[-1]):
                found |= {"text", "hidden"} if invisible or clear else {"text"}
        return found

    def _drawn(self, name: Any, resources: Any, invisible: bool, depth: int) -> set[str]:
        import pikepdf

        target = _resource(resources, "/XObject", name)
        if not isinstance(target, pikepdf.Stream):
            return {"missing"}
        if depth > _DEEPEST_FORM:
            return set()
        if target.get("/Subtype") != "/Form":
            return {"image"}
        if (key := (target.objgen, invisible)) not in self._forms:
            self._forms[key] = set()
            self._forms[key] = self.marks(target, target.get("/Resources", resources), invisible, depth + 1)
        return self._forms[key]


def _resource(resources: Any, kind: str, name: Any) -> Any:
    import pikepdf

    table = resources.get(kind) if isinstance(resources, pikepdf.Dictionary) else None
    return table.get(name) if isinstance(table, pikepdf.Dictionary) and isinstance(name, pikepdf.Name) else None


def _roughly(content: Any) -> set[str] | None:
    """For content such as a vector map, whose list of operators would fill the memory. None for all else."""
    import pikepdf

    streams = content.obj.get("/Contents") if isinstance(content, pikepdf.Page) else content
    parts = list(iter(streams)) if isinstance(streams, pikepdf.Array) else [streams]
    data = b" ".join(part.read_bytes() for part in parts if isinstance(part, pikepdf.Stream))
    if len(data) <= _LARGEST_PARSED:
        return None
    patterns = {"text": rb"[)>\]]\s*T[jJ]\s", "hidden": rb"\s[37]\s+Tr\s"}
    return {mark for mark, pattern in patterns.items() if re.search(pattern, data)}


def _has_letters(operand: Any) -> bool:
    import pikepdf

    parts = list(iter(operand)) if isinstance(operand, pikepdf.Array) else [operand]
    return any(isinstance(part, pikepdf.String) and bytes(part).strip(b" \0") for part in parts)
