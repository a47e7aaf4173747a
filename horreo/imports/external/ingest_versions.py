"""Ingest the versions of a verified external package that the repository does not have yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from horreo.bagit.listing import PAYLOAD
from horreo.bagit.read import Bag
from horreo.config.profile import Profile, load_profile
from horreo.core.finding_codes import TRANSLATED, has_fixed_severity
from horreo.core.findings import Finding, finding
from horreo.core.progress import Progress
from horreo.core.safe_names import count, printable
from horreo.imports.external.package import Package
from horreo.ingest.import_origin import ImportOrigin
from horreo.ingest.item.build_aip import aip_path
from horreo.ingest.item.events import finding_note
from horreo.ingest.outcome import Delivery
from horreo.ingest.run import ingest_external
from horreo.ingest.task import Options
from horreo.premis.agents import EventAgents
from horreo.premis.model import Event, new_event
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.fixity import Copy, check_object
from horreo.storage.repository_folder import Store


def _profile() -> Profile:
    """Return a profile that accepts an old archive's existing problems, except doubts about fixity or viruses."""
    generic = load_profile("generic")
    error_codes = (code for code, entry in TRANSLATED.items() if entry.severity == "error")  # the ingest's codes
    lowered = {code: "warning" for code in error_codes if not has_fixed_severity(code) and code != "virus.unscanned"}
    lowered["mets.checksum"] = "warning"  # an error for masters in an ingest; here the package's fixity decides
    return generic.model_copy(update={"name": "import", "severity": lowered | generic.severity})


@dataclass(frozen=True)
class PackageIngest:
    store: Store
    kind: str
    package: Package
    options: Options
    agents: EventAgents
    progress: Progress | None

    def compare_with_stored(self, digests: Mapping[str, str]) -> tuple[int, list[Finding]]:
        """Return the latest stored version number, and an error if the item is withdrawn or a version differs."""
        with reading(self.store) as db:
            if (item := queries.find_item(db, self.package.id)) is None:
                return 0, []
            # A bag that was ingested with the same files did not bring the package's history.
            details = (event.detail for event in queries.events(db, item.id) if event.type == "ingestion")
            imported = any(detail.startswith(f"Ingested from the {self.kind} ") for detail in details)
            for number, version in enumerate(self.package.versions[: item.version], 1):
                stored = {file.path: file.sha256 for file in queries.files(db, queries.at_version(db, item, number))}
                packaged = {aip_path(path): digests[source] for path, source in version.package_paths().items()}
                if not imported or stored != packaged:
                    return item.version, [finding("foreign.conflict", version=number)]
        withdrawn = [finding("item.withdrawn", reason=item.withdrawn)] if item.withdrawn else []
        return item.version, withdrawn

    def store_from(self, stored_version: int, package_findings: Sequence[Finding]) -> tuple[int, list[Finding]]:
        """Commit each new version separately. The last also gets the transfer event and `package_findings`."""
        findings: list[Finding] = []
        known = {replace(found, item=None) for found in package_findings}
        for number, version in enumerate(self.package.versions[stored_version:], stored_version + 1):
            bag, origin = replace(version.bag, findings=()), replace(version.origin, previous_version=number - 1)
            if number == len(self.package.versions):
                bag = replace(bag, findings=tuple(package_findings))
                transfer = self._transfer_event(number - stored_version, package_findings)
                origin = replace(origin, events=(*origin.events, transfer))
            delivery = self._ingest(bag, origin)
            # A file that a version dropped is part of the source's history, so item.reduced does not apply.
            findings += [
                version.with_package_path(found)
                for found in delivery.findings
                if found.code != "item.reduced" and replace(found, item=None) not in known
            ]
            if delivery.outcome != "accepted":
                return number - 1, findings
        return len(self.package.versions), findings

    def _ingest(self, bag: Bag, origin: ImportOrigin | None) -> Delivery:
        return ingest_external(
            self.store,
            bag,
            origin,
            profile=_profile(),
            options=self.options,
            agents=self.agents,
            progress=self.progress,
        )

    def _transfer_event(self, versions: int, package_findings: Sequence[Finding]) -> Event:
        system, name = self.package.system, self.package.versions[-1].bag.name
        maker = f"which {system} made" if system else "which does not name the system that made it"
        detail = f"Imported {count(versions, 'version')} from the {self.kind} {self.package.id}, {maker}."
        detail += "" if name == self.package.id else f" Its folder was {name}."
        notes = tuple(finding_note(found) for found in package_findings if found.severity == "warning")
        outcome = "warning" if notes else "success"
        return new_event("transfer", outcome, printable(detail), self.agents.for_event(), objects=(), notes=notes)

    def recheck_stored(self) -> list[Finding]:
        """Verify the stored copy and keep any new logs, since the operator may delete an "unchanged" package."""
        with reading(self.store) as db:
            stored = queries.stored_item(db, queries.item(db, self.package.id))
        damage = check_object(Copy(self.store.location, stored, stored.head)).findings[:1]
        findings = [finding("item.damaged", first=found.path or "object") for found in damage]
        last = self.package.versions[-1]
        if tags := tuple(file for file in last.bag.files if not file.path.startswith(PAYLOAD)):
            bag = replace(last.bag, files=tags, findings=())
            delivery = self._ingest(bag, origin=None)
            findings += delivery.findings
            findings += [finding("foreign.records", record=delivery.record)] if delivery.record else []
        return findings
