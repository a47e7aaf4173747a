"""Recognise Creative Commons and RightsStatements.org URIs and short names, and what each of them allows."""

import re
from dataclasses import dataclass

PUBLIC_DOMAIN_MARK = "http://creativecommons.org/publicdomain/mark/1.0/"
_CC0 = "http://creativecommons.org/publicdomain/zero/1.0/"


@dataclass(frozen=True)
class Licence:
    """A `Licence` is a Creative Commons licence or public domain tool, or a RightsStatements.org statement."""

    uri: str | None  # in its canonical http form; None for a licence that was named without its version
    category: str  # as in `Rights.category`
    is_open: bool  # anyone, anywhere, may see and copy the work
    no_copyright: bool = False  # compatible with the public domain, though it may promise less

    def openness(self) -> tuple[bool, bool]:
        """Return a sort key, most restrictive first: closed, then open on conditions, then public domain."""
        return self.is_open, self.category == "PUBLIC DOMAIN"


# code -> category, is_open, no_copyright
_STATEMENTS = {
    **dict.fromkeys(("InC", "InC-OW-EU", "InC-EDU", "InC-NC", "InC-RUU"), ("COPYRIGHTED", False, False)),
    **dict.fromkeys(("CNE", "UND"), ("not evaluated", False, False)),
    "NoC-CR": ("CONTRACTUAL", False, False),
    "NoC-NC": ("CONTRACTUAL", True, True),
    "NoC-OKLR": ("OTHER", False, False),
    "NoC-US": ("OTHER", False, True),
    "NKC": ("OTHER", False, True),
}
_CODES = {code.lower(): code for code in _STATEMENTS}
_NOT_OPEN = ("devnations", "sampling")  # retired licences that cover only some countries, or only parts of the work
_TERMS = r"(?:by|nc|nd|sa)(?:-(?:nc|nd|sa)){0,2}"
_URI = re.compile(
    rf"""(?<![\w.-])(?:www\.)?(?:
        creativecommons\.org/(?:
            licenses/(?P<terms>{_TERMS}|devnations|(?:nc-)?sampling(?:\+|%2b)?)
                (?:/(?P<version>\d\.\d)(?:/(?P<port>[a-z]{{2}}|igo|scotland)(?![\w-]))?|(?![\w+-]))
            | publicdomain/(?P<tool>mark|zero)/1\.0
            | (?P<dedication>licenses/publicdomain|publicdomain/certification/1\.0/us)
        )
        | rightsstatements\.org/(?:vocab|page|data)/(?P<code>[a-z-]+)/1\.0
    )(?!\d)""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)
_NAME = re.compile(
    r"(?:cc|creative-commons)-(?P<terms>by(?:-(?:nc|nd|sa)){0,2})"
    r"(?:-(?P<version>\d\.\d)(?:-(?:international|unported|generic|(?P<port>[a-z]{2}|igo)))?)?"
)


def licences_in(text: str) -> list[Licence]:
    """Return the licence of each URI in the text, however the URI is spelled."""
    return [licence for match in _URI.finditer(text) if (licence := _from_uri(match))]


def parse_licence(text: str) -> Licence | None:
    """Return the licence whose short name is the whole text, as in "CC BY-SA 4.0", "cc0" or "pdm"."""
    name = re.sub(r"[\s_\u2010-\u2015-]+", "-", text.strip(" .").lower())
    if re.fullmatch(r"(cc-?0|cc-zero)(-1\.0(-universal)?)?", name):
        return _public_domain(_CC0)
    if re.fullmatch(r"(cc-)?(pdm|public-domain-mark)(-1\.0(-universal)?)?", name):
        return _public_domain(PUBLIC_DOMAIN_MARK)
    return _creative_commons(match) if (match := _NAME.fullmatch(name)) else None


def _from_uri(match: re.Match[str]) -> Licence | None:
    if match["terms"]:
        return _creative_commons(match)
    if match["tool"]:
        return _public_domain(_CC0 if match["tool"].lower() == "zero" else PUBLIC_DOMAIN_MARK)
    if match["dedication"]:
        return _public_domain(f"http://creativecommons.org/{match['dedication'].lower()}/")
    code = _CODES.get(match["code"].lower())
    return Licence(f"http://rightsstatements.org/vocab/{code}/1.0/", *_STATEMENTS[code]) if code else None


def _public_domain(uri: str) -> Licence:
    return Licence(uri, "PUBLIC DOMAIN", is_open=True, no_copyright=True)


def _creative_commons(match: re.Match[str]) -> Licence:
    terms, version = match["terms"].lower().replace("%2b", "+"), match["version"]
    port = match["port"].lower() if match["port"] and version != "4.0" else None  # 4.0 has translations, not ports
    uri = f"http://creativecommons.org/licenses/{'/'.join(filter(None, (terms, version, port)))}/"
    return Licence(uri if version else None, "LICENSED", is_open=terms not in _NOT_OPEN)
