"""These helpers serve the tests that compare files with a supplier's checksums."""

import hashlib

from tests.support.validators import at, mets_of


def digest(data, algorithm="md5"):
    return hashlib.new(algorithm, data).hexdigest()


def fixity_events(repo, item):
    """Return the outcome, detail and number of files of each fixity check in the item's METS."""
    events = at(mets_of(repo, item), "//p:event[p:eventType='fixity check']")
    return [
        (
            at(e, "string(.//p:eventOutcome)"),
            at(e, "string(.//p:eventDetail)"),
            len(at(e, "p:linkingObjectIdentifier")),
        )
        for e in events
    ]
