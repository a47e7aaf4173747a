"""The supplier's METS against the files that it describes, and against what the contract wants in it."""

from collections.abc import Iterator
from dataclasses import replace

from horreo.core.digests import ALGORITHMS, algorithm_named
from horreo.core.findings import Finding
from horreo.core.names import is_system_file
from horreo.ingest.rules.subject import Subject
from horreo.mets.read import SupplierMets
from horreo.premis.vocabulary import event_type

_FAILURES = ("fail", "failed", "failure", "fai", "error", "erro", "fallo")


def check(item: Subject) -> Iterator[Finding]:
    mets, required = item.mets, item.profile.required
    if mets is None:
        unread = item.reported("mets.unreadable", "mets.several") or set(item.with_role("metadata")) & item.lost
        if (required.mets or required.events) and not unread:
            yield item.finding("mets.missing")
        return
    yield from _check_fixity(item, mets)
    yield from _check_events(item, mets)
    if required.mets:
        yield from _check_listing(item, mets)


def _check_fixity(item: Subject, mets: SupplierMets) -> Iterator[Finding]:
    changed, unknown = item.reported("bag.checksum"), set()
    for path, stated in mets.provenance.fixity.items():
        if path in changed or path == mets.path:
            continue
        file = item.received[path]
        for size in [size for size in stated.sizes if size.lstrip("+0") != str(file.size).lstrip("0")][:1]:
            yield item.finding("mets.size", path, found=file.size, wanted=size)
        for name, wanted in stated.checksums:
            if (algorithm := algorithm_named(name, wanted)) is None or algorithm not in file.digests:
                unknown.add(name or "?")
            elif (found := file.digests[algorithm]) != wanted.lower():
                yield item.finding("mets.checksum", path, algorithm=ALGORITHMS[algorithm], found=found, wanted=wanted)
                break
    yield from (item.finding("mets.checksum-unchecked", mets.path, algorithm=name) for name in sorted(unknown))


def _check_events(item: Subject, mets: SupplierMets) -> Iterator[Finding]:
    events = [reported.stated for reported in mets.provenance.events]
    kinds = {(event.type or "").lower() for event in events}
    for wanted in item.profile.required.events:
        if (event_type(wanted) or wanted) not in kinds:
            yield item.finding("premis.missing-event", mets.path, event=wanted)
    for kind, outcome in dict.fromkeys((event.type, event.outcome or "") for event in events):
        if outcome.lower() in _FAILURES:
            yield item.finding("premis.failed-event", mets.path, event=kind, outcome=outcome)


def _check_listing(item: Subject, mets: SupplierMets) -> Iterator[Finding]:
    excused = {mets.path, *item.unbagged, *item.strays}
    for path, role in item.roles.items():
        if path not in mets.files and path not in excused and not is_system_file(path):
            found = item.finding("mets.unlisted-file", path)
            yield found if role == "master" else replace(found, severity="warning")
    wanted = {item.profile.master_use.lower(), "archive", "arquive"}
    uses = (mets.files[path].use for path in item.masters if path in mets.files)
    for use in [use for use in uses if wanted.isdisjoint(use.lower().split())][:1]:
        yield item.finding("mets.use", mets.path, found=use, wanted=item.profile.master_use)
    for entity in sorted({"object", "agent"} - mets.provenance.entities):
        yield item.finding("premis.missing-entity", mets.path, entity=entity)
