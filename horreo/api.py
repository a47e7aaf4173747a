"""This module implements the public API. Import its names from `horreo`.

Each call imports only what it needs, so that an audit does not wait for the validators to load.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from horreo.core.clock import seconds
from horreo.core.cluster import connect
from horreo.core.errors import UsageError
from horreo.core.progress import Progress
from horreo.premis.agents import event_agents
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.repository_folder import create_store, open_store

if TYPE_CHECKING:
    from horreo.access.holdings import Holdings, Serial
    from horreo.access.search import Results
    from horreo.config.profile import RightsStatus
    from horreo.config.settings import IdentifierName
    from horreo.export.run import Export
    from horreo.imports.result import Import
    from horreo.ingest.outcome import Delivery
    from horreo.ingest.task import Options
    from horreo.migrate.run import Migration
    from horreo.storage.audit.run import Audit
    from horreo.storage.catalogue.queries import Item
    from horreo.storage.rebuild.run import Rebuild
    from horreo.storage.replication.run import Replication
    from horreo.storage.status import Status

StrPath = str | os.PathLike[str]


def check(
    bag: StrPath,
    *,
    profile: StrPath | None = None,
    partial: bool = False,
    rights: RightsStatus | None = None,
    rights_holder: str | None = None,
    waive: Mapping[str, str] | None = None,
    deep: bool = False,
    identifier: IdentifierName | None = None,
    signatures: StrPath | None = None,
    clamd: StrPath | None = None,
    clamd_limit_mb: int | None = None,
    operator: str | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Delivery:
    """Validate a bag as an ingest would, but store nothing."""
    from horreo.characterise.choose_options import choose_options
    from horreo.ingest import run

    _require_utf8()
    file_options = choose_options(
        identifier=identifier, signatures=signatures, deep=deep, clamd=clamd, clamd_limit_mb=clamd_limit_mb
    )
    options = _ingest_options(profile=profile, rights=rights, waive=waive, jobs=jobs)
    options = replace(options, partial=partial, rights_holder=rights_holder, file_options=file_options)
    return _with_path(run.check(Path(bag), options, event_agents("", operator), progress), bag)


def write_report(deliveries: Delivery | Iterable[Delivery], *paths: StrPath, lang: str = "en") -> None:
    """Write one report of the deliveries to each path, as HTML or CSV by its extension."""
    from horreo.ingest.outcome import Delivery
    from horreo.report import write as reports

    chosen = [deliveries] if isinstance(deliveries, Delivery) else list(deliveries)
    reports.write(chosen, [Path(path) for path in paths], lang)


class Repository:
    """A Repository works on one repository folder. Nothing stays open between calls, so there is nothing to close."""

    def __init__(self, path: StrPath, *, operator: str | None = None) -> None:
        """Open a repository. `operator` is the person named in recorded events; by default, the system account."""
        _require_utf8()
        self._store = open_store(Path(os.path.abspath(path)))
        self._agents = event_agents(self._store.settings.institution, operator)

    @classmethod
    def create(
        cls,
        path: StrPath,
        *,
        institution: str = "",
        digest: Literal["sha256", "sha512"] = "sha256",
        operator: str | None = None,
    ) -> Self:
        """Create a repository in a new or empty folder."""
        _require_utf8()
        create_store(Path(os.path.abspath(path)), institution, digest)
        return cls(path, operator=operator)

    @property
    def path(self) -> Path:
        """Return the absolute path of the repository's folder."""
        return self._store.root

    def ingest(
        self,
        bag: StrPath,
        *,
        profile: StrPath | None = None,
        partial: bool = False,
        new_version: bool = False,
        rights: RightsStatus | None = None,
        rights_holder: str | None = None,
        contract: str | None = None,
        waive: Mapping[str, str] | None = None,
        deep: bool = False,
        identifier: IdentifierName | None = None,
        signatures: StrPath | None = None,
        clamd: StrPath | None = None,
        clamd_limit_mb: int | None = None,
        jobs: int = 1,
        cluster: str | None = None,
        progress: Progress | None = None,
    ) -> Delivery:
        """Validate a bag and store its items. A rejection is reported in the result, not raised."""
        from horreo.characterise.choose_options import choose_options
        from horreo.ingest import run

        file_options = choose_options(
            self._store.settings,
            self._store.root,
            identifier=identifier,
            signatures=signatures,
            deep=deep,
            clamd=clamd,
            clamd_limit_mb=clamd_limit_mb,
        )
        options = replace(
            _ingest_options(profile=profile, rights=rights, waive=waive, jobs=jobs),
            partial=partial,
            new_version=new_version,
            rights_holder=rights_holder,
            contract=contract,
            file_options=file_options,
        )
        with connect(cluster) as workers:
            delivery = run.ingest(self._store, Path(bag), options, self._agents, progress=progress, cluster=workers)
        return _with_path(delivery, bag)

    def items(self, *, contract: str | None = None, withdrawn: bool = False, after: str = "") -> Iterator[Item]:
        """Yield the items in id order, starting after the id `after`. With `withdrawn`, yield the withdrawn ones."""
        with reading(self._store) as db:
            yield from queries.items(db, contract, withdrawn, after)

    def search(
        self,
        words: str = "",
        *,
        since: str | None = None,
        until: str | None = None,
        serial: str | None = None,
        institution: str | None = None,
        language: str | None = None,
        place: str | None = None,
        contract: str | None = None,
        rights: str | None = None,
        format: str | None = None,
        bbox: tuple[float, float, float, float] | None = None,
        kind: Literal["titles", "issues", "pages"] | None = None,
        public: bool = False,
        order: Literal["hits", "date"] = "hits",
        offset: int = 0,
        limit: int | None = None,
        pages: int | None = None,
        progress: Progress | None = None,
    ) -> Results:
        """Search descriptions and page text. Return at most `limit` items, with at most `pages` hits in each."""
        from horreo.access import search

        query = search.Query(
            words,
            since=since,
            until=until,
            serial=serial,
            institution=institution,
            language=language,
            place=place,
            contract=contract,
            rights=rights,
            format=format,
            bbox=bbox,
            order=order,
        )
        return search.find(
            self._store, query, kind=kind, public=public, offset=offset, limit=limit, pages=pages, progress=progress
        )

    def update_search(self, *, progress: Progress | None = None) -> list[str]:
        """Update the search index now. Return the ids of the items whose text could not all be read."""
        from horreo.access import search

        return search.update(self._store, progress)

    def serials(self, *, public: bool = False) -> list[Serial]:
        """List the serials that have issues in the repository. With `public`, count only what visitors may find."""
        from horreo.access.holdings import serials

        return serials(self._store, public)

    def holdings(self, title: str, *, public: bool = False) -> Holdings:
        """Return a serial's issues and likely gaps. `title` may be a partial title, control number or code."""
        from horreo.access.holdings import holdings

        return holdings(self._store, title, public)

    def audit(
        self,
        ids: Iterable[str] | None = None,
        *,
        due: bool = False,
        budget: str | float | None = None,
        location: str | None = None,
        repair: bool = False,
        cached: bool = False,
        jobs: int = 1,
        cluster: str | None = None,
        progress: Progress | None = None,
    ) -> Audit:
        """Check these items, or all items, against their digests. `budget` is in seconds, or a text such as "2h"."""
        from horreo.storage.audit.run import Scope, audit

        items = None if ids is None else _ids(ids)
        scope = Scope(items, location=location, due=due, budget=_seconds(budget), repair=repair, cached=cached)
        with connect(cluster) as workers:
            return audit(self._store, replace(scope, cluster=workers), self._agents, _jobs(jobs), progress)

    def export(
        self,
        ids: Iterable[str],
        to: StrPath,
        *,
        format: Literal["bag", "eark", "ocfl", "galiciana"] = "bag",
        variant: Literal["aip", "sip", "sip-2.2", "archivematica"] | None = None,
        archive: Literal["zip", "tar"] | None = None,
        version: int | None = None,
        project: str | None = None,
        progress: Progress | None = None,
    ) -> list[Export]:
        """Write each item as a package under `to`. The result for an item that is left out has no path."""
        from horreo.export.run import ExportOptions, export

        options = ExportOptions(format=format, variant=variant, archive=archive, version=version, project=project)
        return export(self._store, _ids(ids), Path(to), options, agents=self._agents, progress=progress)

    def import_packages(
        self, paths: StrPath | Iterable[StrPath], *, jobs: int = 1, progress: Progress | None = None
    ) -> Iterator[Import]:
        """Verify and store packages, or folders of them. The work is done as the results are iterated over."""
        from horreo.characterise.choose_options import choose_options
        from horreo.imports.run import import_packages

        named = [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
        file_options = choose_options(self._store.settings, self._store.root)
        return import_packages(self._store, named, self._agents, file_options, jobs=_jobs(jobs), progress=progress)

    def migrate(
        self,
        ids: Iterable[str],
        *,
        to: Literal["jp2"] = "jp2",
        dry_run: bool = False,
        jobs: int = 1,
        progress: Progress | None = None,
    ) -> list[Migration]:
        """Add a lossless JP2 for each TIFF master, as a new version. Findings say why an item was left out."""
        from horreo.migrate.run import migrate

        return migrate(
            self._store, _ids(ids), to=to, dry_run=dry_run, jobs=_jobs(jobs), agents=self._agents, progress=progress
        )

    def withdraw(self, item_id: str, reason: str) -> bool:
        """Hide an item, but keep its files. Return False if it was already withdrawn."""
        from horreo.storage.withdraw import set_withdrawn

        return set_withdrawn(self._store, item_id, withdrawn=True, reason=reason, agents=self._agents)

    def reinstate(self, item_id: str, reason: str = "") -> bool:
        """Undo an item's withdrawal. Return False if it was not withdrawn."""
        from horreo.storage.withdraw import set_withdrawn

        return set_withdrawn(self._store, item_id, withdrawn=False, reason=reason, agents=self._agents)

    def add_location(
        self,
        name: str,
        address: StrPath,
        *,
        endpoint: str | None = None,
        region: str | None = None,
        aws_profile: str | None = None,
    ) -> None:
        """Add a folder, or s3://BUCKET/PREFIX, as a replica."""
        from horreo.storage.backends.addresses import parse_address
        from horreo.storage.replication.add_remove import add_location

        backend = parse_address(os.fspath(address), endpoint, region, aws_profile)
        add_location(self._store, name, backend, self._agents.operator.name)

    def remove_location(self, name: str, *, gone: bool = False, progress: Progress | None = None) -> None:
        """Stop using a replica, unless it may hold the last intact copy of anything. No data is deleted."""
        from horreo.storage.replication.add_remove import remove_location

        remove_location(self._store, name, gone, self._agents.operator.name, progress)

    def replicate(
        self, location: str | None = None, *, jobs: int = 1, progress: Progress | None = None
    ) -> list[Replication]:
        """Copy whatever is missing to each replica, or only to the one named."""
        from horreo.storage.replication.run import replicate

        return replicate(self._store, self._agents, location, jobs=_jobs(jobs), progress=progress)

    def status(self) -> Status:
        """Summarise the items and their copies, and list the problems that need attention."""
        from horreo.storage.status import status

        return status(self._store)


def rebuild(
    path: StrPath,
    *,
    source: StrPath | None = None,
    endpoint: str | None = None,
    region: str | None = None,
    aws_profile: str | None = None,
    progress: Progress | None = None,
) -> Rebuild:
    """Rebuild a repository's catalogue or, from the location `source`, the whole repository."""
    from horreo.access import search
    from horreo.storage.backends.addresses import parse_address
    from horreo.storage.rebuild.run import named_location, rebuild_catalogue, rebuild_from

    _require_utf8()
    root = Path(os.path.abspath(path))
    if source is None:
        result = rebuild_catalogue(open_store(root))
    else:
        address = os.fspath(source)
        backend = named_location(root, address) or parse_address(address, endpoint, region, aws_profile)
        result = rebuild_from(root, backend, progress)
    search.discard(root)  # not rebuilt here: a recovery should not wait for every ALTO file to be read
    return result


def _seconds(budget: str | float | None) -> float | None:
    try:
        return seconds(budget) if isinstance(budget, str) else budget
    except ValueError as error:
        raise UsageError(f"The budget {error}.") from error


def _with_path(delivery: Delivery, bag: StrPath) -> Delivery:
    return replace(delivery, path=os.path.abspath(bag))


def _require_utf8() -> None:
    """Refuse other file name encodings, under which intact files seem missing and names are stored wrongly."""
    if sys.getfilesystemencoding() != "utf-8":
        raise UsageError(f"Python is reading file names as {sys.getfilesystemencoding()}. Run it with PYTHONUTF8=1.")


def _ids(ids: Iterable[str]) -> list[str]:
    return [ids] if isinstance(ids, str) else list(ids)


def _ingest_options(
    *, profile: StrPath | None, rights: RightsStatus | None, waive: Mapping[str, str] | None, jobs: int
) -> Options:
    """Validate and convert the arguments of `check` and `ingest` that need it."""
    from horreo.ingest.task import Options
    from horreo.ingest.waivers import read_waivers
    from horreo.premis.rights import STATUSES

    if rights is not None and rights not in STATUSES:
        raise UsageError(f"There is no rights status `{rights}`. Use one of: {', '.join(STATUSES)}.")
    name_or_path = profile if profile is None or isinstance(profile, str) else Path(profile)
    return Options(profile=name_or_path, rights=rights, jobs=_jobs(jobs), waivers=read_waivers(waive or {}))


def _jobs(jobs: int) -> int:
    if jobs < 1:
        raise UsageError(f"`jobs` is {jobs}, and must be at least 1.")
    return jobs
