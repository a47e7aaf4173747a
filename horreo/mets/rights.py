"""The rights in a supplier's METS, and METSRights as we write it."""

from collections import Counter
from dataclasses import replace

from horreo.core import xml
from horreo.core.xml import Element, add, put
from horreo.mets.sections import administrative, links, names
from horreo.premis.read import read_rights
from horreo.premis.rights import ACTS, Context, Rights

_CATEGORIES = {"COPYRIGHTED", "LICENSED", "PUBLIC DOMAIN", "CONTRACTUAL", "OTHER"}
_CLASSES = {"ACADEMIC USER", "GENERAL PUBLIC", "REPOSITORY MGR", "MANAGED GRP", "INSTITUTIONAL AFFILIATE", "OTHER"}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def read_all_rights(mets: Element, located: dict[Element, str], source: str) -> tuple[Rights, ...]:
    """METSRights and PREMIS statements alike. One that only some files or pages point to is about those alone."""
    pointers: dict[str, list[Element]] = {}
    for element in mets.iter("{*}file", "{*}fileGrp", "{*}div"):
        for name in links(element):
            pointers.setdefault(name, []).append(element)
    found: dict[Rights, list[Element]] = {}
    for section in administrative(mets):
        declared = (read_metsrights(element, source) for element in section.iter("{*}RightsDeclarationMD"))
        for rights in (*filter(None, declared), *read_rights(section, source)):
            linking = [element for name in names(section) for element in pointers.get(name, ())]
            found.setdefault(rights, []).extend(linking or [mets])
    by_id = {file.get("ID"): path for file, path in located.items()}
    whole = {mets, *xml.select(mets, "structMap/div")}
    # A statement on every file of the largest group, such as all the masters, is a statement on the item.
    enough = max(Counter(file.getparent() for file in located).values(), default=0)
    statements = []
    for rights, linking in found.items():
        if whole.intersection(linking):
            statements.append(rights)
            continue
        ids = (part.get("FILEID") or part.get("ID") for element in set(linking) for part in element.iter("*"))
        paths = tuple(sorted({by_id[name] for name in ids if name in by_id}))
        if len(paths) >= enough:
            statements.append(rights)
        elif paths:
            statements.append(replace(rights, paths=paths))
    return tuple(statements)


def read_metsrights(element: Element, source: str) -> Rights | None:
    """None for a declaration that says nothing."""
    rights = Rights(
        _term(element, "RIGHTSCATEGORY", "OTHERCATEGORYTYPE", _CATEGORIES),
        tuple(xml.texts(element, "RightsDeclaration")),
        tuple(xml.texts(element, "RightsHolder/RightsHolderName")),
        tuple(map(_read_context, xml.select(element, "Context"))),
        source,
    )
    return rights if rights.category or rights.declarations or rights.holders or rights.contexts else None


def _term(element: Element, attribute: str, other: str, listed: set[str]) -> str | None:
    """The listed value in whatever spelling, else the writer's own word."""
    typed = element.get(attribute, "").strip()
    value = " ".join(typed.upper().replace("_", " ").replace("-", " ").split())
    if value == "OTHER":
        return element.get(other, "").strip() or value
    return value if value in listed else typed or None


def _read_context(element: Element) -> Context:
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
    return Context(
        _term(element, "CONTEXTCLASS", "OTHERCONTEXTTYPE", _CLASSES) or "OTHER",
        tuple((act, allowed) for act, allowed in stated.items() if allowed is not None),
        tuple(filter(None, constraints)),
        tuple(xml.texts(element, "UserName")),
    )


def metsrights_xml(rights: Rights) -> Element:
    element = xml.root("rts", xml.METSRIGHTS, "RightsDeclarationMD")
    category = "not evaluated" if rights.status == "not-evaluated" else rights.category
    if category:
        element.attrib.update(_listed(category, "RIGHTSCATEGORY", "OTHERCATEGORYTYPE", _CATEGORIES))
    for declaration in rights.declarations:
        put(element, "RightsDeclaration", declaration)
    for holder in rights.holders:
        put(add(element, "RightsHolder"), "RightsHolderName", holder)
    for context in rights.contexts:
        parent = add(element, "Context", **_listed(context.users, "CONTEXTCLASS", "OTHERCONTEXTTYPE", _CLASSES))
        for name in context.names:
            put(parent, "UserName", name)
        if context.permissions:
            add(parent, "Permissions", **{act: str(allowed).lower() for act, allowed in context.permissions})
        for constraint in context.constraints:
            put(add(parent, "Constraints"), "ConstraintDescription", constraint)
    return element


def _listed(value: str, attribute: str, other: str, listed: set[str]) -> dict[str, str]:
    return xml.attributes({attribute: value} if value in listed else {attribute: "OTHER", other: value})
