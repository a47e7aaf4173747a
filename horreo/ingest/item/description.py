"""Merge the supplier's METS, records, sheet rows and bag-info.txt into one description of an item."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from horreo.characterise.result import Characterisation
from horreo.config.profile import Role
from horreo.core.findings import Finding, finding
from horreo.core.translatable import phrase
from horreo.describe.combine_levels import CombinedLevels, Level
from horreo.describe.dates import DAY, is_unclear, is_unreadable
from horreo.describe.geotiff_bbox import derive_box
from horreo.describe.issue_titles import with_full_title
from horreo.describe.metadata_entry import XML
from horreo.describe.model import Description, describe, merge, without_approximate_day
from horreo.describe.profile_rules import check_description
from horreo.describe.technical_fields import technical_fields, with_derived
from horreo.ingest.task import Task
from horreo.mets.aip.write import record_problem
from horreo.mets.supplier.descriptions import SupplierRecord
from horreo.mets.supplier.hrefs import normalise_href
from horreo.mets.supplier.read import SupplierMets


@dataclass(frozen=True)
class Layer:
    """A layer is the description that one source gives, before it is merged with the others."""

    description: Description
    path: str  # in the bag
    source: str


@dataclass(frozen=True)
class ItemDescription:
    description: Description
    layers: tuple[Layer, ...]  # each source's description, in order of precedence
    findings: tuple[Finding, ...]
    records: tuple[SupplierRecord, ...] = ()  # from the supplier's METS, except those also read as separate files


def describe_item(
    task: Task, mets: SupplierMets | None, files: Mapping[str, Characterisation], roles: Mapping[str, Role]
) -> ItemDescription:
    """Merge and check an item's description. No title is invented. `files` and `roles` use paths in the item."""
    item, rules = task.item, task.context.profile.description
    layers = [Layer(mets.description, item.prefix + mets.path, mets.path)] if mets else []
    layers += [Layer(entry.description, entry.path, entry.source) for entry in item.entries if not entry.files]
    combined = mets.described.combined if mets else CombinedLevels()
    # With several items, bag-info.txt describes the whole contract and is ignored.
    bag_info = task.context.bag_info if item.is_payload else ()
    from_bag = describe(
        title=[value for name, value in bag_info if name.lower() == "title"],
        description=[value for name, value in bag_info if name.lower() == "external-description"],
    )
    merged = merge([*(layer.description for layer in layers), combined.labelled, from_bag])
    # The Galician rules make up a day for an issue that has none, and mark it as approximate.
    if task.context.profile.layout == "contract":
        merged = without_approximate_day(merged)
    merged = with_full_title(merged, combined.is_part, combined.numbers)
    findings = _record_findings(task, mets) + (_unused_sections(mets, layers, merged) if mets else [])

    masters, derivatives = ({p: files[p] for p in roles if roles[p] == role} for role in ("master", "reference"))
    if rules.derive:
        derived = technical_fields(list(masters.values()), list(derivatives.values()))
        merged = with_derived(merged, {name: derived[name] for name in rules.derive})
    if not merged.bbox:
        box, box_findings = derive_box({item.prefix + path: file.properties for path, file in masters.items()})
        merged, findings = with_derived(merged, {"bbox": box}), findings + box_findings
    if item.files:
        findings += check_description(merged, rules, layers[0].path if layers else item.prefix)
        findings += _missing_fields(task, merged, layers, combined)
    merged = replace(merged, identifier=tuple(dict.fromkeys((item.id, *merged.identifier))))
    return ItemDescription(merged, tuple(layers), tuple(findings), _mets_records(task, mets) if mets else ())


def _mets_records(task: Task, mets: SupplierMets) -> tuple[SupplierRecord, ...]:
    """Return the METS's records, except any that an mdRef points to and that was also read as a separate file."""
    names = {normalise_href(entry.path.rpartition("/")[2]) for entry in task.item.entries if not entry.files}
    repeated = [record for href, record in mets.described.references if normalise_href(href).split("/")[-1] in names]
    return tuple(record for record in mets.records if record not in repeated)


def _missing_fields(task: Task, merged: Description, layers: list[Layer], combined: CombinedLevels) -> list[Finding]:
    """Report what a described item would be catalogued without: a title, a readable date, or an issue's serial."""
    findings = [
        finding("description.date", layer.path, place=phrase("The record's date"), value=text)
        for layer in layers
        # A sheet's dates are checked when it is read, and MARC has a coded date besides the transcribed one.
        if {"MODS", "DC"}.intersection(layer.description.scheme[:1])
        for text in layer.description.date[:1]
        if (not merged.issued and is_unreadable(text)) or (is_unclear(text) and len("".join(merged.issued)) < DAY)
    ]
    profile = task.context.profile
    # A required title is reported by check_description, and an imported package is accepted as it is.
    needs_title = "title" not in profile.description.required and not task.context.origin
    # A contract's file names give each serial a code. Otherwise the serial would be listed by its control number.
    is_named_by_number = bool(merged.serial_id) and profile.layout != "contract"
    lacks = {
        "description.untitled": not merged.title and needs_title,
        "description.unnamed-serial": (combined.is_issue or is_named_by_number) and not merged.serial,
        "description.undated": combined.is_issue and not merged.issued and not findings,
    }
    return findings + [finding(code, layers[0].path) for code, is_lacking in lacks.items() if layers and is_lacking]


def _unused_sections(mets: SupplierMets, layers: list[Layer], merged: Description) -> list[Finding]:
    """Report each METS section that gave no description: only as information if another record covers its level."""
    has_record = any(layer.description.title or layer.description.serial for layer in layers)
    findings = []
    for section in mets.described.unused:
        is_covered = has_record if section.level is Level.ITEM else bool(merged.serial or merged.host)
        code = "description.section-extra" if is_covered else "description.section-unused"
        findings.append(finding(code, layers[0].path, name=section.id, problem=section.problem))
    return findings


def _record_findings(task: Task, mets: SupplierMets | None) -> list[Finding]:
    in_mets = [replace(found, path=task.item.prefix + mets.path) for found in mets.described.findings] if mets else []
    return in_mets + [
        finding("description.invalid", entry.path, type=entry.scheme, problem=problem)
        for entry in task.item.entries
        if entry.original.mime == XML
        and (problem := record_problem(SupplierRecord(entry.scheme, entry.original.parts), task.context.schemas))
    ]
