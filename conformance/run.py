"""Check the installed `horreo` command against the public test corpora. Run by `make conformance`.

Exits 1 if a target is missed, or a disagreement has no reason in reasons.toml. With --write it also rewrites
the results in docs/explanation/conformance.md.
"""

import argparse
import csv
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fnmatch import fnmatch
from importlib.metadata import version
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
PAGE, MARK = HERE.parent / "docs/explanation/conformance.md", "## Results\n"
TIMEOUT = 600  # seconds for one command; past it, that is a hang
BATCH = 400

Json = dict[str, Any]


@dataclass(frozen=True)
class Score:
    corpus: str
    measure: str
    total: int
    misses: tuple[str, ...]  # paths in the corpus
    least: float  # the share that must agree

    @property
    def agreeing(self) -> int:
        return self.total - len(self.misses)


def horreo(words: list[str], paths: list[Path]) -> dict[Path, Json]:
    """Run the command, and return one JSON line for each path. A crash or a hang ends the run."""
    lines: list[Json] = []
    for start in range(0, len(paths), BATCH):
        command = [sys.executable, "-m", "horreo", *words, "--json", *map(str, paths[start : start + BATCH])]
        done = subprocess.run(command, capture_output=True, timeout=TIMEOUT, check=False)
        if done.returncode > 1 or done.stderr:
            sys.exit(f"horreo {' '.join(words)} exited {done.returncode}:\n{done.stderr.decode(errors='replace')}")
        lines += map(json.loads, done.stdout.splitlines())
    return dict(zip(paths, lines, strict=True))


