"""METSRights, read and written."""

from horreo.core import xml
from horreo.core.xml import Element, add, put
from horreo.premis.rights import ACTS, Context, Rights

_CATEGORIES = {"COPYRIGHTED", "LICENSED", "PUBLIC DOMAIN", "CONTRACTUAL", "OTHER"}
_CLASSES = {"ACADEMIC USER", "GENERAL PUBLIC", "REPOSITORY MGR", "MANAGED GRP", "INSTITUTIONAL AFFILIATE", "OTHER"}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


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
