"""Test which of a MODS record's access conditions apply to the item."""

import pytest
from lxml import etree

from horreo.describe.mods import parse_mods

CC0 = "https://creativecommons.org/publicdomain/zero/1.0/"


@pytest.mark.parametrize(
    ("label", "text", "read"),
    [
        ("Licence", "CC0", ("CC0", CC0)),
        ("Metadata licence", "CC0", ()),
        ("", "Lizenz der Metadaten: CC0", ("Lizenz der Metadaten: CC0",)),
    ],
)
def test_the_licence_of_the_record_is_not_the_items(label, text, read):
    record = f'<mods><accessCondition displayLabel="{label}" valueURI="{CC0}">{text}</accessCondition></mods>'
    assert parse_mods(etree.fromstring(record)).access_conditions == read
