"""A `Site` is a repository with folder replicas, which tests drive through the command line and damage."""

import shutil
from contextlib import contextmanager

from tests.support.samples import make_bag


class Site:
    """The repository's folder is `r`. A `place` argument is `r` for the primary, or a replica's name."""

    def __init__(self, folder, cli, *replicas):
        self.folder, self.cli, self.repo, self.bags = folder, cli, folder / "r", 0
        cli("init", self.repo)
        self.add(*replicas)

    def __call__(self, *words, expect=0, repo="r"):
        """Run a command, and return its output on one line."""
        return " ".join(self.cli(*words, "--repo", self.folder / repo, expect=expect).output.split())

    def findings(self, *words, expect=1, repo="r"):
        lines = self.cli(*words, "--repo", self.folder / repo, "--json", expect=expect).lines
        return [(found["code"], found["path"]) for line in lines for found in line["findings"]]

    def codes(self, *words, **options):
        return {code for code, _ in self.findings(*words, **options)}

    def items(self, repo="r"):
        return {line["id"]: line["version"] for line in self.cli("list", "--repo", self.folder / repo, "--json").lines}

    def add(self, *names):
        for name in names:
            self("location", "add", name, self.at(name))

    def ingest(self, *names, repo="r"):
        for name in names:
            self.bags += 1
            files = {file: f"{name} {file} {self.bags}" for file in ("f.txt", "g.txt")}
            self("ingest", make_bag(self.folder / f"bag{self.bags}" / name, files), "--new-version", repo=repo)

    def at(self, place):
        return self.repo / "storage" if place == "r" else self.folder / place

    def object(self, place, item="a"):
        (folder,) = self.at(place).glob(f"ocfl/*/*/*/*item%3a{item}")
        return folder

    def file(self, place, name="f.txt"):
        return self.object(place) / "v1/content/objects" / name

    def journal(self, place):
        return sorted((self.at(place) / "journal").iterdir())

    def shorten(self, number, *places):
        for place in places:
            for segment in self.journal(place)[-number:]:
                segment.unlink()

    @contextmanager
    def away(self, place):
        moved = self.at(place).rename(self.folder / f"{place}.away")
        yield
        moved.rename(self.at(place))

    @contextmanager
    def undone(self):
        """Restore the repository afterwards to its state before the block, as from a backup."""
        backup = shutil.copytree(self.repo, self.folder / "backup")
        yield
        shutil.rmtree(self.repo)
        backup.rename(self.repo)

    def restore_server(self, source, expect=0):
        shutil.rmtree(self.repo)
        return self.findings("rebuild", "--from", self.at(source), expect=expect)
