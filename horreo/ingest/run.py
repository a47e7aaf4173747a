"""A bag from end to end. `check` and `ingest` take one path; only `ingest` copies and commits."""

import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

from horreo.bagit.checksum_lists.find import with_checksum_lists
from horreo.bagit.container import open_bag
from horreo.bagit.profile_check import check_profile
from horreo.bagit.read import Bag
from horreo.config.profile import Profile, load_profile
from horreo.core import durable
from horreo.core.cluster import Cluster
from horreo.core.errors import UnfinishedError, UsageError, unfinished
from horreo.core.findings import Finding, errors, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import size_text
from horreo.ingest.delivery_record import fingerprint, journal_entry, kept_at, seal_record
from horreo.ingest.import_origin import Origin
from horreo.ingest.item.copy_files import Receipt, receive
from horreo.ingest.outcome import Delivery, judge, spoils_all
from horreo.ingest.plan.assign_metadata import assign
from horreo.ingest.plan.metadata_files import Sources
from horreo.ingest.plan.mets_layout import BagMets
from horreo.ingest.plan.split import Layout, choose_profile, split
from horreo.ingest.resume import Records, take_up
from horreo.ingest.rights.find_files import assign_rights
from horreo.ingest.task import DeliveryContext, ExistingItem, Options, Prepared, Task
from horreo.ingest.waivers import used
from horreo.ingest.workers.cluster import prepare_on
from horreo.ingest.workers.local import prepare_all
from horreo.premis.agents import EventAgents
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import commit, staging
from horreo.storage.event_batches import recording
from horreo.storage.fixity import Copy, check_object
from horreo.storage.journal.crash_recovery import give_up_kept_runs, staged_folder
from horreo.storage.replication.run import replicate_new
from horreo.storage.repository_folder import Store


@dataclass(frozen=True)
class _Examined:
    delivery: Delivery
    rest: Receipt
    prepared: list[Prepared]


def check(path: Path, options: Options, agents: EventAgents, progress: Progress | None) -> Delivery:
    named = _named_profile(options)
    with unfinished(f"Could not finish checking {path}"), open_bag(path, None, progress) as bag:
        context, layout = _plan(with_checksum_lists(bag), named, options, agents)
        return _examine(context, layout, None, {}, progress).delivery


def ingest(
    store: Store,
    path: Path,
    options: Options,
    agents: EventAgents,
    progress: Progress | None,
    cluster: Cluster | None = None,
) -> Delivery:
    storage, source = store.location.root.resolve(), path.resolve()
    if storage.is_relative_to(source) or source.is_relative_to(storage):
        raise UsageError(f"{path} and the storage lie one inside the other, and a source is never written to. Move it.")
    named = _named_profile(options)
    with unfinished(f"Nothing of {path} was stored"), staging(store) as run:
        with open_bag(path, run, progress) as bag:  # its scratch files go before the commit, which needs room
            context, layout = _plan(with_checksum_lists(bag), named, options, agents, store)
            context, held = take_up(run, path, context), _held(store, layout)
            _require_space(run, layout, held, options)
            examined = _examine(context, layout, run, held, progress, cluster)
        delivery = _conclude(store, run, context, examined)
    return _replicated(store, delivery, context, progress)


def ingest_foreign(
    store: Store,
    bag: Bag,
    origin: Origin | None,
    profile: Profile,
    options: Options,
    agents: EventAgents,
    progress: Progress | None,
) -> Delivery:
    """Store one version of another system's package. With no origin, keep only the bag's files, as a record."""
    with unfinished(f"The import of {bag.name} stopped"), staging(store) as run:
        context, layout = _plan(bag, profile, options, agents, store, origin)
        items = (replace(item, entries=(*item.entries, *origin.entries)) for item in layout.items) if origin else ()
        layout = replace(layout, items=tuple(items))
        context, held = replace(context, supplier=None, origin=origin), _held(store, layout)
        if origin and origin.follows != (held[origin.item].stored.head if held else 0):
            raise UnfinishedError(f"Another command has changed {origin.item} meanwhile. Run the import again.")
        _require_space(run, layout, held, options)
        record = staged_folder(run, ocfl.delivery_uri(context.delivery_id))
        durable.make_folder(record / ocfl.content_folder(1))  # there may be no tag file to make it
        delivery = _conclude(store, run, context, _examine(context, layout, run, held, progress))
    return _replicated(store, delivery, context, progress)


