"""Finding the supplier's METS among an item's files, and reading it with the documents that add to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from horreo.characterise.result import Characterisation
from horreo.config.profile import Profile
from horreo.core import xml
from horreo.core.clock import now
from horreo.core.findings import Finding, finding
from horreo.core.phrases import files_count, phrase
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular
from horreo.core.schemas.known import schema_of
from horreo.core.schemas.locate import SchemaSet
from horreo.core.xml import Element
from horreo.ingest.item.page_lists import read_page_list
from horreo.ingest.plan.mets_prescan import METS_HEAD, starts_as_mets
from horreo.ingest.plan.split import ItemPlan
from horreo.mets.aip.write import record_problem
from horreo.mets.rights import read_all_rights
from horreo.mets.sections import unwrapped
from horreo.mets.supplier.consistency import consistency_findings, dangling
from horreo.mets.supplier.fixity import StatedFixity
from horreo.mets.supplier.group_documents import DocumentGroup, Outline, group_documents, outline, unused_findings
from horreo.mets.supplier.hrefs import PathIndex, resolver
from horreo.mets.supplier.read import SupplierMets, read_mets
from horreo.premis.public_access import allowed_from

_MOST_NAMED = 5


def read_supplier_mets(
    item: ItemPlan,
    files: Mapping[str, Characterisation],
    local: Mapping[str, Path],
    profile: Profile,
    schemas: SchemaSet,
) -> tuple[SupplierMets | None, list[Finding]]:
    """Read what the supplier's METS, or a list of pages, says. `files` and `local` go by the path in the item."""
    index = PathIndex(files)
    candidates = _candidates(item.id, files, local, profile)
    if profile.layout == "contract" and len(candidates) > 1:
        return None, [finding("mets.several", item.prefix + candidates[0], names=", ".join(candidates))]
    outlines, documents, findings = _outlines(item, candidates, local, index)
    packages, others = group_documents(outlines)
    apt = [package for package in packages if _is_apt(package.main.path, item.id, profile)]
    if len(chosen := apt or packages) > 1:
        names = ", ".join(one.main.path for one in chosen[:_MOST_NAMED]) + (", …" if len(chosen) > _MOST_NAMED else "")
        return None, [*findings, finding("mets.several", item.prefix + chosen[0].main.path, names=names)]
    others += [one for package in packages if package not in chosen for one in package.own]
    findings += unused_findings(others, item.prefix)
    if not chosen:
        listed, remarks = (None, []) if profile.layout == "contract" else read_page_list(files, local, item.prefix)
        return listed, findings + remarks

    def parse(one: Outline) -> Element:
        return documents[one.path] if one.path in documents else unwrapped(xml.parse(local[one.path]))

    package, document = chosen[0], parse(chosen[0].main)
    anchors = [*map(parse, package.anchors), *map(unwrapped, map(xml.parse_bytes, item.anchors))]
    mets = read_mets(document, package.main.path, index, anchors, local)
    copies, parts = (
        [read_mets(parse(one), one.path, index) for one in kind] for kind in (package.copies, package.parts)
    )
    findings += _package_findings(item, package) + _document_findings(item, mets, document, profile, schemas)
    return _combined(mets, copies, parts, anchors), findings


def _candidates(
    item_id: str, files: Mapping[str, Characterisation], local: Mapping[str, Path], profile: Profile
) -> list[str]:
    """Return an item's METS files. A contract's lies at the top or in its own folder, under the item's name."""
    found = [path for path, file in files.items() if _is_mets(file, local[path]) and not is_system_file(path)]
    if profile.layout == "contract":
        near = [path for path in found if _is_near(path, profile)]
        found = [path for path in near if _is_apt(path, item_id, profile)] or near
    # One that breaks before its root element is known by its name alone. It was sent, and is not missing.
    broken = (path for path, file in files.items() if file.verdict == "invalid" and "root" not in file.properties)
    named = (path for path in broken if "mets" in path.lower().removesuffix(".xml").split("/"))
    return found or [path for path in named if _is_apt(path, item_id, profile)]


def _is_mets(file: Characterisation, local: Path) -> bool:
    if file.properties.get("root") != "OAI-PMH":
        return file.properties.get("root") == "mets"
    with open_regular(local) as stream:
        return starts_as_mets(stream.read(METS_HEAD))


def _is_near(path: str, profile: Profile) -> bool:
    return "/" not in path or profile.folders.get(path.rpartition("/")[0].lower()) == "metadata"


def _is_apt(path: str, item_id: str, profile: Profile) -> bool:
    """Tell whether a METS is named and placed as the item's own would be."""
    return _is_near(path, profile) and path.rpartition("/")[2].lower() in (f"{item_id.lower()}.xml", "mets.xml")


