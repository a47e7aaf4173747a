"""Check the names of an item and its files against the profile's patterns."""

import posixpath
import re
import unicodedata
from collections.abc import Iterator
from datetime import date
from itertools import chain, zip_longest

from horreo.core.findings import Finding
from horreo.core.translatable import Phrase, joined, phrase
from horreo.ingest.item.file_roles import DERIVED
from horreo.ingest.rules.item_view import ItemView, folder_of, is_pdf, stem_of

_NAMED_GROUP = re.compile(r"\(\?P<(\w+)>([^()]*)\)")


def same_name(first: str, second: str) -> bool:
    """Compare two names by letters and digits alone, since suppliers drop a shelfmark's punctuation or use hyphens.

    If both names have as many groups of digits, the groups must be equal: 1-23 is not 12/3.
    """
    # The size mark of 4º/123 may become a letter or be dropped.
    return _same_letters(first, second) or _same_letters(*(re.sub("[ºª]", " ", text) for text in (first, second)))


def _same_letters(first: str, second: str) -> bool:
    normalised = [unicodedata.normalize("NFKD", text).lower() for text in (first, second)]
    numbers = [re.findall("[0-9]+", text) for text in normalised]
    if len(numbers[0]) == len(numbers[1]) and numbers[0] != numbers[1]:
        return False
    return len({re.sub("[^a-z0-9]", "", text) for text in normalised}) == 1


def parse_name(item: ItemView) -> dict[str, str] | None:
    """Return the named groups in the item's name, or None if no pattern matches. An issue has a `date` group."""
    rules = item.profile.names
    name = "".join(letter for letter in item.plan.id if letter not in rules.tolerated)
    work, issue = (re.fullmatch(pattern, name) if pattern else None for pattern in (rules.work, rules.issue))
    shelfmark = work.groupdict().get("shelfmark") if work else None
    if shelfmark and any(same_name(shelfmark, stated) for stated in item.description.shelfmark):
        match = work  # even if it looks like a title and a date
    else:
        match = issue or (None if _is_issue(item) else work)
    return {part: value for part, value in match.groupdict().items() if value} if match else None


def _is_issue(item: ItemView) -> bool:
    """Return whether the item is a serial issue, even if misnamed. Only MODS counts: a MARC host is a larger work."""
    dated = re.search("_[0-9]{8}(_|$)", item.plan.id)
    return bool(item.profile.names.issue and "MODS" in item.description.scheme and (item.description.serial or dated))


def check(item: ItemView) -> Iterator[Finding]:
    yield from _check_item(item)
    rules = item.profile.names
    patterns = dict.fromkeys(item.masters, rules.page)
    patterns |= {path: rules.document if is_pdf(path) else rules.page for path in item.with_role(*DERIVED)}
    patterns |= dict.fromkeys(item.with_role("raw"), rules.raw)
    patterns |= {item.mets.path: rules.metadata} if item.mets else {}
    for path, pattern in patterns.items():
        if pattern and path not in item.missing and (problem := _file_problem(item, path, pattern)):
            yield item.finding("name.pattern", path, name=posixpath.basename(path), problem=problem)


def _check_item(item: ItemView) -> Iterator[Finding]:
    rules, name = item.profile.names, item.plan.id
    if not (rules.work or rules.issue):
        return
    if unusual := "".join(dict.fromkeys(letter for letter in name if letter in rules.tolerated)):
        yield item.finding("name.characters", characters=unusual)
    parts, parent = parse_name(item), item.plan.prefix.rsplit("/", 3)[-3:][0]
    if parts is None:
        pattern = rules.issue if _is_issue(item) else rules.work or rules.issue
        yield item.finding("name.pattern", name=name, problem=_describe_pattern(name, pattern))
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


def _file_problem(item: ItemView, path: str, pattern: str) -> Phrase | None:
    extension = posixpath.splitext(path)[1]
    if not re.fullmatch(pattern.replace("{item}", re.escape(item.plan.id)), stem_of(path)):
        return _describe_pattern(stem_of(path), pattern.replace("{item}", item.plan.id))
    if extension != extension.lower() or (folder_of(path) and not path.startswith(folder_of(path))):
        return phrase("its folder and its extension should be in lower case")
    if path.count("/") > 1:
        return phrase("it should be directly inside {folder}/", folder=folder_of(path))
    metadata_folders = [
        folder for folder, role in item.profile.folders.items() if role == item.roles[path] == "metadata"
    ]
    if metadata_folders and item.profile.layout == "contract" and not folder_of(path):
        return phrase("it should be directly inside {folder}/", folder=metadata_folders[0])
    return None


def _describe_pattern(name: str, pattern: str) -> Phrase:
    """Explain to a supplier why a name does not match. Each named group of the pattern is shown as <name>."""
    if name != name.lower() and "A-Z" not in pattern:
        return phrase("it should be in lower case")
    parts = [_describe_group(*named.groups()) for named in _NAMED_GROUP.finditer(pattern)]
    shown = re.sub(r"\[0-9\]\{(?:\d,)?(\d)\}", lambda digits: "N" * int(digits[1]), _NAMED_GROUP.sub("\0", pattern))
    between = re.sub(r"\(([^()]*)\)\?", r"[\1]", shown).split("\0")
    form = joined(chain.from_iterable(zip_longest(between, parts, fillvalue="")), "")
    return phrase("it should have the form {form}", form=form)


def _describe_group(name: str, pattern: str) -> Phrase:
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
