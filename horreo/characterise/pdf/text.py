"""A page's text layer, from the operators of its content."""

from typing import Any

_SHOW = ("Tj", "TJ", "'", '"')
_OPERATORS = " ".join((*_SHOW, "Tr", "Do", "q", "Q"))
_INVISIBLE = (3, 7)  # rendering modes
_DEEPEST_FORM = 8


class TextReader:
    """Remembers each form that it has read, since one may be drawn on every page, or inside itself."""

    def __init__(self) -> None:
        self._forms: dict[tuple[tuple[int, int], bool], set[str]] = {}

    def marks(self, content: Any, resources: Any, invisible: bool = False, depth: int = 0) -> set[str]:
        """Which of "text", "hidden" and "image" it draws. Text is hidden if invisible, or if an image covers it."""
        import pikepdf

        found: set[str] = set()
        saved = []
        for instruction in pikepdf.parse_content_stream(content, _OPERATORS):
            operator, operands = str(instruction.operator), list(instruction.operands)
            if operator == "q":
                saved.append(invisible)
            elif operator == "Q":
                invisible = saved.pop() if saved else invisible
            elif not operands:
                continue
            elif operator == "Tr":
                invisible = operands[0] in _INVISIBLE
            elif operator == "Do":
                drawn = self._drawn(operands[0], resources, invisible, depth)
                found |= drawn | ({"hidden"} if "image" in drawn and "text" in found else set())
            elif _has_letters(operands[-1]):
                found |= {"text", "hidden"} if invisible else {"text"}
        return found

    def _drawn(self, name: Any, resources: Any, invisible: bool, depth: int) -> set[str]:
        import pikepdf

        table = resources.get("/XObject") if isinstance(resources, pikepdf.Dictionary) else None
        target = table.get(name) if isinstance(table, pikepdf.Dictionary) and isinstance(name, pikepdf.Name) else None
        if not isinstance(target, pikepdf.Stream) or depth > _DEEPEST_FORM:
            return set()
        if target.get("/Subtype") != "/Form":
            return {"image"}
        if (key := (target.objgen, invisible)) not in self._forms:
            self._forms[key] = set()
            self._forms[key] = self.marks(target, target.get("/Resources", resources), invisible, depth + 1)
        return self._forms[key]


def _has_letters(operand: Any) -> bool:
    import pikepdf

    parts = list(iter(operand)) if isinstance(operand, pikepdf.Array) else [operand]
    return any(isinstance(part, pikepdf.String) and bytes(part).strip(b" \0") for part in parts)
