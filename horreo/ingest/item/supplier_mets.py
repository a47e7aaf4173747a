"""Find the supplier's METS among an item's files, and read it with the other METS documents that add to it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from horreo.characterise.result import Characterisation
from horreo.config.profile import Profile
from horreo.core import xml
from horreo.core.clock import today
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular
from horreo.core.schemas.known import schema_of
from horreo.core.schemas.locate import SchemaSet
from horreo.core.translatable import files_count, phrase
from horreo.core.xml import Element
from horreo.ingest.item.page_lists import read_page_list
from horreo.ingest.plan.mets_prescan import METS_HEAD, starts_as_mets
from horreo.ingest.plan.split import ItemPlan
from horreo.mets.aip.write import record_problem
from horreo.mets.rights import read_all_rights
from horreo.mets.sections import unwrap_oai
from horreo.mets.supplier.consistency import consistency_findings, dangling_ids
from horreo.mets.supplier.group_documents import DocumentGroup, Outline, group_documents, read_outline, unused_findings
from horreo.mets.supplier.hrefs import PathIndex, resolver
from horreo.mets.supplier.read import SupplierMets, read_mets
from horreo.mets.supplier.stated_checksums import StatedFixity
from horreo.premis.public_access import allowed_from

_MAX_NAMED = 5


def read_supplier_mets(
    item: ItemPlan,
    files: Mapping[str, Characterisation],
    local: Mapping[str, Path],
    profile: Profile,
    schemas: SchemaSet,
) -> tuple[SupplierMets | None, list[Finding]]:
    """Read the supplier's METS, or else a page list. `files` and `local` use paths in the item."""
    index = PathIndex(files)
    candidates = _candidates(item.id, files, local, profile)
    if profile.layout == "contract" and len(candidates) > 1:
        return None, [finding("mets.several", item.prefix + candidates[0], names=", ".join(candidates))]
    outlines, documents, findings = _outlines(item, candidates, local, index)
    groups, unused = group_documents(outlines)
    chosen = [group for group in groups if _has_expected_path(group.main.path, item.id, profile)] or groups
    if len(chosen) > 1:
        names = ", ".join(one.main.path for one in chosen[:_MAX_NAMED]) + (", …" if len(chosen) > _MAX_NAMED else "")
        return None, [*findings, finding("mets.several", item.prefix + chosen[0].main.path, names=names)]
    unused += [one for group in groups if group not in chosen for one in group.own]
    findings += unused_findings(unused, item.prefix)
    if not chosen:
        listed, problems = (None, []) if profile.layout == "contract" else read_page_list(files, local, item.prefix)
        return listed, findings + problems

    def parse(one: Outline) -> Element:
        return documents[one.path] if one.path in documents else unwrap_oai(xml.parse(local[one.path]))

    group, document = chosen[0], parse(chosen[0].main)
    anchors = [*map(parse, group.anchors), *map(unwrap_oai, map(xml.parse_bytes, item.anchors))]
    mets = read_mets(document, group.main.path, index, anchors, local)
    copies = [read_mets(parse(one), one.path, index) for one in group.copies]
    parts = [read_mets(parse(one), one.path, index) for one in group.parts]
    findings += [*_group_findings(item.prefix, group), *_document_findings(item, mets, document, profile, schemas)]
    return _combine(mets, copies, parts, anchors), findings


def _candidates(
    item_id: str, files: Mapping[str, Characterisation], local: Mapping[str, Path], profile: Profile
) -> list[str]:
    """Return an item's METS files. In a contract, the METS is named after the item, at its top or in its folder."""
    found = [path for path, file in files.items() if _is_mets(file, local[path]) and not is_system_file(path)]
    if profile.layout == "contract":
        near = [path for path in found if _in_expected_folder(path, profile)]
        found = [path for path in near if _has_expected_path(path, item_id, profile)] or near
    # A METS that is malformed before its root element is recognised by name, so that it is not reported as missing.
    broken = (path for path, file in files.items() if file.verdict == "invalid" and "root" not in file.properties)
    named = (path for path in broken if "mets" in path.lower().removesuffix(".xml").split("/"))
    return found or [path for path in named if _has_expected_path(path, item_id, profile)]


def _is_mets(file: Characterisation, local: Path) -> bool:
    if file.properties.get("root") != "OAI-PMH":
        return file.properties.get("root") == "mets"
    with open_regular(local) as stream:
        return starts_as_mets(stream.read(METS_HEAD))


