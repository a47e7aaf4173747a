"""The names of an item and of its files."""

import posixpath
import re
import unicodedata
from collections.abc import Iterator
from datetime import date
from itertools import chain, zip_longest

from horreo.core.findings import Finding
from horreo.core.phrases import Phrase, joined, phrase
from horreo.ingest.rules.item_view import DERIVED, Subject, folder_of, is_pdf, stem_of

_NAMED_PART = re.compile(r"\(\?P<(\w+)>([^()]*)\)")


def same_name(first: str, second: str) -> bool:
    """By letters and digits, since suppliers turn the rest of a shelfmark into hyphens, or into nothing.

    Where both part their numbers they must do it alike: 1-23 is not 12/3.
    """
    # The size mark of 4º/123 may become a letter or be dropped.
    return _same_letters(first, second) or _same_letters(*(re.sub("[ºª]", " ", text) for text in (first, second)))


def _same_letters(first: str, second: str) -> bool:
    plain = [unicodedata.normalize("NFKD", text).lower() for text in (first, second)]
    numbers = [re.findall("[0-9]+", text) for text in plain]
    if len(numbers[0]) == len(numbers[1]) and numbers[0] != numbers[1]:
        return False
    return len({re.sub("[^a-z0-9]", "", text) for text in plain}) == 1


def parse_name(item: Subject) -> dict[str, str] | None:
    """The named parts of the item's name. An issue has a `date`."""
    rules, name = item.profile.names, _tolerate(item, item.plan.id)
    work, issue = (re.fullmatch(pattern, name) if pattern else None for pattern in (rules.work, rules.issue))
    mark = work.groupdict().get("shelfmark") if work else None
    if mark and any(same_name(mark, stated) for stated in item.description.shelfmark):
        match = work  # even if it looks like a title and a date
    else:
        match = issue or (None if _is_issue(item) else work)
    return {part: value for part, value in match.groupdict().items() if value} if match else None


def _is_issue(item: Subject) -> bool:
    """Whether it is meant for one, however badly it is named. A MARC record with a host is of a part of a work."""
    dated = re.search("_[0-9]{8}(_|$)", item.plan.id)
    return bool(item.profile.names.issue and "MODS" in item.description.scheme and (item.description.serial or dated))


def _tolerate(item: Subject, name: str) -> str:
    return "".join(letter for letter in name if letter not in item.profile.names.tolerated)


def check(item: Subject) -> Iterator[Finding]:
    yield from _check_item(item)
    rules = item.profile.names
    patterns = dict.fromkeys(item.masters, rules.page)
    patterns |= {path: rules.document if is_pdf(path) else rules.page for path in item.with_role(*DERIVED)}
    patterns |= dict.fromkeys(item.with_role("raw"), rules.raw)
    patterns |= {item.mets.path: rules.metadata} if item.mets else {}
    for path, pattern in patterns.items():
        if pattern and path not in item.lost and (problem := _file_problem(item, path, pattern)):
            yield item.finding("name.pattern", path, name=posixpath.basename(path), problem=problem)


def _check_item(item: Subject) -> Iterator[Finding]:
    rules, name = item.profile.names, item.plan.id
    if not (rules.work or rules.issue):
        return
    if odd := "".join(dict.fromkeys(letter for letter in name if letter in rules.tolerated)):
        yield item.finding("name.characters", characters=odd)
    parts, parent = parse_name(item), item.plan.prefix.rsplit("/", 3)[-3:][0]
    if parts is None:
        pattern = rules.issue if _is_issue(item) else rules.work or rules.issue
        yield item.finding("name.pattern", name=name, problem=_explain(name, pattern))
        return
    if item.profile.layout == "contract" and parts.get("institution", parent) != parent:
        problem = phrase("it should begin with the name of its institution's folder, `{folder}`", folder=parent)
        yield item.finding("name.pattern", name=name, problem=problem)
    if "date" in parts and iso_date(parts["date"]) is None:
        yield item.finding("name.date", date=parts["date"])


def iso_date(text: str) -> str | None:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return day.isoformat() if 1400 <= day.year <= date.today().year + 1 else None  # noqa: DTZ011


def _file_problem(item: Subject, path: str, pattern: str) -> Phrase | None:
    extension = posixpath.splitext(path)[1]
    if not re.fullmatch(pattern.replace("{item}", re.escape(item.plan.id)), stem_of(path)):
        return _explain(stem_of(path), pattern.replace("{item}", item.plan.id))
    if extension != extension.lower() or (folder_of(path) and not path.startswith(folder_of(path))):
        return phrase("its folder and its extension should be in lower case")
    if path.count("/") > 1:
        return phrase("it should lie directly in {folder}/", folder=folder_of(path))
    homes = [folder for folder, role in item.profile.folders.items() if role == item.roles[path] == "metadata"]
    if homes and item.profile.layout == "contract" and not folder_of(path):
        return phrase("it should lie directly in {folder}/", folder=homes[0])
    return None


def _explain(name: str, pattern: str) -> Phrase:
    """The pattern with each named part as <name>, which a supplier can read."""
    if name != name.lower() and "A-Z" not in pattern:
        return phrase("it should be in lower case")
    parts = [_part(*named.groups()) for named in _NAMED_PART.finditer(pattern)]
    shown = re.sub(r"\[0-9\]\{(?:\d,)?(\d)\}", lambda digits: "N" * int(digits[1]), _NAMED_PART.sub("\0", pattern))
    between = re.sub(r"\(([^()]*)\)\?", r"[\1]", shown).split("\0")
    form = joined(chain.from_iterable(zip_longest(between, parts, fillvalue="")), "")
    return phrase("it should have the form {form}", form=form)


def _part(name: str, pattern: str) -> Phrase:
    words = {
        "institution": phrase("institution"),
        "shelfmark": phrase("shelfmark"),
        "title": phrase("title code"),
        "date": phrase("yyyymmdd"),
        "edition": phrase("edition"),
    }
    if most := re.fullmatch(r"\[[^\]]*\]\{\d*,(\d+)\}", pattern):
        return phrase("<{part}, up to {most} characters>", part=words.get(name, name), most=most[1])
    return phrase("<{part}>", part=words.get(name, name))
