"""An item's one description, from all that speaks of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from horreo.characterise.result import Characterisation
from horreo.config.profile import Role
from horreo.core.findings import Finding, finding
from horreo.core.phrases import phrase
from horreo.describe.combine_levels import Level, Placed
from horreo.describe.dates import DAY, is_unclear, is_unreadable
from horreo.describe.from_files import technical, with_derived
from horreo.describe.geotiff_bbox import derive_box
from horreo.describe.issue_titles import with_full_title
from horreo.describe.metadata_entry import XML
from horreo.describe.model import Description, describe, merge, without_approximate_day
from horreo.describe.profile_rules import check_description
from horreo.ingest.task import Task
from horreo.mets.aip.write import record_problem
from horreo.mets.supplier.descriptions import SupplierRecord
from horreo.mets.supplier.hrefs import spelling
from horreo.mets.supplier.read import SupplierMets


@dataclass(frozen=True)
class Layer:
    description: Description
    path: str  # in the bag
    source: str


@dataclass(frozen=True)
class Described:
    description: Description
    layers: tuple[Layer, ...]  # what each source says, the weightiest first
    findings: tuple[Finding, ...]
    records: tuple[SupplierRecord, ...] = ()  # of the supplier's METS, less those that the item's entries hold too


def describe_item(
    task: Task, mets: SupplierMets | None, files: Mapping[str, Characterisation], roles: Mapping[str, Role]
) -> Described:
    """`files` and `roles` are by the path in the item. An item that nobody has given a title has none."""
    item, rules = task.item, task.context.profile.description
    layers = [Layer(mets.description, item.prefix + mets.path, mets.path)] if mets else []
    layers += [Layer(entry.description, entry.path, entry.source) for entry in item.entries if not entry.files]
    placed = mets.described.placed if mets else Placed()
    merged = merge([*(layer.description for layer in layers), placed.labelled, _from_bag_info(task)])
    # The Galician rules give a day to an issue that bears none, and mark it as approximate.
    if task.context.profile.layout == "contract":
        merged = without_approximate_day(merged)
    merged = with_full_title(merged, placed.is_part, placed.numbers)
    findings = _record_findings(task, mets) + (_unused_sections(mets, layers, merged) if mets else [])

    masters, derivatives = ({p: files[p] for p in roles if roles[p] == role} for role in ("master", "reference"))
    if rules.derive:
        derived = technical(list(masters.values()), list(derivatives.values()))
        merged = with_derived(merged, {name: derived[name] for name in rules.derive})
    if not merged.bbox:
        box, faults = derive_box({item.prefix + path: file.properties for path, file in masters.items()})
        merged, findings = with_derived(merged, {"bbox": box}), findings + faults
    if item.files:
        findings += check_description(merged, rules, layers[0].path if layers else item.prefix)
        # A required title is reported above, and another system's package is taken as it is.
        findings += _gaps(task, merged, layers, placed)
    merged = replace(merged, identifier=tuple(dict.fromkeys((item.id, *merged.identifier))))
    return Described(merged, tuple(layers), tuple(findings), _own_records(task, mets))


def _from_bag_info(task: Task) -> Description:
    def info(label: str) -> list[str]:
        # With several items, bag-info.txt speaks of the whole contract.
        return [value for name, value in task.context.bag_info if name.lower() == label and task.item.is_payload]

    return describe(title=info("title"), description=info("external-description"))


def _own_records(task: Task, mets: SupplierMets | None) -> tuple[SupplierRecord, ...]:
    """Return the METS's records. A file that an mdRef names may have been read as a record beside the files too."""
    if mets is None:
        return ()
    beside = {entry.path.rpartition("/")[2] for entry in task.item.entries if not entry.files}
    repeated = [
        record
        for address, record in mets.described.references
        if spelling(address).split("/")[-1] in map(spelling, beside)
    ]
    return tuple(record for record in mets.records if record not in repeated)


def _gaps(task: Task, merged: Description, layers: list[Layer], placed: Placed) -> list[Finding]:
    """Report what a described item would be catalogued without: a title, a readable date, or an issue's serial."""
    findings = [
        finding("description.date", layer.path, place=phrase("The record's date"), value=text)
        for layer in layers
        # A sheet reports its own dates, and MARC has a coded one beside the transcribed.
        if {"MODS", "DC"}.intersection(layer.description.scheme[:1])
        for text in layer.description.date[:1]
        if (not merged.issued and is_unreadable(text)) or (is_unclear(text) and len("".join(merged.issued)) < DAY)
    ]
    profile = task.context.profile
    wants_title = "title" not in profile.description.required and not task.context.origin
    # A contract's names give each serial a code. Elsewhere it would be listed by its control number.
    is_named_by_number = bool(merged.serial_id) and profile.layout != "contract"
    lacks = {
        "description.untitled": not merged.title and wants_title,
        "description.unnamed-serial": (placed.is_issue or is_named_by_number) and not merged.serial,
        "description.undated": placed.is_issue and not merged.issued and not findings,
    }
    return findings + [finding(code, layers[0].path) for code, is_lacking in lacks.items() if layers and is_lacking]


def _unused_sections(mets: SupplierMets, layers: list[Layer], merged: Description) -> list[Finding]:
    """Name each section that gave no description. That is only a remark where a record describes the same thing."""
    has_record = any(layer.description.title or layer.description.serial for layer in layers)
    has_whole = bool(merged.serial or merged.host)
    return [
        finding(
            "description.section-extra"
            if (has_record if section.level is Level.ITEM else has_whole)
            else "description.section-unused",
            layers[0].path,
            name=section.id,
            problem=section.problem,
        )
        for section in mets.described.unused
    ]


def _record_findings(task: Task, mets: SupplierMets | None) -> list[Finding]:
    of_mets = [replace(found, path=task.item.prefix + mets.path) for found in mets.described.findings] if mets else []
    return of_mets + [
        finding("description.invalid", entry.path, type=entry.scheme, problem=problem)
        for entry in task.item.entries
        if entry.original.mime == XML
        and (problem := record_problem(SupplierRecord(entry.scheme, entry.original.parts), task.context.schemas))
    ]
