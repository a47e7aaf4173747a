"""Check the supplier's METS against the item's files, and against what the profile requires in it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from horreo.bagit.checksum_lists.compare import ChecksumComparison, mismatch_findings
from horreo.core.digests import ALGORITHMS, algorithm_named
from horreo.core.findings import Finding
from horreo.core.safe_names import is_system_file
from horreo.ingest.rules.item_view import ItemView
from horreo.mets.supplier.read import SupplierMets
from horreo.mets.supplier.stated_checksums import StatedFixity
from horreo.premis.vocabulary import event_type

_FAILURES = ("fail", "failed", "failure", "fai", "error", "erro", "fallo")


def check(item: ItemView) -> Iterator[Finding]:
    mets, required = item.mets, item.profile.required
    if mets is None:
        unread = item.reported("mets.unreadable", "mets.several") or set(item.with_role("metadata")) & item.missing
        if (required.mets or required.events) and not unread:
            yield item.finding("mets.missing")
        return
    yield from _check_fixity(item, mets)
    yield from _check_events(item, mets)
    if required.mets:
        yield from _check_listing(item, mets)


def mets_comparisons(item: ItemView, *, with_placeholders: bool = False) -> list[ChecksumComparison]:
    """Compare each file with the checksums that the supplier's METS states. A mismatch in a master is an error.

    A placeholder such as `n/a` is skipped by default: it deserves a warning, but is not a failed fixity check.
    """
    comparisons, source = [], item.mets.path if item.mets else ""
    for path, stated in _stated_fixity(item):
        digests = item.received[path].digests
        checksums = [(used, value) for name, value in stated.checksums if (used := _algorithm(name, value, digests))]
        # If the METS gives two different MD5s and the file matches one, the fault is in the METS.
        matched = {algorithm for algorithm, wanted in checksums if digests[algorithm] == wanted.lower()}
        for algorithm, wanted in checksums:
            if _is_placeholder(wanted) and not with_placeholders:
                continue
            mismatch = None
            if (found := digests[algorithm]) != wanted.lower():
                values = {"algorithm": ALGORITHMS[algorithm], "found": found, "wanted": wanted}
                mismatch = item.finding("mets.checksum", path, **values)
                if item.roles[path] == "master" and algorithm not in matched and not _is_placeholder(wanted):
                    mismatch = replace(mismatch, severity="error")
            comparisons.append(ChecksumComparison(item.plan.prefix + path, algorithm, source, mismatch))
    return comparisons


def _stated_fixity(item: ItemView) -> list[tuple[str, StatedFixity]]:
    """Return each file's sizes and checksums in the METS. Skip the METS itself and files that changed after bagging."""
    if item.mets is None:
        return []
    skipped = {item.mets.path, *item.reported("bag.checksum")}
    return [(path, stated) for path, stated in item.mets.provenance.fixity.items() if path not in skipped]


def _algorithm(name: str, wanted: str, digests: Mapping[str, str]) -> str | None:
    """Return the algorithm of a stated checksum, or None if the file was not hashed with it."""
    # A value that equals one of the file's digests is correct, whichever algorithm the METS names.
    algorithm = next((key for key in digests if digests[key] == wanted.lower()), None) or algorithm_named(name, wanted)
    return algorithm if algorithm in digests else None


def _is_placeholder(checksum: str) -> bool:
    """Return whether a value such as `n/a` stands in for a checksum, which is a fault of the METS and not the file."""
    return not re.fullmatch("[0-9A-Fa-f]{16,}", checksum)


def _check_fixity(item: ItemView, mets: SupplierMets) -> Iterator[Finding]:
    unknown = set()
    for path, stated in _stated_fixity(item):
        file = item.received[path]
        if wrong := [size for size in stated.sizes if size.lstrip("+0") != str(file.size).lstrip("0")]:
            yield item.finding("mets.size", path, found=file.size, wanted=wrong[0])
        unknown |= {name or "?" for name, wanted in stated.checksums if not _algorithm(name, wanted, file.digests)}
    yield from mismatch_findings(mets_comparisons(item, with_placeholders=True))
    yield from (item.finding("mets.checksum-unchecked", mets.path, algorithm=name) for name in sorted(unknown))


def _check_events(item: ItemView, mets: SupplierMets) -> Iterator[Finding]:
    events = [reported.stated for reported in mets.provenance.events]
    kinds = {(event.type or "").lower() for event in events}
    for wanted in item.profile.required.events:
        if (event_type(wanted) or wanted) not in kinds:
            yield item.finding("premis.missing-event", mets.path, event=wanted)
    for kind, outcome in dict.fromkeys((event.type, event.outcome or "") for event in events):
        if outcome.lower() in _FAILURES:
            yield item.finding("premis.failed-event", mets.path, event=kind, outcome=outcome)


def _check_listing(item: ItemView, mets: SupplierMets) -> Iterator[Finding]:
    checksum_lists = (path for path, received in item.received.items() if received.file.is_checksum_list)
    exempt = {mets.path, *item.not_in_manifest, *item.strays, *checksum_lists}
    for path, role in item.roles.items():
        if path not in mets.files and path not in exempt and not is_system_file(path):
            found = item.finding("mets.unlisted-file", path)
            yield found if role == "master" else replace(found, severity="warning")
    wanted = {item.profile.master_use.lower(), "archive", "arquive"}
    uses = (mets.files[path].use for path in item.masters if path in mets.files)
    if wrong := [use for use in uses if wanted.isdisjoint(use.lower().split())]:
        yield item.finding("mets.use", mets.path, found=wrong[0], wanted=item.profile.master_use)
    for entity in sorted({"object", "agent"} - mets.provenance.entities):
        yield item.finding("premis.missing-entity", mets.path, entity=entity)
