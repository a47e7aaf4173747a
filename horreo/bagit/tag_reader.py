"""Read a bag's tag files within the size limits, and collect the findings about each file."""

from collections.abc import Mapping, Set

from horreo.bagit import limits
from horreo.bagit.byte_source import ByteSource, open_file, unreadable_finding
from horreo.bagit.listing import MANIFEST, BagFile
from horreo.bagit.manifests import possible_paths
from horreo.bagit.tag_syntax import Declaration, decode, read_declaration
from horreo.core.findings import Finding, FindingCollector, finding
from horreo.core.safe_names import size_text
from horreo.core.translatable import phrase


class TagReader:
    def __init__(self, source: ByteSource, files: Mapping[str, BagFile]) -> None:
        self._source = source
        self._files = files
        self._collectors: dict[str, FindingCollector] = {}
        self.failed: dict[str, Finding] = {}  # the files that could not be read
        data = self._read("bagit.txt")
        self.declaration = Declaration() if data is None else read_declaration(data, self.collector("bagit.txt"))

    def collector(self, name: str) -> FindingCollector:
        return self._collectors.setdefault(name, FindingCollector(name))

    def text(self, name: str) -> str:
        return decode(self._read(name) or b"", self.declaration.encoding, self.collector(name))

    def findings(self) -> list[Finding]:
        collected = (found for collector in self._collectors.values() for found in collector.findings())
        return [*self.failed.values(), *collected]

    def listed_paths(self) -> Set[str]:
        """Return every possible meaning of the manifests' paths, in NFC."""
        texts = map(self.text, filter(MANIFEST.fullmatch, self._files))
        return {path for text in texts for path in possible_paths(text, self.declaration)}

    def _read(self, name: str) -> bytes | None:
        if name not in self._files:
            return None
        max_size = limits.MAX_MANIFEST_SIZE if MANIFEST.fullmatch(name) or name == "fetch.txt" else limits.MAX_INFO_SIZE
        if self._files[name].size > max_size:
            problem = phrase("this tag file is larger than {size}", size=size_text(max_size))
            raise limits.BagRefusedError(finding("bag.limit", name, problem=problem))
        try:
            with open_file(self._source, self._files[name]) as file:
                data = file.read()
        except OSError as error:
            self.failed[name] = unreadable_finding(name, error)
            return None
        if max(data.count(b"\n"), data.count(b"\r")) > (max_lines := 2 * limits.MAX_MEMBERS):
            problem = phrase("this tag file has more than {limit:,} lines", limit=max_lines)
            raise limits.BagRefusedError(finding("bag.limit", name, problem=problem))
        return data
