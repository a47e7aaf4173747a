"""Build MARC records for the tests, in each form. A field is written like `245 10$aTitle$bRest`."""

import pymarc
from lxml import etree

from horreo.core.findings import FindingCollector
from horreo.describe.records.read import read_records

LEADER = "00000nam a2200000 i 4500"
HOLDINGS = "00000nx  a22000001n 4500"


def marc_record(*lines, leader=LEADER):
    record = pymarc.Record(leader=leader, force_utf8=True)
    for line in lines:
        if line.startswith("00"):
            record.add_field(pymarc.Field(line[:3], data=line[4:]))
        else:
            subfields = [pymarc.Subfield(part[0], part[1:]) for part in line.split("$")[1:]]
            record.add_field(pymarc.Field(line[:3], pymarc.Indicators(*line[4:6]), subfields))
    return record


def marcxml(*lines, leader=LEADER, namespace=True):
    return pymarc.record_to_xml(marc_record(*lines, leader=leader), namespace=namespace).decode()


def described(*lines, leader=LEADER):
    return read_records([etree.fromstring(marcxml(*lines, leader=leader))], FindingCollector())