def expected(corpus: Path) -> dict[Path, str]:
    with (corpus / "expected.tsv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return {corpus / row["path"]: row["expected"] for row in rows}


def has(line: Json, *severities: str) -> bool:
    return any(found["severity"] in severities for found in line["findings"])


def score(corpus: Path, measure: str, kinds: str, agrees: Callable[[Path, str], bool], least: float = 1) -> Score:
    cases = {path: verdict for path, verdict in expected(corpus).items() if verdict.startswith(tuple(kinds.split()))}
    misses = tuple(str(path.relative_to(corpus)) for path, verdict in cases.items() if not agrees(path, verdict))
    return Score(corpus.name, measure, len(cases), misses, least)


def bags(corpora: Path, scratch: Path) -> Iterator[Score]:
    lines = horreo(["check"], list(expected(corpora / "bagit")))

    def agrees(path: Path, verdict: str) -> bool:
        warned = any(f["code"].startswith("bag.") and f["severity"] == "warning" for f in lines[path]["findings"])
        return lines[path]["outcome"] == ("rejected" if verdict == "invalid" else "accepted") and (
            warned or verdict != "warning"
        )

    yield score(corpora / "bagit", "valid accepted, invalid refused", "valid invalid", agrees)
    yield score(corpora / "bagit", "accepted with a warning", "warning", agrees, 0)
    yield score(corpora / "bagit", "real bags and archives accepted", "unknown", agrees)
    folder = corpora / "bagit-profile"
    (scratch / "contract.toml").write_text(
        f"bagit_profile = {json.dumps(str(folder / 'bagit-java/exampleProfile.json'))}"
    )
    bags = [path for path, verdict in expected(folder).items() if verdict.endswith("conforming")]
    held = horreo(["check", "--profile", str(scratch / "contract.toml")], bags)
    yield score(folder, "same verdict", "conforming nonconforming", lambda p, v: has(held[p], "error") == (v[0] == "n"))


def unpacked(corpus: Path, scratch: Path) -> dict[Path, Path]:
    """Unpack a corpus's tarballs, and return the location of each case."""
    for archive in corpus.glob("*.tar.gz"):
        with tarfile.open(archive) as tar:
            tar.extractall(scratch / corpus.name, filter="data")
    members = {path: str(path).partition(".tar.gz!")[2] for path in expected(corpus)}
    return {path: scratch / corpus.name / member if member else path for path, member in members.items()}


def imported(packages: list[Path], scratch: Path) -> dict[Path, Json]:
    repository = tempfile.mkdtemp(dir=scratch)
    subprocess.run([sys.executable, "-m", "horreo", "init", repository], check=True, capture_output=True)
    return horreo(["import", "--repo", repository], packages)


def ocfl_objects(corpus: Path, scratch: Path) -> Iterator[Score]:
    places, verdicts = unpacked(corpus, scratch), expected(corpus)
    lines = imported([places[path] for path in places if verdicts[path] == "invalid"], scratch)
    for path in (path for path in places if verdicts[path] in ("valid", "warning")):
        lines |= imported([places[path]], scratch)  # each by itself, since different objects share an id

    def agrees(path: Path, verdict: str) -> bool:
        return bool(lines[places[path]]["outcome"] == ("rejected" if verdict == "invalid" else "accepted"))

    def has_codes(path: Path, verdict: str) -> bool:
        said = (f["message"].partition(":")[0] for f in lines[places[path]]["findings"] if f["code"][:5] == "ocfl.")
        found, wanted = (set(re.findall("[EW][0-9]{3}", text)) for text in (" ".join(said), path.name))
        return found >= wanted if verdict == "invalid" else found == wanted

    yield score(corpus, "valid imported, invalid refused", "valid warning invalid", agrees)
    yield score(corpus, "with the OCFL codes that the fixture names", "valid warning invalid", has_codes, 0.98)


def eark_packages(corpus: Path, scratch: Path) -> Iterator[Score]:
    """Check that each package is refused: whatever rule it was made to test, it has an absent or changed file."""
    places = unpacked(corpus, scratch)
    lines = imported(list(places.values()), scratch)

    def is_refused(path: Path, verdict: str) -> bool:
        return any(
            f["code"].startswith("foreign.") and f["severity"] == "error" for f in lines[places[path]]["findings"]
        )

    yield score(corpus, "refused for a listed file that is absent or changed", "valid invalid", is_refused)


def files(corpus: Path, lines: dict[Path, Json]) -> Iterator[Score]:
    yield score(corpus, "valid, and not refused", "valid pdfa-1b-pass", lambda p, _: not has(lines[p], "error"))
    least = 0 if corpus.name == "pdf" else 1
    yield score(
        corpus, "invalid, with an error or a warning", "invalid", lambda p, _: has(lines[p], "error", "warning"), least
    )


def matches(line: Json) -> list[Json]:
    return [found for found in (line["format"], *line["other_formats"]) if found["puid"]]


def stock_fido(paths: list[Path]) -> tuple[dict[Path, set[str]], set[Path]]:
    """Return stock fido's PUIDs for each file, and the files that it identified only by extension."""
    form = ["-matchprintf", "%(info.filename)s\t%(info.puid)s\t%(info.matchtype)s\n", "-nomatchprintf", ""]
    done = subprocess.run([sys.executable, "-m", "fido.fido", "-q", *form, *paths], capture_output=True, check=True)
    rows = [line.split("\t") for line in os.fsdecode(done.stdout).splitlines()]
    puids = {path: {puid for name, puid, _ in rows if name == str(path)} for path in paths}
    return puids, {Path(name) for name, _, basis in rows if basis == "extension"}


def formats(corpus: Path, lines: dict[Path, Json]) -> Iterator[Score]:
    paths = list(expected(corpus))
    (stock, guessed), newer = stock_fido(paths), horreo(["inspect", "--identifier", "siegfried"], paths)
    for measure, chosen, least in (
        ("the PUIDs of stock fido, where it goes by content", [path for path in paths if path not in guessed], 1),
        ("the PUIDs of stock fido, where it goes by extension", sorted(guessed), 0),
    ):
        other = [path for path in chosen if {found["puid"] for found in matches(lines[path])} != stock[path]]
        yield Score(corpus.name, measure, len(chosen), tuple(str(path.relative_to(corpus)) for path in other), least)

    def is_right(path: Path, answer: str) -> bool:
        key, _, value = answer.replace("text/xml", "application/xml").partition(":")  # one type with two names
        return any(found[key].replace("text/xml", "application/xml") == value for found in matches(newer[path]))

    yield score(corpus, "right with siegfried", "puid mime", is_right, 0.97)


def deliveries(corpora: Path) -> Iterator[Score]:
    """Score the real suppliers' deliveries with the tool that is kept beside the corpora."""
    tool, program = corpora.parent / "tools/try_deliveries.py", Path(sys.executable).with_name("horreo")
    done = subprocess.run(
        [sys.executable, "-B", tool, "--horreo", program], capture_output=True, text=True, check=False
    )
    results = re.findall(r"^(\S+): \d+/(\d+)\n((?:    miss: .*\n)*)", done.stdout, re.MULTILINE)
    if "deliveries wholly right" not in done.stdout:
        raise RuntimeError(f"{tool} did not finish: {done.stderr}")
    misses = tuple(f"{name}: {line.strip()}" for name, _, lines in results for line in lines.splitlines())
    yield Score(
        "deliveries", "catalogued wholly right", len(results), tuple(name for name, _, miss in results if miss), 1
    )
    yield Score("deliveries", "single checks right", sum(int(total) for _, total, _ in results), misses, 1)


def measure(corpora: Path, scratch: Path) -> list[Score]:
    os.environ["HORREO_SCHEMAS"] = str(scratch / "schemas")
    install = [sys.executable, "-m", "horreo", "schemas", "import", str(corpora.parent / "schemas")]
    subprocess.run(install, check=True, capture_output=True, env=os.environ | {"HORREO_REPO": ""})
    everything = sorted(path for path in corpora.rglob("*") if path.is_file())
    with ThreadPoolExecutor(2) as pool:
        lines, deep = pool.map(lambda words: horreo(words, everything), (["inspect"], ["inspect", "--deep"]))
    stopped = [path for path in everything if any(f["code"] == "validator.failed" for f in deep[path]["findings"])]
    names = ("tiff", "jp2", "jpeg", "pdf")
    return [
        *deliveries(corpora),
        *bags(corpora, scratch),
        *ocfl_objects(corpora / "ocfl", scratch),
        *eark_packages(corpora / "eark", scratch),
        *(one for name in names for one in files(corpora / name, lines)),
        *(
            score(
                corpora / name, "valid, and not refused with `--deep`", "valid", lambda p, _: not has(deep[p], "error")
            )
            for name in names
        ),
        *formats(corpora / "formats", lines),
        Score(
            "all",
            "no crash, hang or failed validator",
            len(everything),
            tuple(str(p.relative_to(corpora)) for p in stopped),
            0,
        ),
    ]


def report(scores: list[Score]) -> tuple[str, list[str]]:
    """Return the results as Markdown, and a list of the failures among them."""
    reasons = tomllib.loads((HERE / "reasons.toml").read_text(encoding="utf-8"))
    tools = ", ".join(f"{name} {version(name)}" for name in ("opf-fido", "pygfried", "jpylyzer", "pikepdf", "Pillow"))
    rows = [f"With {tools}.", "", "| Corpus | Measure | Result |", "|---|---|---|"]
    rows += [f"| {one.corpus} | {one.measure} | {one.agreeing:,} of {one.total:,} |" for one in scores]
    rows += ["", "## Disagreements", "", "| Corpus and measure | Files | Reason |", "|---|---|---|"]
    faults = [f"{s.corpus}: {s.measure}: below the target" for s in scores if s.agreeing < max(1, s.least * s.total)]
    for one in scores:
        groups: dict[str, list[str]] = {}
        for path in one.misses:
            known = (r["reason"] for r in reasons.get(one.corpus, ()) if any(fnmatch(path, p) for p in r["files"]))
            groups.setdefault(next(known, ""), []).append(f"`{Path(path).name}`")
        faults += [f"{one.corpus}: {one.measure}: no reason for {name}" for name in groups.get("", ())]
        rows += [f"| {one.corpus}: {one.measure} | {', '.join(names)} | {why} |" for why, names in groups.items()]
    return "\n".join(rows) + "\n", faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, nargs="?", default=HERE.parents[1] / "shared/corpora")
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    if not arguments.corpora.is_dir():
        print(f"Skipped: needs the corpora in {arguments.corpora}")
        return 0
    with tempfile.TemporaryDirectory() as scratch:
        text, faults = report(measure(arguments.corpora.absolute(), Path(scratch)))
    print(text, *faults, sep="\n")
    if arguments.write and not faults:
        PAGE.write_text(f"{PAGE.read_text(encoding='utf-8').partition(MARK)[0]}{MARK}\n{text}", encoding="utf-8")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
