"""Bringing the repository level with a package that has been verified."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from horreo.bagit.listing import PAYLOAD
from horreo.config.profile import Profile, load_profile
from horreo.core.codes import TRANSLATED, is_fixed
from horreo.core.findings import Finding, finding
from horreo.core.progress import Progress
from horreo.core.safe_names import count, printable
from horreo.imports.external.package import Package
from horreo.ingest.item.build_aip import aip_path
from horreo.ingest.item.events import note
from horreo.ingest.run import ingest_foreign
from horreo.ingest.task import Options
from horreo.premis.agents import EventAgents
from horreo.premis.model import Event, new_event
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.fixity import Copy, check_object
from horreo.storage.repository_folder import Store


def _profile() -> Profile:
    """An archive that moves in brings its old faults along. Only doubt about the bytes, or a virus, stops it."""
    generic = load_profile("generic")
    grave = (code for code, entry in TRANSLATED.items() if entry.severity == "error")  # those that an ingest finds
    lowered = {code: "warning" for code in grave if not is_fixed(code) and code != "virus.unscanned"}
    lowered["mets.checksum"] = "warning"  # an error for a master at an ingest; here the package's own fixity decides
    return generic.model_copy(update={"name": "import", "severity": lowered | generic.severity})


@dataclass(frozen=True)
class Intake:
    store: Store
    kind: str
    package: Package
    options: Options
    agents: EventAgents
    progress: Progress | None

    def compare(self, digests: Mapping[str, str]) -> tuple[int, list[Finding]]:
        """The newest version held under this id. As far as both go, it and the package must have the same files."""
        with reading(self.store) as db:
            if (item := queries.find_item(db, self.package.id)) is None:
                return 0, []
            # A bag that was ingested with the same files did not bring the package's history.
            ours = (event.detail for event in queries.events(db, item.id) if event.type == "ingestion")
            imported = any(detail.startswith(f"Ingested from the {self.kind} ") for detail in ours)
            for number, version in enumerate(self.package.versions[: item.version], 1):
                stored = {file.path: file.sha256 for file in queries.files(db, queries.at_version(db, item, number))}
                if not imported or stored != {aip_path(path): digests[at] for path, at in version.places().items()}:
                    return item.version, [finding("foreign.conflict", version=number)]
        withdrawn = [finding("item.withdrawn", reason=item.withdrawn)] if item.withdrawn else []
        return item.version, withdrawn

    def store_from(self, held: int, remarks: Sequence[Finding]) -> tuple[int, list[Finding]]:
        """Each version is a commit of its own. The last has the transfer, and the remarks on the whole package."""
        findings: list[Finding] = []
        known = {replace(found, item=None) for found in remarks}
        for number, version in enumerate(self.package.versions[held:], held + 1):
            bag, origin = replace(version.bag, findings=()), replace(version.origin, follows=number - 1)
            if number == len(self.package.versions):
                bag = replace(bag, findings=tuple(remarks))
                origin = replace(origin, events=(*origin.events, self._transfer(number - held, remarks)))
            delivery = ingest_foreign(self.store, bag, origin, _profile(), self.options, self.agents, self.progress)
            # That a version lacks a file of the one before is the source's history, and nobody's slip.
            findings += [
                version.in_package(found)
                for found in delivery.findings
                if found.code != "item.reduced" and replace(found, item=None) not in known
            ]
            if delivery.outcome != "accepted":
                return number - 1, findings
        return len(self.package.versions), findings

    def _transfer(self, versions: int, remarks: Sequence[Finding]) -> Event:
        system, name = self.package.system, self.package.versions[-1].bag.name
        made = f"which {system} made" if system else "which does not name the system that made it"
        detail = f"Imported {count(versions, 'version')} from the {self.kind} {self.package.id}, {made}."
        detail += "" if name == self.package.id else f" Its folder was {name}."
        notes = tuple(note(found) for found in remarks if found.severity == "warning")
        return new_event(
            "transfer", "warning" if notes else "success", printable(detail), self.agents.parts(), (), notes
        )

    def confirm(self) -> list[Finding]:
        """The word "unchanged" may lead someone to throw the package away, so read our copy, and keep any new log."""
        with reading(self.store) as db:
            stored = queries.stored_item(db, queries.item(db, self.package.id))
        damage = check_object(Copy(self.store.location, stored, stored.head)).findings[:1]
        findings = [finding("item.damaged", first=found.path or "object") for found in damage]
        last = self.package.versions[-1]
        if tags := tuple(file for file in last.bag.files if not file.path.startswith(PAYLOAD)):
            bag = replace(last.bag, files=tags, findings=())
            delivery = ingest_foreign(self.store, bag, None, _profile(), self.options, self.agents, self.progress)
            findings += delivery.findings
            findings += [finding("foreign.records", record=delivery.record)] if delivery.record else []
        return findings
