"""The public API. Import these names from `horreo`.

Each call imports what it needs, so that an audit does not wait for the validators to load.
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
    """Do all that an ingest does to judge a bag, and store nothing."""
    from horreo.characterise.choose_options import choose_options
    from horreo.ingest import run
    from horreo.ingest.task import Options
    from horreo.ingest.waivers import read_waivers

    _require_utf8()
    file_options = choose_options(
        identifier=identifier, signatures=signatures, deep=deep, clamd=clamd, clamd_limit_mb=clamd_limit_mb
    )
    options = Options(
        _profile(profile),
        partial,
        False,
        _rights(rights),
        rights_holder,
        None,
        _jobs(jobs),
        file_options,
        read_waivers(waive or {}),
    )
    return _located(run.check(Path(bag), options, event_agents("", operator), progress), bag)


def write_report(deliveries: Delivery | Iterable[Delivery], *paths: StrPath, lang: str = "en") -> None:
    """Write one report of the deliveries to each path, as HTML or CSV by its extension."""
    from horreo.ingest.outcome import Delivery
    from horreo.report import write as reports

    chosen = [deliveries] if isinstance(deliveries, Delivery) else list(deliveries)
    reports.write(chosen, [Path(path) for path in paths], lang)


class Repository:
    """A repository folder. Nothing is held open between calls, so there is nothing to close."""

    def __init__(self, path: StrPath, *, operator: str | None = None) -> None:
        """Open a repository. `operator` is the person named in what is recorded; by default, the system account."""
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
        """Make a repository in a new or empty folder."""
        _require_utf8()
        create_store(Path(os.path.abspath(path)), institution, digest)
        return cls(path, operator=operator)

    @property
    def path(self) -> Path:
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
        """Verify a bag and store its items. A refusal is an outcome, not an exception."""
        from horreo.characterise.choose_options import choose_options
        from horreo.ingest import run
        from horreo.ingest.task import Options
        from horreo.ingest.waivers import read_waivers

        file_options = choose_options(
            self._store.settings,
            self._store.root,
            identifier=identifier,
            signatures=signatures,
            deep=deep,
            clamd=clamd,
            clamd_limit_mb=clamd_limit_mb,
        )
        options = Options(
            _profile(profile),
            partial,
            new_version,
            _rights(rights),
            rights_holder,
            contract,
            _jobs(jobs),
            file_options,
            read_waivers(waive or {}),
        )
        with connect(cluster) as workers:
            return _located(run.ingest(self._store, Path(bag), options, self._agents, progress, workers), bag)

    def items(self, *, contract: str | None = None, withdrawn: bool = False, after: str = "") -> Iterator[Item]:
        """The items held, by id; or those that are withdrawn. With `after`, only those that follow that id."""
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
        """Find words in descriptions and page text. `limit` is the most items to give, and `pages` the most of each."""
        from horreo.access import search

        query = search.Query(
            words, since, until, serial, institution, language, place, contract, rights, format, bbox, order
        )
        return search.find(
            self._store, query, kind=kind, public=public, offset=offset, limit=limit, pages=pages, progress=progress
        )

    def update_search(self, *, progress: Progress | None = None) -> list[str]:
        """Do now the indexing that the next search would. Gives the items whose text could not all be read."""
        from horreo.access import search

        return search.update(self._store, progress)

    def serials(self, *, public: bool = False) -> list[Serial]:
        from horreo.access.holdings import serials

        return serials(self._store, public)

    def holdings(self, title: str, *, public: bool = False) -> Holdings:
        """What is held of a serial, named by its title or a part of it, its control number or its code."""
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
        """Read the stored bytes again: of these items, or of the whole repository. `budget` is seconds, or as "2h"."""
        from horreo.storage.audit.run import Scope, audit

        scope = Scope(None if ids is None else _ids(ids), location, due, _seconds(budget), repair, cached)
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
        """Write each item as a package under `to`. One that is left out has findings and no path."""
        from horreo.export.run import ExportOptions, export

        order = ExportOptions(format, variant, archive, version, project)
        return export(self._store, _ids(ids), Path(to), order, self._agents, progress)

    def import_packages(
        self, paths: StrPath | Iterable[StrPath], *, jobs: int = 1, progress: Progress | None = None
    ) -> Iterator[Import]:
        """Verify and take in packages, or folders of them. The work is done as the results are asked for."""
        from horreo.characterise.choose_options import choose_options
        from horreo.imports.run import import_packages

        named = [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
        file_options = choose_options(self._store.settings, self._store.root)
        return import_packages(self._store, named, self._agents, file_options, _jobs(jobs), progress)

    def migrate(
        self,
        ids: Iterable[str],
        *,
        to: Literal["jp2"] = "jp2",
        dry_run: bool = False,
        jobs: int = 1,
        progress: Progress | None = None,
    ) -> list[Migration]:
        """Add a lossless JP2 for each TIFF master, as a new version. An item that is left out has findings."""
        from horreo.migrate.run import migrate

        return migrate(self._store, _ids(ids), to, dry_run, _jobs(jobs), self._agents, progress)

    def withdraw(self, item_id: str, reason: str) -> bool:
        """Hide an item, and keep its bytes. False if it was withdrawn already."""
        from horreo.storage.withdraw import set_withdrawn

        return set_withdrawn(self._store, item_id, True, reason, self._agents)

    def reinstate(self, item_id: str, reason: str = "") -> bool:
        from horreo.storage.withdraw import set_withdrawn

        return set_withdrawn(self._store, item_id, False, reason, self._agents)

    def add_location(
        self,
        name: str,
        address: StrPath,
        *,
        endpoint: str | None = None,
        region: str | None = None,
        aws_profile: str | None = None,
    ) -> None:
        """Make a folder, or s3://BUCKET/PREFIX, a replica."""
        from horreo.storage.backends.addresses import parse_address
        from horreo.storage.replication.add_remove import add_location

        backend = parse_address(os.fspath(address), endpoint, region, aws_profile)
        add_location(self._store, name, backend, self._agents.operator.name)

    def remove_location(self, name: str, *, gone: bool = False, progress: Progress | None = None) -> None:
        """Stop using a replica, unless it may hold the last good copy of anything. No data is deleted."""
        from horreo.storage.replication.add_remove import remove_location

        remove_location(self._store, name, gone, self._agents.operator.name, progress)

    def replicate(
        self, location: str | None = None, *, jobs: int = 1, progress: Progress | None = None
    ) -> list[Replication]:
        """Copy to each replica, or to the named one, what it lacks."""
        from horreo.storage.replication.run import replicate

        return replicate(self._store, self._agents, location, None, _jobs(jobs), progress)

    def status(self) -> Status:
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
    """Make a repository's catalogue again; or, from the location `source`, the whole repository."""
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
    search.discard(root)  # not made again here: a recovery should not wait for every ALTO file to be read
    return result


