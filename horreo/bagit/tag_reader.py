"""Reading a bag's tag files within the limits, and gathering the findings about each."""

from collections.abc import Mapping, Set

from horreo.bagit import limits
from horreo.bagit.byte_source import ByteSource, open_file, unreadable
from horreo.bagit.listing import MANIFEST, BagFile
from horreo.bagit.manifests import possible_paths
from horreo.bagit.tag_syntax import Declaration, decode, read_declaration
from horreo.core.findings import Finding, FindingCollector, finding
from horreo.core.phrases import phrase
from horreo.core.safe_names import size_text


class TagReader:
    def __init__(self, source: ByteSource, files: Mapping[str, BagFile]) -> None:
        self._source = source
        self._files = files
        self._tallies: dict[str, FindingCollector] = {}
        self.failed: dict[str, Finding] = {}  # the files that could not be read
        data = self._bytes("bagit.txt")
        self.declaration = Declaration() if data is None else read_declaration(data, self.collector("bagit.txt"))

    def collector(self, name: str) -> FindingCollector:
        return self._tallies.setdefault(name, FindingCollector(name))

    def text(self, name: str) -> str:
        return decode(self._bytes(name) or b"", self.declaration.encoding, self.collector(name))

    def findings(self) -> list[Finding]:
        return [
            *self.failed.values(),
            *(found for collector in self._tallies.values() for found in collector.findings()),
        ]

    def listed_paths(self) -> Set[str]:
        """All that the manifests' paths may mean, in NFC."""
        texts = map(self.text, filter(MANIFEST.fullmatch, self._files))
        return {path for text in texts for path in possible_paths(text, self.declaration)}

    def _bytes(self, name: str) -> bytes | None:
        if name not in self._files:
            return None
        largest = limits.LARGEST_MANIFEST if MANIFEST.fullmatch(name) or name == "fetch.txt" else limits.LARGEST_INFO
        if self._files[name].size > largest:
            problem = phrase("this tag file is larger than {size}", size=size_text(largest))
            raise limits.BagRefusedError(finding("bag.limit", name, problem=problem))
        try:
            with open_file(self._source, self._files[name]) as file:
                data = file.read()
        except OSError as error:
            self.failed[name] = unreadable(name, error)
            return None
        if max(data.count(b"\n"), data.count(b"\r")) > (most := 2 * limits.MOST_MEMBERS):
            problem = phrase("this tag file has more than {limit:,} lines", limit=most)
            raise limits.BagRefusedError(finding("bag.limit", name, problem=problem))
        return data
