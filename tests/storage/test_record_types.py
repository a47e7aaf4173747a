"""The storage page documents the journal's record types."""

import re
from pathlib import Path
from typing import get_args, get_type_hints

from horreo.storage.journal.record_types import JournalRecord

ROOT = Path(__file__).parents[2]


def test_storage_page_lists_the_fields_of_each_journal_record():
    page = (ROOT / "docs/reference/storage.md").read_text()
    table = page.partition("| `record` | Fields | Meaning |")[2].partition("\n\n")[0]
    rows = re.findall(r"^\| `(\w+)` \| (.*?) \|", table, re.MULTILINE)
    documented = {kind: set(re.findall(r"`(\w+)`", fields)) for kind, fields in rows}
    types = map(get_type_hints, get_args(JournalRecord))
    assert documented == {get_args(fields["record"])[0]: fields.keys() - {"record"} for fields in types}
