"""Work out an item's name in Galiciana (§3.2), and the paths of its files (§4.1)."""

import re
from dataclasses import dataclass

from horreo.core.findings import finding
from horreo.describe.dates import iso_date
from horreo.describe.model import Description
from horreo.describe.text import alnum_key, folded
from horreo.export.source import NotExportableError

_ISSUE = re.compile(r"([a-z0-9-]{1,5})_([0-9]{8})(?:_(.+))?")
_CODE = re.compile(r"\S{1,24}")  # "Biblioteca de Galicia" is a name, not a code
_LONGEST = 200


@dataclass(frozen=True)
class Name:
    institution: str
    rest: str  # the shelfmark, or an issue's title code, date and edition
    title: str = ""  # only an issue has this and the next two
    date: str = ""  # YYYY-MM-DD
    suffix: str = ""  # an edition, or a number

    def __str__(self) -> str:
        return f"{self.institution}_{self.rest}"

    @property
    def is_serial(self) -> bool:
        return bool(self.title)

    def path(self, kind: str, extension: str, number: int | None = None) -> str:
        """Return a file's path, relative to the project's folder."""
        between = [f"{self.institution}_{self.title}", self.date[:4]] if self.is_serial else []
        file = f"{self}.{extension}" if number is None else f"{self}_{number:04}.{extension}"
        return "/".join([kind, self.institution, *between, str(self), file])

    def is_copy(self, institution: str, shelfmark: str) -> bool:
        """Return whether an institution code and shelfmark name this copy, however they are spelt."""
        same = alnum_key(institution) == alnum_key(self.institution) and alnum_key(shelfmark) == alnum_key(self.rest)
        return same and bool(_CODE.fullmatch(institution))


def _file_form(text: str) -> str:
    """Convert text for use in a file name. Round brackets stay, as in the recommendations' example mp4(12)."""
    return re.sub(r"[^\w()-]+", "-", folded(text), flags=re.ASCII).strip("-_")


def choose_name(item_id: str, description: Description, *, from_contract: bool, is_monograph: bool) -> Name:
    """Name an item from its id or else from its description's holdings, or raise NotExportableError.

    The id is used only if a contract's rules checked it, or if the description names the same institution.
    """
    institution, _, rest = _file_form(item_id).partition("_")
    copies = [(code, mark) for code, mark in description.holdings if _CODE.fullmatch(code) and _file_form(code)]
    own = Name(institution, rest)
    is_own = bool(rest) and (from_contract or any(alnum_key(code) == alnum_key(institution) for code, _ in copies))
    if is_own and not is_monograph and (issue := _ISSUE.fullmatch(rest)) and (date := iso_date(issue[2])):
        return Name(institution, rest, issue[1], date, issue[3] or "")
    if not (is_own or copies):
        raise _unnameable("the holding institution's code, such as es-scbg")
    if description.serial and not is_monograph and (not from_contract or _ISSUE.fullmatch(rest)):
        raise _unnameable("the serial's title code and the issue's real date")
    names = [Name(_file_form(code).replace("_", "-"), _file_form(mark)) for code, mark in copies]
    names = [name for name in names if name.rest]
    if is_own and (from_contract or not names or any(own.is_copy(*copy) for copy in copies)):
        names = [own]
    if not names or len(str(names[0])) > _LONGEST:
        raise _unnameable(f"a shelfmark of at most {_LONGEST} characters with its code" if names else "its shelfmark")
    return names[0]


def _unnameable(wanted: str) -> NotExportableError:
    return NotExportableError(finding("galiciana.no-code", wanted=wanted))
