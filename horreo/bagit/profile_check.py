"""Check a bag against a BagIt Profile."""

from collections.abc import Iterator, Sequence
from itertools import chain

from horreo.bagit.archives.member import Archive
from horreo.bagit.listing import MANIFEST, PAYLOAD
from horreo.bagit.read import Bag
from horreo.config.bagit_profile import BagItProfile, algorithm_name, is_allowed, is_standard_tag_file
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import nfc
from horreo.core.translatable import Phrase, joined, phrase

_INFO = "bag-info.txt"
# Only zip and gzip have a registered type, so profiles spell the others in many ways.
_MEDIA_TYPES = {
    "zip": {"zip", "zip-compressed"},
    "tar": {"tar", "gtar", "ustar"},
    "tar.gz": {"gzip", "tar+gzip", "tar+gz", "tar-gz", "tgz", "compressed-tar", "gtar-compressed", "gtar"},
}


def check_profile(bag: Bag, profile: BagItProfile) -> list[Finding]:
    if not bag.files:  # it could not be read, and has a finding that says why
        return []
    checks = (_identifier, _version, _serialization, _info, _manifests, _fetch, _tag_files, _payload, _unknown_keys)
    return list(chain.from_iterable(check(bag, profile) for check in checks))


def _quoted(values: Sequence[str]) -> Phrase:
    return joined(f"`{value}`" for value in values) if values else phrase("none")


def _identifier(bag: Bag, profile: BagItProfile) -> Iterator[Finding]:
    if profile.about.identifier not in (stated := bag.values("BagIt-Profile-Identifier")):
        yield finding("bag.profile-identifier", _INFO, stated=_quoted(stated[:5]), wanted=profile.about.identifier)


def _version(bag: Bag, profile: BagItProfile) -> Iterator[Finding]:
    version = "{}.{}".format(*bag.version)
    if profile.accept_version and version not in profile.accept_version:
        yield finding("bag.profile-version", "bagit.txt", version=version, accepted=_quoted(profile.accept_version))


def _serialization(bag: Bag, profile: BagItProfile) -> Iterator[Finding]:
    kind = bag.source.kind if isinstance(bag.source, Archive) else None
    accepted = profile.accept_serialization
    subtypes = {media.lower().rpartition("/")[2].removeprefix("x-") for media in accepted}
    if kind is None and profile.serialization == "required":
        problem = phrase("The bag is a folder, and the BagIt Profile requires an archive")
    elif kind and profile.serialization == "forbidden":
        problem = phrase("The bag is a {kind} file, and the BagIt Profile requires a folder", kind=kind)
    elif kind and accepted and not subtypes & _MEDIA_TYPES[kind]:
        types = _quoted(accepted)
        problem = phrase("The bag is a {kind} file, and the BagIt Profile accepts only {types}", kind=kind, types=types)
    else:
        return
    yield finding("bag.profile-serialization", problem=problem)


def _info(bag: Bag, profile: BagItProfile) -> Iterator[Finding]:
    for label, rule in profile.bag_info.items():
        values = bag.values(label)
        if rule.required and not any(values):
            yield finding("bag.profile-info-missing", _INFO, label=label)
        if not rule.repeatable and len(values) > 1:
            yield finding("bag.profile-info-repeated", _INFO, label=label, n=len(values))
        accepted = set(map(nfc, rule.values))
        if wrong := [value for value in values if value and accepted and nfc(value) not in accepted]:
            yield finding("bag.profile-info-value", _INFO, label=label, value=wrong[0], accepted=_quoted(rule.values))


def _manifests(bag: Bag, profile: BagItProfile) -> Iterator[Finding]:
    matches = [match for file in bag.files if (match := MANIFEST.fullmatch(file.path))]
    for prefix, required, allowed in (
        ("", profile.manifests_required, profile.manifests_allowed),
        ("tag", profile.tag_manifests_required, profile.tag_manifests_allowed),
    ):
        present = {match[0]: algorithm_name(match[2]) for match in matches if (match[1] or "") == prefix}
        for algorithm in map(algorithm_name, required):
            if algorithm not in present.values():
                yield finding("bag.profile-manifest-missing", f"{prefix}manifest-{algorithm}.txt")
        for name, algorithm in present.items():
            if allowed is not None and algorithm not in map(algorithm_name, allowed):
                yield finding("bag.profile-manifest-forbidden", name, allowed=_quoted(allowed))


def _fetch(bag: Bag, profile: BagItProfile) -> Iterator[Finding]:
    present = any(file.path == "fetch.txt" for file in bag.files)
    if present and not profile.allow_fetch:
        yield finding("bag.profile-fetch", "fetch.txt")
    elif not present and profile.fetch_required:
        yield finding("bag.profile-file-missing", wanted="fetch.txt")


def _tag_files(bag: Bag, profile: BagItProfile) -> Iterator[Finding]:
    paths = [file.path for file in bag.files if not file.path.startswith(PAYLOAD)]
    others = [path for path in paths if not is_standard_tag_file(path)]
    yield from _missing(paths, profile.tag_files_required)
    yield from _forbidden(others, profile.tag_files_allowed)


def _payload(bag: Bag, profile: BagItProfile) -> Iterator[Finding]:
    files = [file for file in bag.files if file.path.startswith(PAYLOAD)]
    # One empty file is allowed, because some kinds of archive drop an empty folder.
    if profile.data_empty and (len(files) > 1 or any(file.size for file in files)):
        yield finding("bag.profile-data-empty")
    yield from _missing([file.path for file in files], profile.payload_files_required)
    yield from _forbidden([file.path for file in files], profile.payload_files_allowed)


def _missing(paths: Sequence[str], required: Sequence[str]) -> Iterator[Finding]:
    present = set(map(nfc, paths if required else ()))
    for name in map(nfc, required):
        if name not in present and not (name.endswith("/") and any(path.startswith(name) for path in present)):
            yield finding("bag.profile-file-missing", wanted=name)


def _forbidden(paths: Sequence[str], allowed: Sequence[str] | None) -> Iterator[Finding]:
    if allowed is not None:
        patterns, forbidden = _quoted(allowed), (path for path in paths if not is_allowed(path, allowed))
        yield from (finding("bag.profile-file-forbidden", path, allowed=patterns) for path in forbidden)


def _unknown_keys(bag: Bag, profile: BagItProfile) -> Iterator[Finding]:
    if profile.model_extra:
        yield finding("bag.profile-unchecked", keys=_quoted(list(profile.model_extra)))
