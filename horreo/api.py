"""The public API. Import these names from `horreo`."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

from horreo.config.profile import RightsStatus
from horreo.config.settings import IdentifierName
from horreo.core.errors import UsageError
from horreo.core.findings import Finding
from horreo.core.progress import Progress
from horreo.export.run import Export, export
from horreo.ingest import run
from horreo.ingest.choices import choose_methods
from horreo.ingest.outcome import Delivery, ItemOutcome
from horreo.ingest.task import Options
from horreo.ingest.waivers import Waiver, read_waivers
from horreo.premis.agents import staff
from horreo.premis.rights import STATUSES
from horreo.report import files as reports
from horreo.storage import queries
from horreo.storage.audit import Audit, audit
from horreo.storage.queries import Item
from horreo.storage.sessions import reading
from horreo.storage.store import create_store, open_store

__all__ = [
    "Audit",
    "Delivery",
    "Export",
    "Finding",
    "Item",
    "ItemOutcome",
    "Repository",
    "Waiver",
    "check",
    "write_report",
]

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
    operator: str | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Delivery:
    """Do all that an ingest does to judge a bag, and store nothing."""
    _require_utf8()
    methods = choose_methods(identifier, signatures, deep)
    options = Options(
        _profile(profile),
        partial,
        False,
        _rights(rights),
        rights_holder,
        None,
        _jobs(jobs),
        methods,
        read_waivers(waive or {}),
    )
    return _located(run.check(Path(bag), options, staff("", operator), progress), bag)


def write_report(deliveries: Delivery | Iterable[Delivery], *paths: StrPath, lang: str = "en") -> None:
    """Write one report of the deliveries to each path, as HTML or CSV by its extension."""
    chosen = [deliveries] if isinstance(deliveries, Delivery) else list(deliveries)
    reports.write(chosen, [Path(path) for path in paths], lang)


class Repository:
    """A repository folder. Nothing is held open between calls, so there is nothing to close."""

    def __init__(self, path: StrPath, *, operator: str | None = None) -> None:
        """Open a repository. `operator` is the person named in what is recorded; by default, the system account."""
        _require_utf8()
        self._store = open_store(Path(os.path.abspath(path)))
        self._staff = staff(self._store.settings.institution, operator)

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
        jobs: int = 1,
        progress: Progress | None = None,
    ) -> Delivery:
        """Verify a bag and store its items. A refusal is an outcome, not an exception."""
        methods = choose_methods(identifier, signatures, deep, self._store)
        options = Options(
            _profile(profile),
            partial,
            new_version,
            _rights(rights),
            rights_holder,
            contract,
            _jobs(jobs),
            methods,
            read_waivers(waive or {}),
        )
        return _located(run.ingest(self._store, Path(bag), options, self._staff, progress), bag)

    def items(self, *, contract: str | None = None) -> Iterator[Item]:
        """The items held, by id."""
        with reading(self._store) as db:
            yield from queries.items(db, contract)

    def audit(self, ids: Iterable[str] | None = None, *, jobs: int = 1, progress: Progress | None = None) -> Audit:
        """Read the stored bytes again: of these items, or of the whole repository."""
        return audit(self._store, None if ids is None else _ids(ids), self._staff, _jobs(jobs), progress)

    def export(self, ids: Iterable[str], to: StrPath, *, progress: Progress | None = None) -> list[Export]:
        """Write each item as a bag in a new folder under `to`. One that is left out has findings and no path."""
        return export(self._store, _ids(ids), Path(to), self._staff, progress)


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
    if rights is not None and rights not in STATUSES:
        raise UsageError(f"There is no rights status `{rights}`. Use one of: {', '.join(STATUSES)}.")
    return rights


def _jobs(jobs: int) -> int:
    if jobs < 1:
        raise UsageError(f"`jobs` is {jobs}, and must be at least 1.")
    return jobs
