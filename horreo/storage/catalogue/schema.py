"""This module defines the catalogue's tables and indexes, with sqlite-utils."""

from contextlib import closing
from functools import cache

# A catalogue with another number is rebuilt from the journal. Change it when the tables or `replay.py` change.
SCHEMA_VERSION = 1314997178


@cache
def create_statements() -> tuple[str, ...]:
    """Return the SQL that makes an empty catalogue.

    The tables are made in a scratch database, so that the caller can run their SQL inside its own transaction.
    """
    from sqlite_utils.db import Database, DescIndex  # slow to load, and needed only to make a catalogue

    db = Database(memory=True, execute_plugins=False)

    def text(names: str) -> dict[str, type]:
        return dict.fromkeys(names.split(), str)

    def integer(names: str) -> dict[str, type]:
        return dict.fromkeys(names.split(), int)

    db.create_table("repository", text("id"), not_null={"id"})
    db.create_table("segments", integer("sequence") | text("sha256"), pk="sequence", not_null={"sha256"})
    db.create_table("skipped", integer("sequence") | text("problem"), pk="sequence")
    db.create_table("totals", integer("items withdrawn objects stored_bytes turns") | text("institution"))
    version = text("object") | integer("version") | text("item algorithm inventory") | integer("segment size")
    db.create_table("versions", version | text("time"), pk=("object", "version"))
    item = text("id") | integer("version") | text("title contract delivery time description rights withdrawn changed")
    items = db.create_table("items", item, pk="id")
    items.create_index(["contract", "id"], "items_by_contract")
    items.create_index(["changed", "id"], "items_by_change")
    db.create_table("superseded", item).create_index(["id", "version"], "superseded_by_id")
    file = text("item") | integer("version") | {"path": bytes} | integer("size") | text("sha256 puid mime use verdict")
    db.create_table("files", file, pk=("item", "version", "path"))
    db.create_table("formats", text("puid mime") | integer("files bytes"), pk=("puid", "mime"))
    db.create_table("agents", text("id name type version note"), pk="id")
    event = text("object id") | integer("version") | text("source location type time outcome detail notes agents")
    db.create_table("events", event).create_index(["object", "id"], "events_by_object", unique=True)
    delivery = text("id name time outcome object fingerprint") | integer("segment") | text("profile operator supplier")
    delivery |= integer("accepted rejected unchanged errors warnings")
    db.create_table("deliveries", delivery, pk="id").create_index(["fingerprint"], "deliveries_by_fingerprint")
    # `medium` is the back end's record. The primary's is null, because the primary is wherever the repository is.
    location = text("id name medium surveyed") | integer("faults mirrored")
    db.create_table("locations", location, pk="id", defaults={"surveyed": "", "faults": 0, "mirrored": 0})
    # A row for each object and location. `held` is the newest version there, `checked` the time of its last audit,
    # `turn` the order of audits within a second, and `seen` the time at which it was last written or audited.
    copy = {"head": int, "held": int, "checked": str, "turn": int, "seen": str, "damaged": int}
    defaults = {"held": 0, "checked": "", "turn": 0, "seen": "", "damaged": 0}
    copies = db.create_table("copies", text("object location") | copy, pk=("object", "location"), defaults=defaults)
    # `held` is a column of these two indexes, so that counting need not read the table.
    copies.create_index(["location", "checked", "turn", DescIndex("object"), "held"], "copies_by_turn")
    copies.create_index(["location", "seen", "held"], "copies_by_age")
    copies.create_index(["location"], "copies_behind")
    copies.create_index(["location", "checked", "turn"], "copies_damaged")
    # sqlite-utils has no option for partial indexes or for WITHOUT ROWID.
    endings = dict.fromkeys(("versions", "files", "copies"), "WITHOUT ROWID")
    endings |= dict.fromkeys(("copies_by_turn", "copies_by_age"), "WHERE held")
    endings |= {"copies_behind": "WHERE held < head", "copies_damaged": "WHERE damaged"}
    with closing(db.conn):
        definitions = db.execute("SELECT name, sql FROM sqlite_master WHERE sql IS NOT NULL ORDER BY rowid").fetchall()
    return tuple(f"{sql} {endings.get(name, '')}" for name, sql in definitions)
