"""Parse and validate the arguments of an OAI-PMH request."""

import re
from collections import Counter
from collections.abc import Sequence

from horreo.core.clock import date_time
from horreo.core.safe_names import printable, xml_text

TOKEN = "resumptionToken"
_LISTS = (("metadataPrefix",), ("from", "until", "set", TOKEN))
# Verb -> its required and its optional arguments
_VERBS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "Identify": ((), ()),
    "ListMetadataFormats": ((), ("identifier",)),
    "ListSets": ((), (TOKEN,)),
    "GetRecord": (("identifier", "metadataPrefix"), ()),
    "ListIdentifiers": _LISTS,
    "ListRecords": _LISTS,
}
_WORD = r"[A-Za-z0-9_.!~*'()-]+"
_SYNTAX = {"metadataPrefix": _WORD, "set": f"{_WORD}(:{_WORD})*"}
_URI_TEXT = r"([A-Za-z0-9_.!~*'();@&=+$,-]|%[0-9A-Fa-f]{2})"
_URI = re.compile(rf"{_URI_TEXT}+|[A-Za-z][A-Za-z0-9+.-]*:(//[A-Za-z0-9.-]+/|(?!//))({_URI_TEXT}|[:/?])+")
_MAX_LENGTH = 8192  # characters in a value
_MAX_PROBLEMS = 10


class ProtocolError(Exception):
    """An error that OAI-PMH defines is sent to the harvester as an ordinary response."""

    def __init__(self, code: str, *messages: str) -> None:
        super().__init__(code, *messages)
        self.code, self.messages = code, messages


def echo_attributes(verb: str, arguments: dict[str, str]) -> dict[str, str]:
    """Return the attributes of the response's `request` element, whose schema allows only a URI as an identifier."""
    valid = {name: value for name, value in arguments.items() if name != "identifier" or _URI.fullmatch(value)}
    return {"verb": verb} | valid


def read_request(pairs: Sequence[tuple[str, str]]) -> tuple[str, dict[str, str]]:
    """Return the verb and its arguments. Raise ProtocolError if either is invalid."""
    verbs = [value for name, value in pairs if name == "verb"]
    if len(verbs) != 1 or verbs[0] not in _VERBS:
        raise ProtocolError("badVerb", f"Give `verb` once, as one of: {', '.join(_VERBS)}.")
    (verb,) = verbs
    required, optional = _VERBS[verb]
    arguments = {name: value for name, value in pairs if name != "verb"}
    problems = []
    for name, times in Counter(name for name, _ in pairs if name != "verb").items():
        if name not in required + optional:
            problems.append(f"{verb} has no argument {quoted(name)}.")
        elif problem := "is given more than once" if times > 1 else _value_problem(name, arguments[name]):
            problems.append(f"`{name}` {problem}.")
    if TOKEN not in arguments or TOKEN not in optional:
        problems += [f"{verb} needs `{name}`." for name in required if name not in arguments]
    elif len(arguments) > 1:
        problems.append(f"`{TOKEN}` cannot be combined with any argument except `verb`.")
    if problems := problems or _range_problems(arguments.get("from"), arguments.get("until")):
        raise ProtocolError("badArgument", *problems[:_MAX_PROBLEMS])
    return verb, arguments


def quoted(text: str) -> str:
    return f"`{printable(text[:200])}`"


def full_timestamp(date: str, time: str) -> str:
    """Return a `from` or `until` value as a full timestamp, adding `time` if the value is only a day."""
    return date if "T" in date else f"{date}T{time}Z"


def _value_problem(name: str, value: str) -> str | None:
    if not value or len(value) > _MAX_LENGTH:
        return f"must have from 1 to {_MAX_LENGTH:,} characters"
    if xml_text(value) != value:
        return "has a character that XML cannot hold"
    if name in _SYNTAX and not re.fullmatch(_SYNTAX[name], value):
        return "has a character that the protocol does not allow there"
    if name in ("from", "until") and not (
        re.fullmatch(r".{10}(T.{8}Z)?", value) and date_time(full_timestamp(value, "00:00:00"))
    ):
        return "must be a real date, as YYYY-MM-DD or YYYY-MM-DDThh:mm:ssZ"
    return None


def _range_problems(start: str | None, end: str | None) -> list[str]:
    if start and end and len(start) != len(end):
        return ["`from` and `until` must both be days, or both have a time."]
    return ["`from` is later than `until`."] if start and end and start > end else []
