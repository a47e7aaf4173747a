"""Read the rights statements in a METS, and write METSRights."""

import base64
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from horreo.core import xml
from horreo.core.xml import Element, add, put
from horreo.mets.sections import amd_sections, linked_ids, section_ids
from horreo.premis.licences import licences_in, parse_licence
from horreo.premis.read import merge_own_premis, read_rights
from horreo.premis.rights import ACTS, DISCOVERABLE, USER_CLASSES, Rights, UserPermissions, category_of, parse_status

# Categories for a rightsMD that holds neither METSRights nor PREMIS. They are never stored.
UNREAD = "not read"  # unknown schema: the declarations are whatever text the section has
NO_STATEMENT = "states no rights"  # known schema, but it names only an owner or says "unknown"

_CATEGORIES = {"COPYRIGHTED", "LICENSED", "PUBLIC DOMAIN", "CONTRACTUAL", "OTHER"}
_COPYRIGHT_MD = {"copyrighted": "COPYRIGHTED"} | dict.fromkeys(("pd", "pd_expired", "pd_holder"), "PUBLIC DOMAIN")
_DERIVATIVES = re.compile("(?i)thumb|preview|reference|access|service|derivative|ocr|alto|text")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def read_all_rights(mets: Element, located: dict[Element, str], source: str) -> tuple[Rights, ...]:
    """Read all METSRights and PREMIS rights. A statement linked from only some files or pages applies to those."""
    pointers: dict[str, list[Element]] = {}
    for element in mets.iter("{*}file", "{*}fileGrp", "{*}div"):
        for name in linked_ids(element):
            pointers.setdefault(name, []).append(element)
    found: dict[Rights, list[Element]] = {}
    for section in amd_sections(mets):
        for rights in _read_section(section, source):
            linking = [element for name in section_ids(section) for element in pointers.get(name, ())]
            found.setdefault(rights, []).extend(linking or [mets])
    by_id = {file.get("ID"): path for file, path in located.items()}
    whole = {mets, *xml.select(mets, "structMap/div")}
    # A statement on as many files as the largest group has, such as all the masters, applies to the whole item.
    # A statement on derivatives alone does not, because it must not open the masters.
    originals = {path for file, path in located.items() if not _is_derivative(file)} or set(located.values())
    group_size = max(Counter(file.getparent() for file in located).values(), default=0)
    statements = []
    for rights, linking in found.items():
        if whole.intersection(linking):
            statements.append(rights)
            continue
        ids = (part.get("FILEID") or part.get("ID") for element in set(linking) for part in element.iter("*"))
        paths = tuple(sorted({by_id[name] for name in ids if name in by_id}))
        if len(paths) >= group_size and not (originals and originals.isdisjoint(paths)):
            statements.append(rights)
        elif paths:
            statements.append(replace(rights, paths=paths))
    return tuple(statements)


def _is_derivative(file: Element) -> bool:
    return any(_DERIVATIVES.search(element.get("USE", "")) for element in (file, *file.iterancestors("{*}fileGrp")))


def read_stored_rights(declaration: Element, label: str, paths: tuple[str, ...]) -> Rights:
    """Read a statement from the AIP's METS, combining its METSRights with the PREMIS in the next section."""
    section = next(declaration.iterancestors("{*}rightsMD"))
    (premis,) = xml.select(next(section.itersiblings("{*}rightsMD")), "mdWrap/xmlData/rights/rightsStatement")
    rights = _read_declaration(declaration, label.removeprefix("Source: "))
    return replace(merge_own_premis(rights, premis), paths=paths)


def _read_section(section: Element, source: str) -> list[Rights]:
    declared = [_read_declaration(element, source) for element in section.iter("{*}RightsDeclarationMD")]
    found = [r for r in declared if r.category or r.declarations or r.holders or r.contexts]  # not empty
    found += read_rights(section, source)
    uses = {element.get("USE", "").upper() for element in (section, *section.iterancestors("{*}mdGrp"))}
    if found or declared or not (xml.local_name(section) == "rightsMD" or "RIGHTS" in uses):
        return found
    return _read_other(section, source)


