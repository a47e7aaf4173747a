"""Check or ingest a bag. Both take the same steps, but only an ingest copies files and commits."""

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
from horreo.core.errors import UnfinishedError, UsageError, on_os_error
from horreo.core.findings import Finding, errors, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import size_text
from horreo.ingest.delivery_record import fingerprint, journal_record, stage_record, staged_path
from horreo.ingest.import_origin import ImportOrigin
from horreo.ingest.item.copy_files import Receipt, receive_files
from horreo.ingest.outcome import Delivery, decide_outcome, is_bag_level_error
from horreo.ingest.plan.assign_metadata import assign_metadata
from horreo.ingest.plan.metadata_files import MetadataFinder
from horreo.ingest.plan.mets_layout import BagMets
from horreo.ingest.plan.split import Layout, choose_profile, split_bag
from horreo.ingest.resume import StagedRecords, resume_items
from horreo.ingest.rights.find_files import assign_rights
from horreo.ingest.task import DeliveryContext, ExistingItem, Options, Prepared, Task
from horreo.ingest.waivers import used_waivers
from horreo.ingest.workers.cluster import prepare_on_cluster
from horreo.ingest.workers.local import prepare_locally
from horreo.premis.agents import EventAgents
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import commit, staging
from horreo.storage.event_batches import recording
from horreo.storage.fixity import Copy, check_object
from horreo.storage.journal.crash_recovery import discard_resumable_runs, staged_folder
from horreo.storage.replication.run import replicate_new
from horreo.storage.repository_folder import Store


@dataclass(frozen=True)
class _Processed:
    delivery: Delivery
    rest: Receipt  # the files outside every item
    prepared: list[Prepared]


def check(path: Path, options: Options, agents: EventAgents, progress: Progress | None) -> Delivery:
    """Validate a bag as an ingest would, but store nothing."""
    profile = _requested_profile(options)
    with on_os_error(f"Could not finish checking {path}"), open_bag(path, None, progress) as bag:
        context, layout = _plan(with_checksum_lists(bag), profile, options, agents)
        return _process(context, layout, progress, existing={}).delivery


def ingest(
    store: Store,
    path: Path,
    options: Options,
    agents: EventAgents,
    progress: Progress | None,
    cluster: Cluster | None = None,
) -> Delivery:
    """Validate a bag, commit its accepted items and copy them to the replicas."""
    storage, source = store.location.root.resolve(), path.resolve()
    if storage.is_relative_to(source) or source.is_relative_to(storage):
        raise UsageError(f"{path} and the storage are one inside the other, and a bag is never written to. Move it.")
    profile = _requested_profile(options)
    with on_os_error(f"Nothing of {path} was stored"), staging(store) as run:
        with open_bag(path, run, progress) as bag:  # closed before the commit, to free its scratch space
            context, layout = _plan(with_checksum_lists(bag), profile, options, agents, store=store)
            context, existing = resume_items(run, path, context), _existing_items(store, layout)
            _require_space(run, layout, existing, options)
            processed = _process(context, layout, progress, existing=existing, run=run, cluster=cluster)
        delivery = _commit_delivery(store, run, context, processed)
    return _replicate(store, delivery, context, progress)


def ingest_external(
    store: Store,
    bag: Bag,
    origin: ImportOrigin | None,
    *,
    profile: Profile,
    options: Options,
    agents: EventAgents,
    progress: Progress | None,
) -> Delivery:
    """Store one version of an external package. With no origin, store the bag's files as a delivery record only."""
    with on_os_error(f"The import of {bag.name} stopped"), staging(store) as run:
        context, layout = _plan(bag, profile, options, agents, store=store, origin=origin)
        items = (replace(item, entries=(*item.entries, *origin.entries)) for item in layout.items) if origin else ()
        layout = replace(layout, items=tuple(items))
        context, existing = replace(context, supplier=None, origin=origin), _existing_items(store, layout)
        if origin and origin.previous_version != (existing[origin.item].stored.head if existing else 0):
            raise UnfinishedError(f"Another command has changed {origin.item} meanwhile. Run the import again.")
        _require_space(run, layout, existing, options)
        record = staged_folder(run, ocfl.delivery_uri(context.delivery_id))
        durable.make_folder(record / ocfl.content_folder(1))  # there may be no tag file to create it for
        processed = _process(context, layout, progress, existing=existing, run=run)
        delivery = _commit_delivery(store, run, context, processed)
    return _replicate(store, delivery, context, progress)


def _replicate(store: Store, delivery: Delivery, context: DeliveryContext, progress: Progress | None) -> Delivery:
    """Copy the new objects to the replicas, and return the delivery with any failures among its findings."""
    if not delivery.record:
        return delivery
    objects = {delivery.record, *(ocfl.item_uri(item.id) for item in delivery.items if item.outcome == "accepted")}
    failures = replicate_new(store, context.agents, objects, context.options.jobs, progress)
    return replace(delivery, findings=(*delivery.findings, *failures))


def _requested_profile(options: Options) -> Profile | None:
    """Load the profile given by --profile. Call this first, so that a mistake shows before an archive is unpacked."""
    return None if options.profile is None else load_profile(options.profile)


def _plan(
    bag: Bag,
    requested: Profile | None,
    options: Options,
    agents: EventAgents,
    *,
    store: Store | None = None,
    origin: ImportOrigin | None = None,
) -> tuple[DeliveryContext, Layout]:
    """Choose the profile, split the bag into items, and give each item its metadata and rights."""
    mets = BagMets(bag)
    profile, findings = (requested, []) if requested else choose_profile(bag, mets, partial(_is_stored, store))
    if profile.bagit_profile:
        bag = replace(bag, findings=(*bag.findings, *check_profile(bag, profile.bagit_profile)))
    finder = MetadataFinder(bag, profile, origin.documentation if origin else frozenset())
    layout = split_bag(bag, profile, finder, mets, contract=options.contract, only_id=origin.item if origin else None)
    layout = assign_metadata(layout, finder, profile)
    if not (origin and origin.mets):  # a package's METS already includes the statements of its rights.csv
        layout = assign_rights(layout, bag)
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
        threads=2 * options.jobs // _process_count(options, layout),
    )
    return context, replace(layout, findings=(*findings, *layout.findings))