def _in_expected_folder(path: str, profile: Profile) -> bool:
    return "/" not in path or profile.folders.get(path.rpartition("/")[0].lower()) == "metadata"


def _has_expected_path(path: str, item_id: str, profile: Profile) -> bool:
    names = (f"{item_id.lower()}.xml", "mets.xml")
    return _in_expected_folder(path, profile) and path.rpartition("/")[2].lower() in names


def _outlines(
    item: ItemPlan, paths: Sequence[str], local: Mapping[str, Path], index: PathIndex
) -> tuple[list[Outline], dict[str, Element], list[Finding]]:
    """Summarise each METS. A single one is also returned parsed; keeping several would take too much memory."""
    outlines, documents, findings, known = [], {}, [], set(paths)
    for path in paths:
        try:
            document = unwrap_oai(xml.parse(local[path]))
        except xml.XmlError as error:
            findings.append(finding("mets.unreadable", item.prefix + path, problem=error.args[0]))
            continue
        if len(paths) == 1:
            outlines, documents = [Outline(path, is_described=True)], {path: document}
        else:
            outlines.append(read_outline(document, path, partial(index.resolve, mets_path=path), known))
    return outlines, documents, findings


def _combine(
    mets: SupplierMets, copies: Sequence[SupplierMets], parts: Sequence[SupplierMets], anchors: Sequence[Element]
) -> SupplierMets:
    """Add to the main METS what the item's other METS documents say. A restriction applies wherever it is stated."""
    fixity = {path: StatedFixity(list(own.sizes), list(own.checksums)) for path, own in mets.provenance.fixity.items()}
    for path, stated in (pair for part in parts for pair in part.provenance.fixity.items() if pair[0] != part.path):
        own = fixity.setdefault(path, StatedFixity())
        own.sizes.extend(size for size in stated.sizes if size not in own.sizes)
        own.checksums.extend(checksum for checksum in stated.checksums if checksum not in own.checksums)
    rights = {replace(statement, source=""): statement for statement in mets.rights}
    for other in (*copies, *parts):
        page_files = tuple(sorted(other.files)) if len(other.pages) == 1 and len(parts) > 1 else ()
        for statement in (replace(one, paths=one.paths or page_files) for one in other.rights):
            rights.setdefault(replace(statement, source=""), statement)
    for anchor in anchors:
        for statement in read_all_rights(anchor, {}, "the METS of its serial or set"):
            if not allowed_from([statement], today()).copy:  # a serial's licence may not cover each of its volumes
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


def _group_findings(prefix: str, group: DocumentGroup) -> Iterator[Finding]:
    main = group.main
    for copy in group.copies:
        if copy.pages == main.pages:
            yield finding("mets.copy", prefix + copy.path, main=main.path)
        else:
            yield finding("mets.copies-differ", prefix + copy.path, main=main.path, found=copy.pages, wanted=main.pages)
    if group.parts:
        yield finding("mets.parts", prefix + group.parts[0].path, main=main.path, files=files_count(len(group.parts)))


def _document_findings(
    item: ItemPlan, mets: SupplierMets, document: Element, profile: Profile, schemas: SchemaSet
) -> Iterator[Finding]:
    path = item.prefix + mets.path
    for record in mets.records:
        if problem := record_problem(record, schemas):
            yield finding("description.invalid", path, type=record.type, problem=problem)
    if schema_of(document) is None:  # so it has not been validated against any schema
        outside = phrase("its elements are not in the namespace {namespace}.", namespace=xml.METS)
        yield finding("xml.invalid", path, schema="METS", problem=outside)
    yield from (finding("mets.off-standard", path, problem=problem) for problem in consistency_findings(document))
    # A structure map with no fileSec refers to files by name and not by ID, so its references do not dangle.
    if (names := dangling_ids(document)) and (xml.select(document, "fileSec") or not mets.pages):
        yield finding("mets.dangling", path, names=", ".join(names))
    missing = (found.path for found in item.findings if found.code == "bag.missing-file" and found.path)
    is_reported = resolver((name.removeprefix(item.prefix) for name in missing), mets.path)
    excused = set() if profile.layout == "contract" else set(mets.renamed)
    if absent := [href for href in mets.unresolved if not is_reported(href) and href not in excused]:
        yield finding("mets.unresolved", path, references=files_count(len(absent)), first=absent[0])
    if mets.absent_pages and not absent:
        yield finding("pages.absent", path, number=mets.absent_pages)
    if mets.remote:
        yield finding("mets.remote", path, files=files_count(mets.remote))