def _replicated(store: Store, delivery: Delivery, context: DeliveryContext, progress: Progress | None) -> Delivery:
    if not delivery.record:
        return delivery
    objects = {delivery.record, *(ocfl.item_uri(item.id) for item in delivery.items if item.outcome == "accepted")}
    lagging = replicate_new(store, context.agents, objects, context.options.jobs, progress)
    return replace(delivery, findings=(*delivery.findings, *lagging))


def _named_profile(options: Options) -> Profile | None:
    """Loaded first, so that a slip in it shows before a large archive is unpacked."""
    return None if options.profile is None else load_profile(options.profile)


def _plan(
    bag: Bag,
    named: Profile | None,
    options: Options,
    agents: EventAgents,
    store: Store | None = None,
    origin: Origin | None = None,
) -> tuple[DeliveryContext, Layout]:
    mets = BagMets(bag)
    profile, remarks = (named, []) if named else choose_profile(bag, mets, partial(_is_stored, store))
    if profile.bagit_profile:
        bag = replace(bag, findings=(*bag.findings, *check_profile(bag, profile.bagit_profile)))
    sources = Sources(bag, profile, origin.documentation if origin else frozenset())
    layout = assign(
        split(bag, profile, options.contract, sources, mets, origin.item if origin else None), sources, profile
    )
    if not (origin and origin.mets):  # a package's own METS already has what its rights.csv said
        layout = assign_rights(layout, bag)
    layout = replace(layout, findings=(*remarks, *layout.findings))
    context = DeliveryContext(
        delivery_id=str(uuid.uuid4()),
        bag_name=bag.name,
        bag_info=bag.info,
        supplier=bag.value("Source-Organization"),
        source=bag.source,
        profile=profile,
        options=options,
        agents=agents,
        algorithm=store.settings.digest if store else "sha256",
        threads=2 * options.jobs // _processes(options, layout),
    )
    return context, layout


def _is_stored(store: Store | None, item_id: str) -> bool:
    if store is None:
        return False
    with reading(store) as db:
        return queries.find_item(db, item_id) is not None


def _processes(options: Options, layout: Layout) -> int:
    return max(1, min(options.jobs, len(layout.items)))


def _held(store: Store, layout: Layout) -> dict[str, ExistingItem]:
    with reading(store) as db:
        known = filter(None, (queries.find_item(db, item.id) for item in layout.items))
        return {
            item.id: ExistingItem(store.location, queries.stored_item(db, item), item, queries.statements(db, item))
            for item in known
        }


def _require_space(run: Path, layout: Layout, held: Mapping[str, ExistingItem], options: Options) -> None:
    wanted = (item for item in layout.items if options.new_version or item.id not in held)
    copied = (item.files for item in wanted if not staged_folder(run, ocfl.item_uri(item.id)).exists())
    needed = sum(file.size for files in chain(copied, [layout.rest]) for file in files)
    if needed > shutil.disk_usage(run).free:
        give_up_kept_runs(run.parent)
    if needed > (free := shutil.disk_usage(run).free):
        raise UnfinishedError(
            f"No space: the delivery needs {size_text(needed)} and the repository's disk has {size_text(free)} free. "
            "Nothing was stored. Free some space and run the command again."
        )


