"""Finding the supplier's METS among an item's files, and reading it."""

from collections.abc import Mapping
from pathlib import Path

from horreo.characterise.result import Characterisation
from horreo.config.profile import Profile
from horreo.core import xml
from horreo.core.findings import Finding, finding
from horreo.core.phrases import files_count, phrase
from horreo.core.schemas.known import schema_of
from horreo.core.schemas.search import SchemaSet
from horreo.ingest.layout import ItemPlan
from horreo.mets.hrefs import resolver
from horreo.mets.oddities import dangling, oddities
from horreo.mets.read import SupplierMets, read_mets
from horreo.mets.write import record_problem


def read_supplier_mets(
    item: ItemPlan,
    files: Mapping[str, Characterisation],
    local: Mapping[str, Path],
    profile: Profile,
    schemas: SchemaSet,
) -> tuple[SupplierMets | None, list[Finding]]:
    """`files` and `local` are keyed by the path in the item."""
    candidates = _candidates(item.id, files, profile)
    if not candidates:
        return None, []
    path = candidates[0]
    if len(candidates) > 1:
        return None, [finding("mets.several", item.prefix + path, names=", ".join(candidates))]
    try:
        mets = read_mets(document := xml.parse(local[path]), path, files)
    except xml.XmlError as error:
        return None, [finding("mets.unreadable", item.prefix + path, problem=error.args[0])]
    findings = [
        finding("description.invalid", item.prefix + path, type=record.type, problem=problem)
        for record in mets.records
        if (problem := record_problem(record, schemas))
    ]
    if schema_of(document) is None:  # so no schema has been held against it
        outside = phrase("its elements are not in the namespace {namespace}.", namespace=xml.METS)
        findings.append(finding("xml.invalid", item.prefix + path, schema="METS", problem=outside))
    findings += [finding("mets.off-standard", item.prefix + path, problem=problem) for problem in oddities(document)]
    if names := dangling(document):
        findings.append(finding("mets.dangling", item.prefix + path, names=", ".join(names)))
    lost = (found.path for found in item.findings if found.code == "bag.missing-file" and found.path)
    is_lost = resolver((lost_path.removeprefix(item.prefix) for lost_path in lost), path)  # and reported as that
    if absent := [href for href in mets.unresolved if not is_lost(href)]:
        findings.append(
            finding("mets.unresolved", item.prefix + path, references=files_count(len(absent)), first=absent[0])
        )
    if mets.remote:
        findings.append(finding("mets.remote", item.prefix + path, files=files_count(mets.remote)))
    return mets, findings


def _candidates(item_id: str, files: Mapping[str, Characterisation], profile: Profile) -> list[str]:
    """The METS files at the top of the item or in its metadata folder; the aptly named one if there is one."""
    apt = {f"{item_id.lower()}.xml", "mets.xml"}
    near = [p for p in files if "/" not in p or profile.folders.get(p.rpartition("/")[0].lower()) == "metadata"]
    named = [path for path in near if path.rpartition("/")[2].lower() in apt]
    if found := [path for path in near if files[path].properties.get("root") == "mets"]:
        return [path for path in found if path in named] or found
    # One that breaks before its root element is known by its name alone. It was sent, and is not missing.
    broken = (path for path in named if files[path].verdict == "invalid" and "root" not in files[path].properties)
    return [path for path in broken if "mets" in path.lower().removesuffix(".xml").split("/")]
