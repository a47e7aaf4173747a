"""Comparing the rights that a delivery gives an item with those that are stored for it."""

from collections.abc import Sequence
from dataclasses import replace

from horreo.core.clock import now
from horreo.core.phrases import Phrase, phrase
from horreo.ingest.rights.choose import NOBODY
from horreo.mets.aip.model import OBJECTS, Aip
from horreo.premis.parse_grants import grant_words
from horreo.premis.public_access import allowed_from
from horreo.premis.rights import Rights
from horreo.storage.journal.record_types import RightsRecord
from horreo.storage.journal.records import recorded_rights, rights_record


def rights_before_and_after(stored: Sequence[RightsRecord], aip: Aip) -> tuple[str, str]:
    """Return the stored and the delivered rights as text, which differs if they do. It is empty if none are stated."""
    return _text(_stored(stored, aip)), _text([recorded_rights(rights_record(rights)) for rights in aip.rights])


def lost_rights(stored: Sequence[RightsRecord], aip: Aip) -> list[Phrase]:
    """Return what the stored version says of its rights, and the delivered one no longer does."""
    before, today = _stored(stored, aip), now()[:10]
    had, has = (any(one.source != NOBODY and not one.paths for one in own) for own in (before, aip.rights))
    was, will_be = allowed_from(before, today), allowed_from(aip.rights, today)
    opened = sorted(was.uncopied - will_be.uncopied)
    with_old_limits = allowed_from([*aip.rights, *(one for one in before if one.only_grants)], today)
    if (with_old_limits.discover, with_old_limits.copy) != (will_be.discover, will_be.copy):
        opened = [aip.id]
    return [
        *([phrase("the rights")] if had and not has else []),
        *(phrase("the restriction on {path}", path=path) for path in opened[:1]),
    ]


def _stored(records: Sequence[RightsRecord], aip: Aip) -> list[Rights]:
    """Return the stored statements, less the files that this delivery does not have, such as those of a migration."""
    delivered = {file.object.path for file in aip.files}
    return [
        replace(rights, paths=tuple(path for path in rights.paths if path in delivered))
        for rights in map(recorded_rights, records)
        if not rights.paths or not delivered.isdisjoint(rights.paths)
    ]


def _text(statements: Sequence[Rights]) -> str:
    return "; ".join(", ".join(_words(rights)) for rights in statements if rights.source != NOBODY)


def _words(rights: Rights) -> list[str]:
    term = [f"{rights.term.start or ''}/{rights.term.end or ''}"] if rights.term else []
    paths = (path.removeprefix(f"{OBJECTS}/") for path in sorted(rights.paths))
    return [rights.status, *rights.declarations, *rights.holders, *term, *map(grant_words, rights.grants), *paths]