def _is_stored(store: Store | None, item_id: str) -> bool:
    if store is None:
        return False
    with reading(store) as db:
        return queries.find_item(db, item_id) is not None


def _process_count(options: Options, layout: Layout) -> int:
    return max(1, min(options.jobs, len(layout.items)))


def _existing_items(store: Store, layout: Layout) -> dict[str, ExistingItem]:
    with reading(store) as db:
        return {
            item.id: ExistingItem(store.location, queries.stored_item(db, item), item, queries.statements(db, item))
            for item in filter(None, (queries.find_item(db, plan.id) for plan in layout.items))
        }


def _require_space(run: Path, layout: Layout, existing: Mapping[str, ExistingItem], options: Options) -> None:
    new = (item for item in layout.items if options.new_version or item.id not in existing)
    copied = (item.files for item in new if not staged_folder(run, ocfl.item_uri(item.id)).exists())
    needed = sum(file.size for files in chain(copied, [layout.rest]) for file in files)
    if needed > shutil.disk_usage(run).free:
        discard_resumable_runs(run.parent)
    if needed > (free := shutil.disk_usage(run).free):
        raise UnfinishedError(
            f"No space: the delivery needs {size_text(needed)} and the repository's disk has {size_text(free)} free. "
            "Nothing was stored. Free some space and run the command again."
        )


def _process(
    context: DeliveryContext,
    layout: Layout,
    progress: Progress | None,
    *,
    existing: Mapping[str, ExistingItem],
    run: Path | None = None,
    cluster: Cluster | None = None,
) -> _Processed:
    """Read every file, prepare each item and decide the outcome. Files are staged in `run`, if that is given."""
    options, meter = context.options, Meter(sum(file.size for file in layout.files), progress)
    target = partial(staged_path, staged_folder(run, ocfl.delivery_uri(context.delivery_id))) if run else None
    rest = receive_files(context, layout.rest, target, meter.tick)
    general = [*context.adjust_severity(layout.findings), *rest.findings]
    context = replace(context, waived=tuple(chain(*used_waivers(general, options.waivers).values())))
    rejected = _rejects_all(
        [*general, *context.adjust_severity(f for item in layout.items for f in item.findings)], options
    )

    def tasks() -> Iterator[Task]:
        for item in layout.items:
            # Once rejection is certain, items are read in place. An imported package has no data/, so is still copied.
            copy = (not rejected or context.origin is not None) and (options.new_version or item.id not in existing)
            repeated = any(found.code == "layout.repeated-item" for found in item.findings)
            staged = staged_folder(run, ocfl.item_uri(item.id)) if run and copy and not repeated else None
            yield Task(context, item, staged, existing.get(item.id))

    if cluster and run:
        results = prepare_on_cluster(cluster, tasks(), run, meter)
    else:
        results = prepare_locally(tasks(), _process_count(options, layout), meter, options.file_options)
    prepared, without_box = [], 0
    with closing(results):
        for result in results:
            # A missing `geo` extra is reported once for the delivery, unless the profile makes it an item's error.
            findings = tuple(f for f in result.findings if f.code != "map.not-derived" or f.severity == "error")
            without_box += len(result.findings) - len(findings)
            prepared.append(replace(result, findings=findings))
            rejected = rejected or _rejects_all(findings, options)
    if without_box:
        general += context.adjust_severity([finding("map.not-derived", number=without_box)])
    return _Processed(decide_outcome(context, layout, general, prepared, storing=run is not None), rest, prepared)


def _rejects_all(findings: Sequence[Finding], options: Options) -> bool:
    """Return whether these findings alone make it certain that nothing will be stored."""
    if options.partial:
        return any(is_bag_level_error(found) and found.code != "bag.oxum" for found in findings)
    return bool(errors(findings))


def _commit_delivery(store: Store, run: Path, context: DeliveryContext, processed: _Processed) -> Delivery:
    """Commit the accepted items with the delivery record. If nothing is stored, only record any rejection."""
    delivery, rest, uri = processed.delivery, processed.rest, ocfl.delivery_uri(context.delivery_id)
    results = zip(processed.prepared, delivery.items, strict=True)
    accepted = [result for result, item in results if item.outcome == "accepted"]
    # Even if every item is unchanged, the bag may have new tag files or loose files, which must be kept.
    if accepted or (delivery.outcome != "rejected" and not _has_intact_record(store, rest)):
        staged = [result.staged for result in accepted if result.staged]
        if len(staged) < len(accepted):
            raise AssertionError("an item was accepted without being staged")
        delivery = replace(delivery, record=uri)
        version = stage_record(staged_folder(run, uri), context, delivery, rest)
        commit(store, StagedRecords([journal_record(context, delivery, rest), version], staged), run)
    elif delivery.outcome != "accepted":
        with recording(store, "delivery.unrecorded") as recorder:
            recorder.add(journal_record(context, delivery, rest))
        delivery = replace(delivery, findings=(*delivery.findings, *recorder.failures))
    return delivery


def _has_intact_record(store: Store, rest: Receipt) -> bool:
    with reading(store) as db:
        stored = queries.delivery_record(db, fingerprint(rest))
    return stored is not None and not check_object(Copy(store.location, stored, stored.head)).findings
