"""Compare an item's delivered rights with the rights of its stored version."""

from collections.abc import Sequence
from dataclasses import replace

from horreo.core.clock import today
from horreo.core.translatable import Phrase, phrase
from horreo.ingest.rights.choose import NOT_EVALUATED
from horreo.mets.aip.model import OBJECTS, Aip
from horreo.premis.parse_grants import grant_text
from horreo.premis.public_access import allowed_from
from horreo.premis.rights import Rights
from horreo.storage.journal.build_records import recorded_rights, rights_record
from horreo.storage.journal.record_types import RightsRecord


def rights_before_and_after(stored: Sequence[RightsRecord], aip: Aip) -> tuple[str, str]:
    """Return the stored and the delivered rights as two strings to compare. A string is empty if none are stated."""
    return _text(_stored_rights(stored, aip)), _text([recorded_rights(rights_record(rights)) for rights in aip.rights])


def lost_rights(stored: Sequence[RightsRecord], aip: Aip) -> list[Phrase]:
    """Describe what the new version would drop: the rights statement, a restriction, or both."""
    old, day = _stored_rights(stored, aip), today()
    lost = [phrase("the rights")] if _has_item_rights(old) and not _has_item_rights(aip.rights) else []
    before, after = allowed_from(old, day), allowed_from(aip.rights, day)
    with_old_limits = allowed_from([*aip.rights, *(rights for rights in old if rights.only_grants)], day)
    if (with_old_limits.discover, with_old_limits.copy) != (after.discover, after.copy):
        lost.append(phrase("the restriction on {path}", path=aip.id))
    elif opened := before.no_copy - after.no_copy:
        lost.append(phrase("the restriction on {path}", path=min(opened)))
    return lost


def _has_item_rights(statements: Sequence[Rights]) -> bool:
    return any(rights.source != NOT_EVALUATED and not rights.paths for rights in statements)


def _stored_rights(records: Sequence[RightsRecord], aip: Aip) -> list[Rights]:
    """Return the stored statements, leaving out files that this delivery does not have, such as migrated copies."""
    delivered = {file.object.path for file in aip.files}
    return [
        replace(rights, paths=tuple(path for path in rights.paths if path in delivered))
        for rights in map(recorded_rights, records)
        if not rights.paths or not delivered.isdisjoint(rights.paths)
    ]


def _text(statements: Sequence[Rights]) -> str:
    return "; ".join(", ".join(_text_parts(rights)) for rights in statements if rights.source != NOT_EVALUATED)


def _text_parts(rights: Rights) -> list[str]:
    term = [f"{rights.term.start or ''}/{rights.term.end or ''}"] if rights.term else []
    paths = (path.removeprefix(f"{OBJECTS}/") for path in sorted(rights.paths))
    return [rights.status, *rights.declarations, *rights.holders, *term, *map(grant_text, rights.grants), *paths]