def _read_other(section: Element, source: str) -> list[Rights]:
    """Read a rightsMD in another schema: the DFG Viewer's, copyrightMD, or any that gives a known URI."""
    records = xml.select(section, "mdWrap/xmlData/*")
    no_statement = [Rights(NO_STATEMENT, (section.get("ID", "rightsMD"),), (), (), source)]
    if viewer := [record for record in records if "dfg-viewer.de" in xml.namespace(record)]:
        words = [text for record in viewer for text in xml.texts(record, "license")]
        if not words:
            return no_statement
        if status := "in-copyright" if words[0].lower() == "reserved" else parse_status(words[0]):
            return [Rights(category_of(status), tuple(words), (), (DISCOVERABLE,), source)]
    elif statuses := [record.get("copyright.status", "") for record in records if "copyright.status" in record.attrib]:
        if statuses == ["unknown"]:
            return no_statement
        holders = tuple(name for record in records for name in xml.texts(record, "rights.holder/name"))
        category = _COPYRIGHT_MD.get(statuses[0], UNREAD)
        return [Rights(category, (f"copyrightMD: {statuses[0]}",), holders, (DISCOVERABLE,), source)]
    else:
        words = _section_texts(section)
    if not words:
        return []
    if any(licences_in(text) or parse_licence(text) for text in words):
        return [Rights(None, tuple(words), (), (DISCOVERABLE,), source)]
    return [Rights(UNREAD, tuple(words), (), (), source)]


def _section_texts(section: Element) -> list[str]:
    """Return the texts and addresses in a section, and the text in its binData."""
    words = []
    for element in section.iter("*"):
        words += [value for name, value in element.items() if name.endswith(("href", "resource", "URI", "LOCREF"))]
        if xml.local_name(element) == "binData":
            with suppress(ValueError):
                words.append(" ".join(base64.b64decode(element.text or "").decode(errors="replace").split()))
        else:
            words.append(" ".join((element.text or "").split()))
    return list(dict.fromkeys(filter(None, words)))


def _read_declaration(element: Element, source: str) -> Rights:
    return Rights(
        _term(element, "RIGHTSCATEGORY", "OTHERCATEGORYTYPE", _CATEGORIES),
        tuple(xml.texts(element, "RightsDeclaration")),
        tuple(xml.texts(element, "RightsHolder/RightsHolderName")),
        tuple(map(_read_context, xml.select(element, "Context"))),
        source,
    )


def _term(element: Element, attribute: str, other: str, listed: set[str]) -> str | None:
    """Return the attribute's value from the controlled list, however it is spelt, or else the supplier's own term."""
    typed = element.get(attribute, "").strip()
    value = " ".join(typed.upper().replace("_", " ").replace("-", " ").split())
    if value == "OTHER":
        return element.get(other, "").strip() or value
    return value if value in listed else typed or None


def _read_context(element: Element) -> UserPermissions:
    stated = {
        act: _BOOLEANS.get(permissions.get(act, "").strip().lower())
        for permissions in xml.select(element, "Permissions")
        for act in ACTS
        if act in permissions.attrib
    }
    constraints = [
        ": ".join(filter(None, (constraint.get("CONSTRAINTTYPE"), xml.text(constraint))))
        for constraint in xml.select(element, "Constraints")
    ]
    return UserPermissions(
        _term(element, "CONTEXTCLASS", "OTHERCONTEXTTYPE", USER_CLASSES) or "OTHER",
        tuple((act, allowed) for act, allowed in stated.items() if allowed is not None),
        tuple(filter(None, constraints)),
        tuple(xml.texts(element, "UserName")),
    )


def metsrights_xml(rights: Rights) -> Element:
    element = xml.root("rts", xml.METSRIGHTS, "RightsDeclarationMD")
    category = "not evaluated" if rights.status == "not-evaluated" else rights.category
    if category:
        element.attrib.update(_term_attrs(category, "RIGHTSCATEGORY", "OTHERCATEGORYTYPE", _CATEGORIES))
    for declaration in rights.declarations:
        put(element, "RightsDeclaration", declaration)
    for holder in rights.holders:
        put(add(element, "RightsHolder"), "RightsHolderName", holder)
    for context in rights.contexts:
        parent = add(element, "Context", **_term_attrs(context.users, "CONTEXTCLASS", "OTHERCONTEXTTYPE", USER_CLASSES))
        for name in context.names:
            put(parent, "UserName", name)
        if context.permissions:
            add(parent, "Permissions", **{act: str(allowed).lower() for act, allowed in context.permissions})
        for constraint in context.constraints:
            put(add(parent, "Constraints"), "ConstraintDescription", constraint)
    return element


def _term_attrs(value: str, attribute: str, other: str, listed: set[str]) -> dict[str, str]:
    return xml.attributes({attribute: value} if value in listed else {attribute: "OTHER", other: value})
