"""Choosing whose word an item's rights are."""

from horreo.core.findings import Finding, finding
from horreo.core.phrases import phrase
from horreo.ingest.description import Described
from horreo.ingest.task import Task
from horreo.mets.read import SupplierMets
from horreo.premis.rights import Rights, standard_rights

# Sources, as they are stored
OPERATOR = "the operator"
NOBODY = "nobody has evaluated them"


def choose_rights(
    task: Task, mets: SupplierMets | None, described: Described
) -> tuple[tuple[Rights, ...], list[Finding]]:
    """The supplier's statements. If none is about the whole item, the description's, or else one of ours."""
    asked, theirs = task.context.options.rights, mets.rights if mets else ()
    path = task.item.prefix + (mets.path if mets else "")
    if stated := sorted({rights.status for rights in theirs if not rights.paths}):
        overruled = asked and stated != [asked]
        return theirs, [finding("rights.overruled", path, stated=", ".join(stated), asked=asked)] if overruled else []
    if named := described.rights:
        overruled = asked and named.status != asked
        findings = [finding("rights.described", path, stated=named.status, asked=asked)] if overruled else []
        return (named, *theirs), findings
    if ours := _given(task):
        return (ours, *theirs), []
    unknown = standard_rights("not-evaluated", task.context.options.rights_holder, NOBODY)
    text = "; ".join(described.description.rights)
    remark = phrase(" The description says `{text}`, which is kept but not interpreted.", text=text) if text else ""
    return (unknown, *theirs), [finding("rights.missing", path, remark=remark)] if task.item.files else []


def _given(task: Task) -> Rights | None:
    options, profile = task.context.options, task.context.profile
    if options.rights:
        return standard_rights(options.rights, options.rights_holder, OPERATOR)
    for earlier in task.held.rights if task.held else ():
        if earlier["source"] == OPERATOR:  # a corrected page is no reason to forget it
            holder = options.rights_holder or next(iter(earlier["holders"]), None)
            return standard_rights(earlier["status"], holder, OPERATOR)
    if profile.rights.status:
        holder = options.rights_holder or profile.rights.holder
        return standard_rights(profile.rights.status, holder, f"the profile {profile.name}")
    return None
