"""Withdraw or reinstate an item. A withdrawn item is hidden, but still stored, audited and replicated."""

from horreo.core.errors import UsageError, on_os_error
from horreo.core.safe_names import printable
from horreo.premis.agents import EventAgents
from horreo.premis.model import new_event
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import commit
from horreo.storage.journal.build_records import event_record, withdrawal_record
from horreo.storage.repository_folder import Store


def set_withdrawn(store: Store, item_id: str, withdrawn: bool, reason: str, agents: EventAgents) -> bool:
    """Withdraw or reinstate an item. Return False if it was already in that state."""
    reason = printable(reason.strip())
    if withdrawn and not reason:
        raise UsageError("Give a reason for the withdrawal. It goes into the item's history.")
    with reading(store) as db:
        item = queries.item(db, item_id)
    if bool(item.withdrawn) == withdrawn:
        return False
    kind, verb = ("withdrawal", "Withdrawn") if withdrawn else ("reinstatement", "Reinstated")
    event = new_event(kind, "success", f"{verb}: {reason}" if reason else f"{verb}.", agents.for_event(), ())
    change = withdrawal_record(item.id, event.time, reason if withdrawn else None)
    with on_os_error(f"{item.id} was left as it was"):
        commit(store, [change, event_record(event, ocfl.item_uri(item.id), item.version, "operator")])
    return True
