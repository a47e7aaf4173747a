"""These types describe each line of the journal. They are the stored format: add fields, and change none.

The functions in `build_records.py` build them. docs/reference/storage.md describes them.
"""

from typing import Literal, NotRequired, TypedDict

from horreo.core.jsontext import Json
from horreo.storage.backends.addresses import BackendRecord

# What recorded an event. With "mets", that version's METS has the full PREMIS event; otherwise only the journal does.
EventSource = Literal["mets", "audit", "export", "replicate", "repair", "operator"]


class SegmentHeader(TypedDict):
    record: Literal["segment"]
    format_version: int
    repository: str
    location: str
    sequence: int
    previous: str | None
    run: str | None
    time: str


class ChecksumRecord(TypedDict):
    """The checksum line ends a segment, and holds the digest of the lines above it."""

    record: Literal["seal"]
    sha256: str


class TermRecord(TypedDict):
    start: str | None
    end: str | None


class GrantRecord(TypedDict):
    act: str
    restriction: str
    term: TermRecord
    note: str | None


class PermissionRecord(TypedDict):
    users: str
    acts: dict[str, bool]


class RightsRecord(TypedDict):
    status: str
    holders: list[str]
    source: str
    files: list[str]
    permissions: list[PermissionRecord]
    uri: NotRequired[str]
    term: NotRequired[TermRecord]
    grants: NotRequired[list[GrantRecord]]


class FileRecord(TypedDict):
    path: str
    size: int
    sha256: str
    puid: str | None
    mime: str
    use: str
    verdict: str


class ItemRecord(TypedDict):
    """An item's record holds all that the catalogue shows, so that the journal alone can rebuild the catalogue."""

    id: str
    title: str | None
    contract: str | None
    delivery: str
    description: dict[str, list[str]]
    rights: list[RightsRecord]
    files: list[FileRecord]


class VersionRecord(TypedDict):
    record: Literal["version"]
    object: str
    version: int
    algorithm: str
    inventory: str  # the inventory's digest
    size: int
    time: str
    item: ItemRecord | None  # None for a delivery record


class AgentFields(TypedDict):
    name: str
    type: str | None
    version: str | None
    note: str | None


class AgentRecord(AgentFields):
    record: Literal["agent"]
    id: str


class AgentLink(TypedDict):
    id: str
    role: str | None
    agent: NotRequired[AgentFields]  # present until the commit, and in exported packages


class EventRecord(TypedDict):
    record: Literal["event"]
    object: str
    version: int
    source: EventSource
    location: str | None
    id: str
    type: str
    time: str
    outcome: str | None
    detail: str
    notes: list[str]
    agents: list[AgentLink]


class OutcomeRecord(TypedDict):
    id: str
    outcome: Literal["accepted", "rejected", "unchanged"]
    errors: int
    version: int | None
    files: int
    size: int
    title: NotRequired[str | None]


class WaiverRecord(TypedDict):
    code: str
    reason: str


class DeliveryRecord(TypedDict):
    record: Literal["delivery"]
    id: str
    name: str
    time: str
    outcome: Literal["accepted", "partial", "rejected"]
    profile: str
    operator: str
    object: str | None
    fingerprint: str
    items: list[OutcomeRecord]
    findings: list[Json] | None  # None if `object` holds them; `core.findings.finding_record` builds each
    errors: int
    warnings: int
    contracts: list[str]
    waivers: list[WaiverRecord]
    supplier: str | None
    institution: str | None
    software: NotRequired[str | None]  # older journals may lack this field and those below
    deep: NotRequired[bool | None]
    virus_check: NotRequired[bool | None]
    path: NotRequired[str | None]
    listing: NotRequired[str | None]


class LocationRecord(TypedDict):
    record: Literal["location"]
    action: Literal["add", "move", "remove"]
    id: str
    name: str
    medium: BackendRecord
    time: str
    operator: str | None


class LocationCheckRecord(TypedDict):
    record: Literal["survey"]
    location: str
    time: str
    faults: int


class RepairRecord(TypedDict):
    record: Literal["repair"]
    location: str
    time: str
    notes: list[str]
    incomplete: NotRequired[list[str]]


class RebuildRecord(TypedDict):
    record: Literal["rebuild"]
    location: str
    source: str
    time: str
    incomplete: list[str]
    detached: bool


class WithdrawalRecord(TypedDict):
    record: Literal["withdrawal"]
    item: str
    time: str
    reason: str | None  # None reinstates the item


ObjectRecord = VersionRecord | EventRecord | DeliveryRecord  # the kinds that an export carries
JournalRecord = (
    ObjectRecord
    | SegmentHeader
    | ChecksumRecord
    | AgentRecord
    | WithdrawalRecord
    | LocationRecord
    | LocationCheckRecord
    | RepairRecord
    | RebuildRecord
)