def _outlines(
    item: ItemPlan, paths: Sequence[str], local: Mapping[str, Path], index: PathIndex
) -> tuple[list[Outline], dict[str, Element], list[Finding]]:
    """Summarise each METS. A lone one is also returned parsed; several would take too much memory together."""
    outlines, documents, findings, known = [], {}, [], set(paths)
    for path in paths:
        try:
            document = unwrapped(xml.parse(local[path]))
        except xml.XmlError as error:
            findings.append(finding("mets.unreadable", item.prefix + path, problem=error.args[0]))
            continue
        if len(paths) == 1:
            outlines, documents = [Outline(path, is_described=True)], {path: document}
        else:
            outlines.append(outline(document, path, partial(index.resolve, mets_path=path), known))
    return outlines, documents, findings


def _combined(
    mets: SupplierMets, copies: Sequence[SupplierMets], parts: Sequence[SupplierMets], anchors: Sequence[Element]
) -> SupplierMets:
    """Add what the other documents of the item say. A restriction counts wherever it is stated."""
    fixity = {path: StatedFixity(list(own.sizes), list(own.checksums)) for path, own in mets.provenance.fixity.items()}
    for path, stated in (pair for part in parts for pair in part.provenance.fixity.items() if pair[0] != part.path):
        own = fixity.setdefault(path, StatedFixity())
        own.sizes.extend(size for size in stated.sizes if size not in own.sizes)
        own.checksums.extend(checksum for checksum in stated.checksums if checksum not in own.checksums)
    rights = {replace(statement, source=""): statement for statement in mets.rights}
    for other in (*copies, *parts):
        of_one_page = tuple(sorted(other.files)) if len(other.pages) == 1 and len(parts) > 1 else ()
        for statement in (replace(one, paths=one.paths or of_one_page) for one in other.rights):
            rights.setdefault(replace(statement, source=""), statement)
    for statement in (
        one for anchor in anchors for one in read_all_rights(anchor, {}, "the METS of its serial or set")
    ):
        if not allowed_from([statement], now()[:10]).copy:  # a serial's licence need not hold for each of its volumes
            rights.setdefault(replace(statement, source=""), statement)
    return replace(
        mets,
        files={path: listed for source in (*copies, *parts, mets) for path, listed in source.files.items()},
        dropped=frozenset(path for copy in copies for path in copy.files if path not in mets.files),
        pages=mets.pages or tuple(replace(page, map=at) for at, part in enumerate(parts) for page in part.pages),
        contents=mets.contents or next((part.contents for part in parts if part.contents), ()),
        rights=tuple(rights.values()),
        provenance=replace(mets.provenance, fixity=fixity),
    )


def _package_findings(item: ItemPlan, package: DocumentGroup) -> list[Finding]:
    main, parts = package.main.path, package.parts

    def about(copy: Outline) -> Finding:
        if copy.pages == package.main.pages:
            return finding("mets.copy", item.prefix + copy.path, main=main)
        return finding(
            "mets.copies-differ", item.prefix + copy.path, main=main, found=copy.pages, wanted=package.main.pages
        )

    return [
        *map(about, package.copies),
        *(finding("mets.parts", item.prefix + one.path, main=main, files=files_count(len(parts))) for one in parts[:1]),
    ]


def _document_findings(
    item: ItemPlan, mets: SupplierMets, document: Element, profile: Profile, schemas: SchemaSet
) -> list[Finding]:
    path = item.prefix + mets.path
    findings = [
        finding("description.invalid", path, type=record.type, problem=problem)
        for record in mets.records
        if (problem := record_problem(record, schemas))
    ]
    if schema_of(document) is None:  # so no schema has been held against it
        outside = phrase("its elements are not in the namespace {namespace}.", namespace=xml.METS)
        findings.append(finding("xml.invalid", path, schema="METS", problem=outside))
    findings += [finding("mets.off-standard", path, problem=problem) for problem in consistency_findings(document)]
    # A structure map that comes alone names its files where others give their IDs.
    if (names := dangling(document)) and (xml.select(document, "fileSec") or not mets.pages):
        findings.append(finding("mets.dangling", path, names=", ".join(names)))
    lost = (found.path for found in item.findings if found.code == "bag.missing-file" and found.path)
    is_lost = resolver((lost_path.removeprefix(item.prefix) for lost_path in lost), mets.path)  # and reported as that
    excused = set() if profile.layout == "contract" else set(mets.renamed)
    if absent := [href for href in mets.unresolved if not is_lost(href) and href not in excused]:
        findings.append(finding("mets.unresolved", path, references=files_count(len(absent)), first=absent[0]))
    if mets.absent_pages and not absent:
        findings.append(finding("pages.absent", path, number=mets.absent_pages))
    if mets.remote:
        findings.append(finding("mets.remote", path, files=files_count(mets.remote)))
    return findings