def _seconds(budget: str | float | None) -> float | None:
    try:
        return seconds(budget) if isinstance(budget, str) else budget
    except ValueError as error:
        raise UsageError(f"The budget {error}.") from error


def _located(delivery: Delivery, bag: StrPath) -> Delivery:
    return replace(delivery, path=os.path.abspath(bag))


def _require_utf8() -> None:
    """Under another encoding, sound files would be reported missing and names would be stored wrongly."""
    if sys.getfilesystemencoding() != "utf-8":
        raise UsageError(f"Python is reading file names as {sys.getfilesystemencoding()}. Run it with PYTHONUTF8=1.")


def _ids(ids: Iterable[str]) -> list[str]:
    return [ids] if isinstance(ids, str) else list(ids)


def _profile(profile: StrPath | None) -> str | Path | None:
    return profile if profile is None or isinstance(profile, str) else Path(profile)


def _rights(rights: RightsStatus | None) -> RightsStatus | None:
    from horreo.premis.rights import STATUSES

    if rights is not None and rights not in STATUSES:
        raise UsageError(f"There is no rights status `{rights}`. Use one of: {', '.join(STATUSES)}.")
    return rights


def _jobs(jobs: int) -> int:
    if jobs < 1:
        raise UsageError(f"`jobs` is {jobs}, and must be at least 1.")
    return jobs