def _examine(
    context: DeliveryContext,
    layout: Layout,
    run: Path | None,
    held: Mapping[str, ExistingItem],
    progress: Progress | None,
    cluster: Cluster | None = None,
) -> _Examined:
    options = context.options
    meter = Meter(
        sum(file.size for files in (layout.rest, *(i.files for i in layout.items)) for file in files), progress
    )
    target = partial(kept_at, staged_folder(run, ocfl.delivery_uri(context.delivery_id))) if run else None
    rest = receive(context, layout.rest, target, meter.tick)
    own = [*context.weigh(layout.findings), *rest.findings]
    context = replace(context, waived=tuple(chain(*used(own, options.waivers).values())))
    doomed = _dooms(own, options) or any(_dooms(context.weigh(item.findings), options) for item in layout.items)

    def tasks() -> Iterator[Task]:
        for item in layout.items:
            # Once nothing can be stored, the rest is only read, for its faults. A package has no data/ to read in.
            wanted = (not doomed or context.origin is not None) and (options.new_version or item.id not in held)
            staged = staged_folder(run, ocfl.item_uri(item.id)) if run and wanted else None
            repeated = any(found.code == "layout.repeated-item" for found in item.findings)
            yield Task(context, item, None if repeated else staged, held.get(item.id))

    if cluster and run:
        results = prepare_on(cluster, tasks(), run, meter)
    else:
        results = prepare_all(tasks(), _processes(options, layout), meter, options.file_options)
    prepared = []
    with closing(results):
        for result in results:
            prepared.append(result)
            doomed = doomed or _dooms(result.findings, options)
    prepared, once = _said_once(prepared)
    own += context.weigh(once)
    return _Examined(judge(context, layout, own, prepared, storing=run is not None), rest, prepared)


def _said_once(prepared: list[Prepared]) -> tuple[list[Prepared], list[Finding]]:
    """A missing extra is no item's fault, unless the profile makes it an error."""

    def is_remark(found: Finding) -> bool:
        return found.code == "map.not-derived" and found.severity != "error"

    number = sum(is_remark(found) for result in prepared for found in result.findings)
    if not number:
        return prepared, []
    rest = [replace(result, findings=tuple(f for f in result.findings if not is_remark(f))) for result in prepared]
    return rest, [finding("map.not-derived", number=number)]


def _dooms(findings: Sequence[Finding], options: Options) -> bool:
    """Whether these findings alone make it certain that nothing will be stored."""
    if options.partial:
        return any(spoils_all(found) and found.code != "bag.oxum" for found in findings)
    return bool(errors(findings))


def _conclude(store: Store, run: Path, context: DeliveryContext, examined: _Examined) -> Delivery:
    delivery, rest = examined.delivery, examined.rest
    accepted = [
        result for result, item in zip(examined.prepared, delivery.items, strict=True) if item.outcome == "accepted"
    ]
    if accepted or (delivery.outcome != "rejected" and not _is_recorded(store, rest)):
        staged = [result.staged for result in accepted if result.staged]
        if len(staged) < len(accepted):
            raise AssertionError("an item was accepted without being staged")
        delivery = replace(delivery, record=ocfl.delivery_uri(context.delivery_id))
        record = seal_record(staged_folder(run, ocfl.delivery_uri(context.delivery_id)), context, delivery, rest)
        commit(store, Records([journal_entry(context, delivery, rest), record], staged), run)
    elif delivery.outcome != "accepted":
        with recording(store, "delivery.unrecorded") as recorder:
            recorder.add(journal_entry(context, delivery, rest))
        delivery = replace(delivery, findings=(*delivery.findings, *recorder.failures))
    return delivery


def _is_recorded(store: Store, rest: Receipt) -> bool:
    """Items that are all held already may still come with new tag files or loose files, which must be kept."""
    with reading(store) as db:
        stored = queries.delivery_record(db, fingerprint(rest))
    return stored is not None and not check_object(Copy(store.location, stored, stored.head)).findings
